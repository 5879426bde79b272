"""The Jacobian G = ∂y/∂Ψ, held as a matrix or as the sparse pieces of a finite element model."""
