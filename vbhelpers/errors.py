"""The two ways in which a computation is refused, and the one way in which it is doubted."""


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the cause and the cure."""


class ForwardSolveError(RuntimeError):
    """The model has no solution at this Ψ: an element inverted, or Newton did not converge.

    A fit treats it as a rejected step and a sampler as a point of zero density.
    """


class FitWarning(UserWarning):
    """A result was returned, but something about it needs attention."""
