"""What all charts share: colours, fonts, and users' text kept as text."""

import io
import warnings
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.path import Path as Outline
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import ScaledTranslation

# From the palette of Okabe and Ito, which stays distinct under colour blindness.
SKY, BLUE, GREEN = "#56B4E9", "#0072B2", "#009E73"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
INK, GREY, PALE = "#222222", "#8A8A8A", "#DCDCDC"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)
MARKERS = "osD^vPX"
_MERGED_FROM = 100

_CHINESE_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans SC", "Source Han Sans SC", "Microsoft YaHei", "PingFang SC"),
    *("Hiragino Sans GB", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "SimHei", "Noto Sans CJK JP"),
    *("Droid Sans Fallback", "Arial Unicode MS"),
)


def series() -> Iterator[tuple[str, str]]:
    """A colour and a marker for each line of a chart."""
    return cycle(zip(SERIES, MARKERS, strict=True))


@cache
def _font_families() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in _CHINESE_FONTS if name in installed][:1]]


def as_typed(names: Iterable[str]) -> dict[str, Any]:
    """Text properties under which names show as typed: no mathematics, and Chinese where a font has it."""
    plain = all(name.isascii() for name in names)
    fonts = {} if plain else {"fontfamily": _font_families()}
    return {"parse_math": False, "usetex": False} | fonts


def new_axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The caller's axes or new ones, without the frame."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def detached_axes(width: float, height: float) -> Axes:
    """Axes that need no screen and that pyplot does not keep."""
    return Figure((width, height), layout="constrained").add_subplot()


def plain_numbers(axis: Axis) -> None:
    """Thousands separators, or one power of ten for the whole axis where they would be too long."""
    if np.abs(axis.get_view_interval()).max() < 1e9:
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    else:
        axis.set_major_formatter(ScalarFormatter(useOffset=False, useMathText=True))


def finish(ax: Axes, title: str, x_label: str, y_label: str, numeric_x: bool = True) -> Axes:
    """Label a line chart. Its title and its legend may hold users' names."""
    labels = ax.get_legend_handles_labels()[1]
    look = as_typed([title, x_label, *labels])
    ax.set_title(title, loc="left", **look)
    ax.set_xlabel(x_label, **look)
    ax.set_ylabel(y_label)
    for axis in (ax.xaxis, ax.yaxis) if numeric_x else (ax.yaxis,):
        plain_numbers(axis)
    ax.grid(color=PALE, linewidth=0.5)
    # Below the axes, where it can hide no line.
    below = ax.transAxes + ScaledTranslation(0, -0.47, ax.figure.dpi_scale_trans)
    legend = ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=2 if max(map(len, labels)) > 16 else 3,
        fontsize=9,
        frameon=False,
    )
    for text in legend.get_texts():
        text.update(look)
    return ax


def with_bars_merged(ax: Axes) -> Axes:
    """Many bars of one look become one shape. In an SVG each shape is an element, and slow to write."""
    for bars in (found for found in ax.collections if isinstance(found, PolyCollection)):
        looks = max(len(bars.get_facecolor()), len(bars.get_edgecolor()))
        if looks == 1 and len(bars.get_paths()) >= _MERGED_FROM:
            whole = Outline.make_compound_path(*bars.get_paths())
            bars.set_verts_and_codes([whole.vertices], [whole.codes])  # type: ignore[list-item]
    return ax


def rendered(ax: Axes, kind: str) -> bytes:
    figure, out = ax.figure, io.BytesIO()
    assert isinstance(figure, Figure)
    # A fixed salt gives the same SVG each time; type 42 fonts keep a PDF's text searchable.
    settings = matplotlib.rc_context({"svg.hashsalt": "duewindow", "pdf.fonttype": 42})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(out, format=kind, dpi=130)
    return out.getvalue()


def save(ax: Axes, path: Path) -> None:
    # Matplotlib's own PDF writer hides a failed write behind another error.
    path.write_bytes(rendered(ax, path.suffix[1:]))
