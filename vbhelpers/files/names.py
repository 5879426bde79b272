"""What the name of a column or array says: its quantity, its direction and its unit."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "in": 0.0254}
_SPELLINGS = {
    "m": "m|met(er|re)s?|м|米",
    "cm": "cm|[cz]enti[ _-]?met(er|re)s?|см|厘米",
    "mm": "mm|milli[ _-]?met(er|re)s?|мм|毫米|㎜",
    "µm": "[uµμ]m|m[uy]m|mi[ck]r(ons?)?|mi[ck]ro[ _-]?m(et(er|re)s?)?|мкм|微米|㎛",
    "nm": "nm|nano[ _-]?met(er|re)s?|нм|纳米",
    "in": "in|inch|inches",
    # Pixels per frame are what one pair of images moved by, whatever the time between them.
    "pixel": r"(pxl?|pix|pixels?|voxels?|vox)((/|[ _]per[ _])(frame|dt))?|пикс\w*|像素",
}
_LENGTH = "|".join(_SPELLINGS.values())
_TIME = "[mµμu]?s|sec|second|min|h|с"
_SPEED = rf"(?:{_LENGTH})(?:(?: ?/ ?|_|[ _]per[ _])(?:{_TIME})|[ .·*]?(?:{_TIME})(?:\^?-1|⁻¹))"
# These are recognised only so that they are not passed over as if no unit had been given.
FOREIGN_UNITS = (
    "mils?|thou|ft|feet|foot|[dkp]m|å|angstroms?|[uµμ]in|wavelengths?|rad|radians?|samples|lines"
)
# A unit is a word of its own. It keeps a factor or a divisor, and "in" is none before a word.
_UNIT = re.compile(
    rf"(?<![^\W\d_])(?:{_SPEED}|(?!in[\W_]+\w|^m[\W_])(?:\d[\d.]*)?(?:{_LENGTH}|{FOREIGN_UNITS})"
    r"(?:(?:/|[ _]per[ _])[^\W\d_]+)?)(?![^\W\d_])"
)

_AXES = {"x": "x", "horizontal": "x", "lateral": "x", "lat": "x", "z": "z"}
_AXES |= {"y": "y", "v": "y", "vertical": "y", "axial": "y", "ax": "y", "depth": "y"}
_AXES |= {"elevation": "z", "elevational": "z"}
MOTION = (
    "displacements?|displ?|disps|verschiebung(?:en)?|d[eé]placements?|deformation|shift|delta"
    "|flow|warp|uv|[uvdδ]"
)
_PLACE = (
    "coordinates?|coords?|coor|koordinate|positions?|pos|location|points?|nodes?|grid|xy|image"
    "|cent(?:er|re)|reference|ref|initial|undeformed|undf|undef|direction|directional|component"
    "|field|axis|world|in|[c0]"
)
_DEFORMED = "deformed|def|current|cur|final|displaced|warped"
# With one of these words, a name is some other quantity that has a direction.
_OTHER = (
    r"strains?|stress(es)?|eps(ilon)?|sig(ma)?|std(ev)?|sd|var(iance)?|err(ors?)?|uncertaint\w+"
    r"|rms|residuals?|noise|vel|velocit\w+|speed|rate|acc\w*|forces?|loads?|tractions?|reaction"
    r"|grad\w*|normals?|rot\w*|mag(nitude)?|norm|total|abs|min|max|mean|guess|size|radius|spacing"
    r"|index|idx|ids?|number|count|roi|mask|flags?|valid|\w*corr(coef\w*|elation)?"
    r"|incr\w*|d[tuvxyz]|[xyz]{2}|[efnqrs]|[crt]f|ur"
)


def length_unit(text: str) -> str:
    """Return the usual spelling of a unit of length, or "" if `text` is none."""
    text = text.strip("[]() ").lower().removeprefix("in ")
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, text)), "")


def is_speed(unit: str) -> bool:
    """Say whether a unit is a length over a time."""
    return bool(re.fullmatch(_SPEED, unit.strip("[]() ").lower()))


def split_name(name: str) -> tuple[list[str], str]:
    """Return the lower-case words of a name and its unit: "DispX [um]" gives disp, x and µm."""
    units = []
    for bracket in re.finditer(r"[\[({（]([^\[({]*?)[\])}）]", name):
        if _UNIT.search(bracket[1].lower()):
            units.append(bracket[1])
            name = name.replace(bracket[0], " ")
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower()
    text = re.sub(r"\b([ud]?[xyz]|[uv])(mm|[uµμ]m|px)\b", r"\1 \2", text)  # as in "Xmm"
    units = units or [match[0] for match in _UNIT.finditer(text)]
    # Whatever stands in square brackets, or in any brackets at the end, is meant as a unit.
    other = re.search(r"\[([^\W\d][^\[]*?)\]|[\[({（]([^\[({]*)[\])}）]$", name)
    if not units and other and (unit := other[1] or other[2]).lower() not in [*_AXES, *"0123"]:
        return split_name(name.replace(other[0], " "))[0], unit.strip(" -")
    words = re.findall(r"[^\W\d_]+|\d+|%", _UNIT.sub(" ", text))
    return words, " and ".join(dict.fromkeys(length_unit(unit) or unit for unit in units))


def unit_of_title(title: str) -> str:
    """Return the unit in the name of a struct or sheet: "disp_um" has one, and "M" has none."""
    words, unit = split_name(title)
    is_measure = any(map(str.isdecimal, words))  # as in "disp_50_um"
    return length_unit(unit) if (is_motion(title) or is_place(title)) and not is_measure else ""


def words_of(name: str) -> list[str]:
    """Return the words of a name, with an axis cut off where it is joined on, as in "xdisp"."""
    text = " ".join(split_name(name)[0])
    text = re.sub(rf"\b({MOTION}|{_PLACE})([xyz])\b", r"\1 \2", text)
    text = re.sub(r"\b([xyz])(displ?|displacement|pos|coord)\b", r"\1 \2", text)
    text = re.sub(r"\bv ([xyz])\b", r"u \1", text)  # in "Vx", the v is no direction
    return {"u 1": "u x", "u 2": "u y", "v 1": "v", "v 2": "v", "w": "u z"}.get(text, text).split()


@lru_cache(maxsize=4096)
def role(name: str, decorated: bool = False) -> str:
    """Return "x", "y", "z", "ux", "uy" or "uz" for a position or displacement, or else "".

    Every word must be known. A `decorated` name may have others too, as "plot_u_formatted" has,
    unless they make it another quantity, as in "strain_x".
    """
    words = words_of(name)
    unknown = [w for w in words if w not in _AXES and not re.fullmatch(f"{MOTION}|{_PLACE}", w)]
    if unknown and (not decorated or any(re.fullmatch(_OTHER, word) for word in unknown)):
        return ""
    axes = {_AXES[word] for word in words if word in _AXES}
    axes = axes or ({"z"} if "w" in words and is_motion(name) else {"x"} if "u" in words else axes)
    return ("u" if is_motion(name) else "") + axes.pop() if len(axes) == 1 else ""


def roles(names: Sequence[str], decorated: bool = False) -> list[str]:
    """Return the role of each name. Components may be numbered, from 0 or from 1."""
    families = defaultdict(list)
    for position, name in enumerate(names):
        *words, last = split_name(name)[0] or [""]
        if words and last.isdecimal():
            families[" ".join(words)].append((int(last), position))
    spelled = list(names)
    for stem, members in families.items():
        numbers = sorted(number for number, _ in members)
        sibling = re.sub(r"\bu\b", "v", re.sub(r"\bx\b", "y", stem))  # u1, v1, u2, v2 are steps
        is_vector = numbers in ([0, 1], [0, 1, 2], [1, 2], [1, 2, 3])
        if is_vector and (stem == "x" or not has_direction(stem)):
            for number, position in members if sibling == stem or sibling not in families else []:
                spelled[position] = f"{'xyz'[number - numbers[0]]} {stem.removeprefix('x')}"
    found = [role(name, decorated) for name in spelled]
    # A numbered component says nothing of its quantity, so a word of its name has to.
    return [
        one if new == old or is_motion(old) or is_place(old) else ""
        for one, new, old in zip(found, spelled, names, strict=True)
    ]


def _has(name: str, forms: str) -> bool:
    return any(re.fullmatch(forms, word) for word in words_of(name))


def has_direction(name: str) -> bool:
    """Say whether a name gives an axis. A "u" alone may be any component, or the magnitude."""
    return _has(name, "|".join(_AXES))


def is_direction(name: str) -> bool:
    """Say whether a name, such as "axial", may be that of a position or of a displacement."""
    is_position = is_place(name) or _has(name, "axis")
    return _has(name, "axial|ax|lateral|lat|horizontal|vertical|elevational") and not is_position


def is_motion(name: str) -> bool:
    """Say whether a word of the name means a displacement."""
    return _has(name, MOTION)


def is_place(name: str) -> bool:
    """Say whether a word of the name means a position."""
    return _has(name, r"x|xyz?|coor\w*|koordinaten?|pos|positions?|locations?|points?|nodes?|grid")


def is_deformed(name: str) -> bool:
    """Say whether a name refers to the deformed state."""
    return _has(name, _DEFORMED)


def is_velocity(name: str) -> bool:
    """Say whether a name is that of a velocity, by its unit or else by its words."""
    words, unit = split_name(name)
    if unit:
        return is_speed(unit)
    return bool(re.search(r"\b(vel|velocit\w+|v ?[xyz])\b", " ".join(words)))
