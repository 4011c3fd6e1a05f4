"""Draw a chart. matplotlib is imported late: it is slow to load and most commands draw nothing."""

import html
import io
import math
import re
import textwrap
import threading
import warnings
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from reliability_core.i18n import format_number, local_number
from reliability_core.methods.arrays import Floats
from reliability_core.reports.charts import Axis, Chart, Series, Values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which colour-blind readers can tell apart, on light and dark pages.
COLOURS = ("#2a86c2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("-", "--", "-.", ":")
_INK = "#222222"
_MAX_POINTS = 1500
_BAR_LINK = re.compile(r'<a xlink:href="#bar-(\d+)-(\d+)"[^>]*>')
_METADATA = ("Date", "Creator", "Format", "Type")
_WIDTH = 7.2
_LETTERS_AN_INCH = 10
# Users' text may hold these, and matplotlib copies it as it is.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "reliability",
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), _INK),
}
# matplotlib's settings are global, and the web server has threads.
_drawing = threading.Lock()


def chart_svg(chart: Chart, *, for_page: bool = False) -> str:
    """On a page the text follows the theme's colour; for print it is drawn as outlines."""
    # The repr of an array is abridged, so the values go in whole.
    values = [np.array(own, dtype=float).tobytes() for s in chart.series for own in (s.x, s.y, s.y_to)]
    key = repr(chart), *values, chart.x.transform, chart.y.transform, local_number("1,000.5")
    return _drawn(_Drawing(chart, for_page, key))


@dataclass(frozen=True)
class _Drawing:
    chart: Chart = field(compare=False)
    for_page: bool
    # All that decides the picture; a chart itself holds lists, and cannot be a key.
    key: tuple[object, ...]


@lru_cache(maxsize=16)
def _drawn(drawing: _Drawing) -> str:
    """Remembered, because it takes a tenth of a second and the home page asks for the same chart all day."""
    chart, for_page = drawing.chart, drawing.for_page
    import matplotlib
    from matplotlib.figure import Figure

    output = io.StringIO()
    style = _STYLE | {"svg.fonttype": "none" if for_page else "path"}
    with _drawing, matplotlib.rc_context(style), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        canvas = Figure(figsize=(_WIDTH, chart.height), layout="constrained")
        axes = canvas.add_subplot()
        handles = [_draw(axes, chart, series, order) for order, series in enumerate(chart.series)]
        labels = [series.label for series in chart.series]
        for order, marker in enumerate(chart.markers):
            handles.append(axes.axvline(marker.x, color=_INK, linewidth=1.2, linestyle=_DASHES[(order + 1) % 4]))
            labels.append(marker.label)
        _set_axis(axes, "x", chart.x, _WIDTH)
        _set_axis(axes, "y", chart.y, chart.height)
        axes.grid(color="#888888", alpha=0.25)
        if len(handles) > 1:
            longest = max(map(len, labels))
            columns = 3 if longest < 23 else 2 if longest < 38 else 1
            canvas.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
        canvas.savefig(output, format="svg", transparent=True, metadata=dict.fromkeys(_METADATA))
    svg = output.getvalue()
    svg = _NOT_IN_XML.sub(" ", svg[svg.index("<svg") :])
    if not for_page:
        return svg
    svg = _BAR_LINK.sub(lambda found: _link(chart, int(found[1]), int(found[2])), svg)
    # Inline, matplotlib's "*" rule would reach the whole page.
    return svg.replace("*{stroke-linejoin", "svg *{stroke-linejoin").replace(f": {_INK}", ": currentColor")


def _link(chart: Chart, series: int, bar: int) -> str:
    """matplotlib's own would open a new tab, and have no name for a screen reader."""
    own = chart.series[series]
    name = chart.y.categories[int(own.y[bar] or 0)] if chart.y.categories else own.label
    return f'<a href="{html.escape(own.links[bar])}" aria-label="{html.escape(name)}">'


def _placed(axis: Axis, values: Values) -> Floats:
    numbers = np.array(values, dtype=float)
    with np.errstate(all="ignore"):
        placed = axis.transform(numbers) if axis.transform else numbers
        return np.where(np.isfinite(placed) & ((placed > 0) | (not axis.log)), placed, np.nan)


def _draw(axes: "Axes", chart: Chart, series: Series, order: int) -> Any:
    x, y = _placed(chart.x, series.x), _placed(chart.y, series.y)
    shade = order if series.colour is None else series.colour
    colour = COLOURS[shade % len(COLOURS)]
    if series.style == "bars":
        width = 0.85 * float(np.diff(x).min()) if len(x) > 1 else 0.85
        return axes.bar(x, y, width, color=colour, hatch="///" if shade % 2 else None, edgecolor="#ffffff", lw=0)
    if series.style == "rows":
        bars = axes.barh(y, x, 0.7, color=colour)
        for index, bar in enumerate(bars if series.links else ()):
            bar.set_url(f"#bar-{order}-{index}")
        return bars
    if series.style == "band":
        return axes.fill_between(x, y, _placed(chart.y, series.y_to), color=colour, alpha=0.18, linewidth=0)
    if series.style == "points":
        kept = np.unique(np.linspace(0, len(x) - 1, min(len(x), _MAX_POINTS)).astype(int))
        return axes.plot(x[kept], y[kept], "o", color=colour, markersize=4)[0]
    dashes = "--" if series.style == "dashed" else _DASHES[order % 4] if series.colour is None else "-"
    drawstyle = "steps-post" if series.style == "step" else "default"
    width = 1.0 if series.style == "dashed" else 1.8
    return axes.plot(x, y, color=colour, linestyle=dashes, drawstyle=drawstyle, linewidth=width)[0]


def _set_axis(axes: "Axes", name: str, axis: Axis, inches: float) -> None:
    from matplotlib import ticker

    def label(value: float, _position: object = None) -> str:
        return f"{format_number(100 * value)}%" if axis.percent else format_number(value, 6)

    line = axes.xaxis if name == "x" else axes.yaxis
    title = textwrap.fill(axis.label, round(_LETTERS_AN_INCH * (inches - 0.5)))
    axes.set(**{f"{name}label": title, f"{name}scale": "log" if axis.log else "linear"})
    if axis.limits != (None, None):
        limits = [None if limit is None else _placed(axis, [limit])[0] for limit in axis.limits]
        axes.set(**{f"{name}lim": limits})
    line.set_major_formatter(ticker.FuncFormatter(label))
    line.set_minor_formatter(ticker.NullFormatter())
    low, high = line.get_view_interval()
    if axis.categories:
        # Along the x axis there is room for only a few names.
        every = math.ceil(len(axis.categories) / 7) if name == "x" else 1
        line.set_ticks(range(0, len(axis.categories), every), [text[:42] for text in axis.categories[::every]])
        if name == "y":
            axes.invert_yaxis()
    elif axis.ticks:
        places = zip(_placed(axis, axis.ticks), axis.ticks, strict=True)
        visible = [(place, tick) for place, tick in places if low <= place <= high]
        line.set_ticks([place for place, _ in visible], [label(tick) for _, tick in visible])
    elif axis.whole:
        line.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    elif axis.log and high < 300 * low:
        line.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
