"""One table or figure for all the models, made from each one's own.

Every mapping is by the model's name.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels, style
from stripedbass_bayes.presentation.captions import of_several
from stripedbass_bayes.presentation.document import (
    Document,
    Footnotes,
    headed,
    is_footnote,
    with_repeats,
)
from stripedbass_bayes.presentation.report.blocks import Picture
from stripedbass_bayes.presentation.report.captions import IN_PARTS, picture

_MOST_ON_A_PAGE = 4  # models, side by side in a table or one above another in a figure
_MARK = re.compile(r" ?(?<!\S)\[[0-9]+\]")


def own_pictures(
    name: str, draw: Callable[..., Figure], subjects: Mapping[str, Any], **options: Any
) -> list[Picture]:
    """A figure for each model, of its subject."""
    return [
        saved_as_of(model, picture(name, draw, subject, **options))
        for model, subject in subjects.items()
    ]


def saved_as_of(model: str, figure: Picture) -> Picture:
    return replace(figure, name=style.file_stem(f"model{style.file_stem(model)} {figure.name}"))


def one_picture(
    name: str, draw: Callable[..., Figure], subjects: Mapping[str, Any], **options: Any
) -> list[Picture]:
    """With a part for each model. More models than fit a page go on in another figure."""
    own = dict(zip(subjects, own_pictures(name, draw, subjects, **options), strict=True))
    if len(own) < 2:
        return list(own.values())
    title, columns, height = IN_PARTS[name]
    figures = []
    for number, models in enumerate(_by_page(list(own)), start=1):
        drawers = {labels.model_name(model): own[model].draw for model in models}
        figure = picture(name, style.in_parts, drawers, tr(title), columns, height)
        file = name if number == 1 else f"{name}_{number}"
        figures.append(replace(figure, name=file, saved_with=[own[model] for model in models]))
    return figures


def stacked(
    title: str, tables: Mapping[str, Document], *, shared_once: bool = False
) -> list[Document]:
    """One model's rows after another's. With `shared_once`, rows that they all have come last."""
    if len(tables) < 2:
        return _alone(tables)
    footnotes, parts = Footnotes(), []
    for model, table in tables.items():
        rows = _renumbered(table, footnotes)
        rows.insert(0, tr("model", "Model"), model)
        parts.append(rows)
    display = pd.concat(parts, ignore_index=True).fillna("")
    if shared_once:
        display = _with_shared_rows_once(display, len(tables))
    label_columns = 1 + max(table.label_columns for table in tables.values())
    return [_joined(title, tables, display, label_columns, footnotes)]


def _with_shared_rows_once(display: pd.DataFrame, models: int) -> pd.DataFrame:
    rows = pd.Series(map(tuple, display.to_numpy()[:, 1:]))
    is_shared = rows.map(Counter(rows).get) == models
    shared = display[is_shared & ~rows.duplicated()].copy()
    shared.iloc[:, 0] = tr("all_models", "All")
    return pd.concat([display[~is_shared], shared], ignore_index=True)


def side_by_side(
    title: str,
    tables: Mapping[str, Document],
    keys: Sequence[int],
    cell: Callable[[Sequence[str]], str],
    key_to_cells: str,
) -> list[Document]:
    """A column for each model. `keys` are the places of the columns that tell the rows apart,
    `cell` makes one text from a row, and `key_to_cells` explains it."""
    if len(tables) < 2:
        return _alone(tables)
    documents = []
    for models in _by_page(list(tables)):
        footnotes, by_row = Footnotes(), dict[tuple[str, ...], dict[str, str]]()
        for model in models:
            display = _renumbered(tables[model], footnotes)
            for row in display.to_numpy().tolist():
                texts = [_MARK.sub("", text) for text in row]
                marks = "".join(mark for text in row for mark in _MARK.findall(text))
                own = by_row.setdefault(tuple(texts[place] for place in keys), {})
                first_line, *others = cell(texts).split("\n")
                own[labels.model_name(model)] = "\n".join([first_line + marks, *others])
        headings = display.columns[list(keys)]
        rows = pd.DataFrame(list(by_row), columns=headings).join(pd.DataFrame(by_row.values()))
        groups = rows.groupby(headings[0], sort=False)  # a row that the first model lacks goes in
        display = pd.concat(own for _, own in groups).fillna("")
        shown = {model: tables[model] for model in models}
        joined = _joined(title, shown, display, len(keys), footnotes)
        documents.append(replace(joined, notes=[key_to_cells, *joined.notes]))
    return documents


def _by_page(models: list[str]) -> list[list[str]]:
    starts = range(0, len(models), _MOST_ON_A_PAGE)
    return [models[start : start + _MOST_ON_A_PAGE] for start in starts]


def _alone(tables: Mapping[str, Document]) -> list[Document]:
    """Its title names its model."""
    named = []
    for model, table in tables.items():
        name = labels.model_name(model)
        has_name = name.casefold() in table.title.casefold()
        named.append(table if has_name else replace(table, title=headed(name, table.title)))
    return named


def _renumbered(table: Document, footnotes: Footnotes) -> pd.DataFrame:
    """Its display with every label, and with the marks that its footnotes have among them all."""
    notes = dict(note.split(" ", 1) for note in table.notes if is_footnote(note))

    def mark(found: re.Match[str]) -> str:
        own = found[0].strip()
        return footnotes.mark(notes[own]) if own in notes else found[0]

    return with_repeats(table.display, table.label_columns).map(lambda text: _MARK.sub(mark, text))


def _joined(
    title: str,
    tables: Mapping[str, Document],
    display: pd.DataFrame,
    label_columns: int,
    footnotes: Footnotes,
) -> Document:
    said = of_several(
        {
            labels.model_name(model): Remarks(
                [note for note in table.notes if not is_footnote(note)], list(table.warnings)
            )
            for model, table in tables.items()
        }
    )
    of_all = [note for note in said.notes if all(note in table.notes for table in tables.values())]
    notes = [*footnotes.lines(), *dict.fromkeys([*of_all, *said.notes])]
    is_headline = any(table.is_headline for table in tables.values())
    return Document(
        title, display, display, label_columns, notes, said.cautions, is_headline=is_headline
    )
