"""What the tool shows of a result: the finding, the warnings, one large map and the report."""

import base64
import html
import io
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vbcourse.widgets.figures import image_tag
from vbhelpers.arrays import Mask
from vbhelpers.measurements import StiffnessMap
from vbhelpers.measurements.fitting import TREND
from vbhelpers.measurements.meshing import Grid
from vbhelpers.plots import report
from vbhelpers.plots.measured import MOST_REGIONS, _moduli

MAP_WIDTH, MAP_HEIGHT = 560, 470  # pixels; with the controls, this fits a window of 1440 by 900
DPI = 90  # as for the course's other figures
REPORT_DPI = 120  # about twice the page's density, once the report is shrunk to its width
REPORT = "The full report: data, stiffness, uncertainty and residual."
STYLE = """<style>
.vb-tool .widget-html-content {line-height: 1.45; min-width: 0}
.vb-tool .vb-finding {font-size: 1.2em; margin: 6px 0}
.vb-tool .vb-alarm {margin: 4px 0; padding: 6px 10px; background: rgba(211, 47, 47, 0.14);
  border-left: 5px solid var(--jp-error-color1, red)}
.vb-tool pre {margin: 8px 0; font-size: 12px; overflow-x: auto}
.vb-tool ul {margin: 6px 0; padding-left: 18px}
.vb-tool .jupyter-widget-Collapse-contents {padding: 6px}
</style>"""


def finding(result: StiffnessMap) -> str:
    """Return, in plain text, the answer to "how stiff is the lump, and how large?"."""
    if not result.layers:
        stiffer, softer = np.mean(result.credible > 0), np.mean(result.credible < 0)
        return (
            f"{stiffer:.0%} of the map is credibly stiffer than its median, "
            f"and {softer:.0%} is credibly softer."
        )
    if not result.regions:
        return result.region_table()
    largest, count, unit = result.regions[0], len(result.regions), result.specimen.field.unit
    subject = "One region" if count == 1 else f"The largest of {count} regions"
    area = np.format_float_positional(largest.area, 3, fractional=False, trim="-")
    squared = f"{unit}²" if unit else "in the file's unit, squared"
    return (
        f"{subject} is {largest.contrast:.2f} times as stiff as its surroundings "
        f"(95% interval {largest.lower:.2f} to {largest.upper:.2f}), "
        f"and has an area of {area} {squared}."
    )


def headline(result: StiffnessMap) -> str:
    """Return the HTML of the finding, followed by each reason to doubt it."""
    warnings = "".join(alarm("Warning.", warning) for warning in result.warnings)
    return f'<div class="vb-finding"><b>{html.escape(finding(result))}</b></div>{warnings}'


def alarm(heading: str, reason: str) -> str:
    return f'<div class="vb-alarm" role="alert"><b>{heading}</b> {html.escape(reason)}</div>'


def details(result: StiffnessMap) -> str:
    """Return the HTML of the table of regions, and of what else the fit learnt."""
    if not result.layers:
        return _bullets([*result.findings(), "The layered prior gives a table of regions too."])
    table = f"<pre>{html.escape(result.region_table())}</pre>" if result.regions else ""
    return table + _bullets([*result.findings(), TREND])


def provenance(name: str, result: StiffnessMap) -> str:
    """Return the HTML that says how the file was read, and which points were left out."""
    sentences = [f"{name}.", result.specimen.field.describe(), *result.specimen.notes]
    return f"<small>{html.escape(' '.join(sentences))}</small>"


def large_map(result: StiffnessMap) -> Figure:
    """Return the stiffness alone, in the colours of the report, with its regions outlined."""
    figure = Figure((MAP_WIDTH / DPI, MAP_HEIGHT / DPI), dpi=DPI, layout="compressed")
    axes, specimen = figure.subplots(), result.specimen
    regions = result.regions[:MOST_REGIONS] if result.layers else ()
    modulus = "c₁" if specimen.settings.material == "mooney-rivlin" else "E"
    label = f"{modulus}, " + ("relative" if result.relative else "in the unit of the traction")
    title = "Stiffness, with each region outlined" if regions else "Stiffness"
    _moduli(axes, specimen, result.stiffness, title, label)
    disc = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "linewidth": 0}
    for number, region in enumerate(regions, start=1):
        _outline(axes, specimen.grid, region.elements)
        axes.text(region.x, region.y, str(number), ha="center", va="center", bbox=disc)
    unit = specimen.field.unit.replace("$", r"\$") or "in the file's unit"
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", aspect="equal")
    return figure


def full_report(result: StiffnessMap) -> str:
    """Return the HTML of the picture that Save writes."""
    file = io.BytesIO()
    report(result).savefig(file, format="png", dpi=REPORT_DPI)
    return image_tag(base64.b64encode(file.getvalue()).decode("ascii"), REPORT)


def _outline(axes: Axes, grid: Grid, elements: Mask) -> None:
    """Draw the sides of the cells that part the marked elements from the rest."""
    marked = np.pad(grid.image(elements.astype(float)) == 1, 1)
    row, column = np.nonzero(np.diff(marked[1:-1], axis=1))
    axes.vlines(grid.x[column], grid.y[row], grid.y[row + 1], "C3")
    row, column = np.nonzero(np.diff(marked[:, 1:-1], axis=0))
    axes.hlines(grid.y[row], grid.x[column], grid.x[column + 1], "C3")


def _bullets(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{html.escape(line)}</li>" for line in lines) + "</ul>"
