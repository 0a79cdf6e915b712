"""From sections to one HTML file that needs nothing else."""

import base64
import hashlib
import io
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
from jinja2 import Environment, StrictUndefined
from matplotlib import rc_context

from stripedbass_bayes._version import __version__
from stripedbass_bayes.language import language, tr
from stripedbass_bayes.presentation.document import Document, headed, with_repeats
from stripedbass_bayes.presentation.report.blocks import Picture, Section, Summary
from stripedbass_bayes.presentation.style import save, styled

# In the widths of a printed digit, on A4 paper and in the widest of the usual fonts.
_DIGITS_ON_A_LINE, _PADDING = 102, 1.3
_HALF_WIDE = " ,.()\u00a0\u202f"


def render(stock: str, sections: Sequence[Section]) -> str:
    """The summaries come first, and then the contents."""
    template, css, script = (
        Path(__file__).with_name(f"report.{kind}").read_text("utf-8")
        for kind in ("jinja", "css", "js")
    )
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.from_string(template).render(
        lang=language(),
        stock=stock,
        subtitle=tr(
            "stock_status_reference_points",
            "Made on {date} with stripedbass_bayes {version}.",
            date=date.today().isoformat(),
            version=__version__,
        ),
        words={
            "brief": tr("in_brief", "Summary"),
            "contents": tr("contents", "Contents"),
            "table": tr("table", "Table"),
            "figure": tr("figure", "Figure"),
            "warning": tr("warning", "WARNING"),
            "needs_script": tr(
                "explorer_needs_script",
                "These choices need JavaScript, which is turned off here. Open this file in a "
                "browser to use them.",
            ),
        },
        summaries=[section for section in sections if isinstance(section, Summary)],
        sections=[section for section in sections if not isinstance(section, Summary)],
        headed=headed,
        image=_image,
        rows_of=_rows,
        share_that_fits=_share_that_fits,
        css=css,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _rows(table: Document) -> list[list[tuple[str, str]]]:
    """Each cell's text and class. A repeated label is there too, since a page may start at it."""
    texts = with_repeats(table.display, table.label_columns)
    labels = texts.iloc[:, : table.label_columns]
    is_repeat = (labels == labels.shift()).cummin(axis=1).to_numpy()
    classes = np.where(texts.map(lambda text: "\n" in text), "lines", "").astype(object)
    classes[:, : table.label_columns] = np.where(is_repeat, "label repeat", "label")
    return [list(zip(*row, strict=True)) for row in zip(texts.to_numpy(), classes, strict=True)]


def _share_that_fits(table: Document) -> float:
    """How far to shrink it for a page. Otherwise a browser prints the whole report smaller."""
    if table.label_columns == len(table.display.columns):
        return 1  # prose breaks anywhere
    digits = 0.0
    for place, (heading, cells) in enumerate(table.display.items()):
        unbroken = str(heading).split(" ")
        for text in cells:
            keeps_its_lines = "\n" in text and place >= table.label_columns
            unbroken += text.split("\n") if keeps_its_lines else re.split("[ \n]", text)
        digits += _PADDING + max(map(_width_in_digits, unbroken))
    return round(min(_DIGITS_ON_A_LINE / digits, 1), 2)


def _width_in_digits(text: str) -> float:
    return len(text) - sum(map(text.count, _HALF_WIDE)) / 2


def _image(picture: Picture, narrow: bool) -> dict[str, object]:
    """As an image, an SVG file can run no script."""
    with styled(narrow=narrow), rc_context({"svg.hashsalt": "report"}):
        figure = picture.draw()
        figure.savefig(
            svg := io.BytesIO(), format="svg", dpi=150, metadata={"Date": None, "Creator": None}
        )
    width, height = (round(100 * inches) for inches in figure.get_size_inches())
    return {
        "address": f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}",
        "title": " ".join(figure.get_suptitle().split("\n")),
        "width": width,
        "height": height,
    }


def save_figures(sections: Sequence[Section], folder: Path) -> None:
    for block in (block for section in sections for block in section.blocks):
        if isinstance(block, Picture):
            for figure in (block, *block.saved_with):
                save(figure.draw, folder, figure.name)
