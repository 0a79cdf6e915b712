"""The one style of all figures: Okabe-Ito colours, and a second cue where colour has meaning."""

import io
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context, style, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from stripedbass_bayes.files import atomic_write
from stripedbass_bayes.language import language, number, speaking, tr
from stripedbass_bayes.presentation.document import headed

BLUE, VERMILLION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW, INK, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#222222", "#777777"
ZONE_COLOURS = {"critical": VERMILLION, "cautious": YELLOW, "healthy": GREEN}
ZONE_MARKERS = {"critical": "v", "cautious": "s", "healthy": "o"}

SDS_TO_95TH = 1.6449  # from the median of a normal distribution

_LINE_COLOURS = (INK, BLUE, VERMILLION, GREEN, PURPLE, ORANGE, SKY)
_DASHES = ("-", "--", "-.", ":")
_WIDE, _NARROW = 7.0, 3.7  # inches: a page, and a phone
_CHARACTERS_AN_INCH, _SMALL_CHARACTERS_AN_INCH = 12, 15
_LONGEST_WARNING = 400  # characters, in a figure's title
_SETTINGS = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # to find this place by itself would take a third of a figure's time
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "legend.frameon": False,
    "lines.markersize": 4,
    "text.parse_math": False,  # a $ in a file's name is just a character
}
_SETTINGS_OF_A_PART = {"font.size": 8, "lines.markersize": 3}
_is_narrow: ContextVar[bool] = ContextVar("is_narrow", default=False)


@dataclass(frozen=True)
class _Part:
    """The room that one model has in a figure of several."""

    figure: Any  # a SubFigure, which is drawn on like a figure
    columns: int
    warnings: list[str] = field(default_factory=list)


_part: ContextVar[_Part | None] = ContextVar("part", default=None)


class Plot(Figure):
    """Shows itself in a notebook, though pyplot does not hold it."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=110)
        return image.getvalue()


@contextmanager
def styled(*, narrow: bool = False) -> Iterator[None]:
    token = _is_narrow.set(narrow)
    try:
        with style.context(["default", _SETTINGS]):
            yield
    finally:
        _is_narrow.reset(token)


def save(draw: Callable[[], Figure], folder: Path, name: str) -> None:
    """A French figure does not replace the English one."""
    stem = name if language() == "en" else f"{name}_{language()}"
    with styled(), atomic_write(folder / f"{stem}.png") as scratch:
        draw().savefig(scratch, dpi=300)


def file_stem(name: str) -> str:
    return re.sub(r"\W+", "_", name).strip("_")


def is_narrow() -> bool:
    """On a phone, or as one model's part of a figure."""
    return _is_narrow.get() or is_part()


def is_part() -> bool:
    return _part.get() is not None


def panels(
    count: int = 1, columns: int = 1, height: float = 3.0, **options: Any
) -> tuple[Figure, list[Axes]]:
    """`height` is that of a row, in inches. A phone gets half the columns."""
    part = _part.get()
    if part is not None:
        columns = part.columns
    elif is_narrow():
        columns = max(columns // 2, 1)
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = _blank(rows * height + 0.7) if part is None else part.figure
    grid = figure.subplots(rows, columns, squeeze=False, **options).ravel().tolist()
    for spare, above in zip(grid[count:], grid[count - columns :], strict=False):
        spare.remove()
        above.tick_params(labelbottom=True)
    for axes in grid[:count]:
        axes.tick_params(labelsize=8)
        for axis in (axes.xaxis, axes.yaxis):
            readable_ticks(axis)
    return figure, grid[:count]


def _blank(height: float) -> Figure:
    return Plot((_NARROW if is_narrow() else _WIDE, height), layout="constrained")


def in_parts(
    drawers: Mapping[str, Callable[[], Figure]], title: str, columns: int, height: float
) -> Figure:
    """One figure, with each of these in a part under its name, and one legend.

    A part has `columns` panels side by side, and `height` inches for each row of them. Parts of
    one panel stand in pairs.
    """
    across = 1 if columns > 1 or is_narrow() else 2
    if is_narrow():
        columns = 2 if columns >= 4 else 1
    rows, figure, warned = math.ceil(len(drawers) / across), _blank(1), {}
    rooms = figure.subfigures(rows, across, squeeze=False).ravel()
    for room, (name, draw) in zip(rooms, drawers.items(), strict=False):
        token = _part.set(part := _Part(room, columns))
        try:
            with rc_context(_SETTINGS_OF_A_PART):
                draw()
        finally:
            _part.reset(token)
        room.suptitle(name, x=0.01, ha="left", fontsize=9, weight="bold")
        if part.warnings:
            warned[name] = headed(name, " ".join(part.warnings))
    for axes in figure.axes:
        _wrap_labels(axes, figure.get_figwidth() / across / axes.get_gridspec().ncols, height)
    deepest = max(axes.get_gridspec().nrows for axes in figure.axes)
    figure.set_figheight(rows * (deepest * height + 0.2) + 0.5)
    # Each has its share of the room, so that one's long warning cannot hide another's failure.
    warnings = [_shortened(text, _LONGEST_WARNING // len(warned) - 5) for text in warned.values()]
    return finish(figure, title, warnings)


def _shortened(text: str, characters: int) -> str:
    """`textwrap.shorten` would undo the no-break spaces in French numbers."""
    return textwrap.fill(text, characters, max_lines=1)


def _wrap_labels(axes: Axes, width: float, height: float) -> None:
    """For a small panel, of this many inches."""

    def wrapped(text: str, inches: float) -> str:
        return textwrap.fill(text, int(_SMALL_CHARACTERS_AN_INCH * inches), break_long_words=False)

    axes.set_title(wrapped(axes.get_title("left"), width - 0.2), fontsize=8)
    axes.set_xlabel(wrapped(axes.get_xlabel(), width - 0.2), fontsize=8)
    axes.set_ylabel(wrapped(axes.get_ylabel(), height - 0.1), fontsize=8)


def shared_y_label(figure: Figure, label: str) -> None:
    if is_part():
        figure.axes[0].set_ylabel(label)
    else:
        figure.supylabel(label, fontsize=9)


def readable_ticks(axis: Axis) -> None:
    lang = language()  # ticks are written when the figure is saved, outside its language

    def tick(value: float, _: object) -> str:
        with speaking(lang):
            return number(float(f"{value:.6g}"), "z,.12g")

    axis.set_major_formatter(ticker.FuncFormatter(tick))
    axis.set_minor_formatter(ticker.NullFormatter())


def log_y(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1,) if high / low > 40 else (1, 2, 5)))
    readable_ticks(axes.yaxis)


def whole_ticks(axis: Axis, most: int = 8) -> None:
    """For years and ages."""
    bins = min(most, 5) if is_narrow() else most
    if (part := _part.get()) is not None and part.columns > 4:
        bins = 2
    axis.set_major_locator(
        ticker.MaxNLocator(bins, integer=True, steps=(1, 2, 5, 10), min_n_ticks=2)
    )
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:.0f}"))


def age_ticks(axis: Axis, ages: np.ndarray) -> None:
    """Counted back from the plus group, so that it has one."""
    shown = [int(age) for age in ages[:: -math.ceil(len(ages) / (4 if is_part() else 7))][::-1]]
    axis.set_ticks(shown, [*map(str, shown[:-1]), f"{shown[-1]}+"])


def line_style(index: int) -> dict[str, Any]:
    return {
        "color": _LINE_COLOURS[index % len(_LINE_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
    }


def bands(axes: Axes, x: Any, draws: np.ndarray, colour: str = BLUE) -> None:
    """The median, and the 50% and 90% intervals, of draws on the first axis."""
    p5, p25, median, p75, p95 = np.quantile(draws, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    axes.plot(x, median, color=colour, label=tr("median", "Median"))
    axes.fill_between(
        x, p25, p75, color=colour, alpha=0.3, lw=0, label=tr("50_pct_interval", "50% interval")
    )
    axes.fill_between(
        x, p5, p95, color=colour, alpha=0.15, lw=0, label=tr("90_pct_interval", "90% interval")
    )


def whiskers(axes: Axes, x: Any, median: Any, low: Any, high: Any, **options: Any) -> None:
    spread = np.nan_to_num(np.abs([np.subtract(median, low), np.subtract(high, median)]))
    axes.errorbar(x, median, spread, **{"fmt": "o", "color": INK, "elinewidth": 1} | options)


def limits_of_models(axes: Axes, limits: pd.Series) -> None:
    """For a pool, whose models each have their own."""
    label = tr("limit_of_each_model", "Each model's median limit")
    for limit in limits.dropna().unique():
        axes.axhline(limit, color=VERMILLION, lw=0.8, label=label)


def say_missing(axes: Axes) -> None:
    axes.text(
        0.5,
        0.5,
        tr("does_not_exist", "Does not exist"),
        ha="center",
        color=GREY,
        transform=axes.transAxes,
    )
    axes.set_yticks([])


def finish(figure: Figure, title: str, warnings: Sequence[str] = ()) -> Figure:
    """Adds the title, any warning, and one legend for all the panels."""
    if (part := _part.get()) is not None:
        part.warnings.extend(warnings)
        return figure
    width = int(figure.get_figwidth() * _CHARACTERS_AN_INCH)
    doubts = []
    if warnings:
        doubts = [
            headed(tr("warning", "WARNING"), _shortened(" ".join(warnings), _LONGEST_WARNING))
        ]
    lines = [line for text in (title, *doubts) for line in textwrap.wrap(text, width)]
    colour = "#A33B00" if warnings else INK
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=10, color=colour)
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    rows = 0
    if entries:
        fitting = int(width * 1.25 // (max(map(len, entries)) + 8))
        rows = math.ceil(len(entries) / max(fitting, 1))
        columns = math.ceil(len(entries) / rows)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + 0.18 * (len(lines) - 1 + rows))
    return figure


def warnings_of(table: pd.DataFrame) -> list[str]:
    return list(table["warning"].dropna().unique()) if "warning" in table else []


def interval_panels(
    table: pd.DataFrame, names: Iterable[str], quantities: Mapping[str, tuple[str, float]]
) -> tuple[Figure, list[Axes]]:
    """A panel for each quantity, with its label and unit, and a line for each row."""
    columns = 2 if len(quantities) == 4 else 3
    figure, grid = panels(len(quantities), columns, 0.22 * len(table) + 0.7, sharey=True)
    rows = range(len(table))
    for axes, (name, (label, unit)) in zip(grid, quantities.items(), strict=True):
        median, low, high = (table[name + end].astype(float) / unit for end in ("", "_p5", "_p95"))
        axes.plot(median, rows, "o", color=BLUE, label=tr("median", "Median"))
        axes.hlines(
            rows, low, high, color=BLUE, lw=1.2, label=tr("90_pct_interval", "90% interval")
        )
        for row in (row for row in rows if pd.isna(median.iloc[row])):
            where = axes.get_yaxis_transform()
            axes.text(0.03, row, tr("n_a", "n/a"), va="center", color=GREY, transform=where)
        axes.set(xlabel=label, xlim=(0, None) if median.notna().any() else (0, 1))
        axes.locator_params("x", nbins=4)
    grid[0].set_yticks(rows, list(names))
    grid[0].set_ylim(len(table) - 0.4, -0.6)
    return figure, grid
