"""Setting several models one after another, without saying anything twice."""

from collections.abc import Sequence
from dataclasses import replace

from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.document import Document, is_footnote, without_repeated_captions
from stripedbass_bayes.presentation.report.blocks import Block, Explorer, Picture, Section
from stripedbass_bayes.presentation.style import file_stem


def of_model(
    fit: Fit, blocks: Sequence[Block], *, is_alone: bool, file_prefix: str = "model"
) -> list[Block]:
    """A section repeats the fit's warnings once, for a reader who skips to it."""
    tables = without_repeated_captions(each for each in blocks if isinstance(each, Document))

    def placed(block: Block) -> Block:
        if isinstance(block, Picture):
            return replace(
                block, name=file_stem(f"{file_prefix}{file_stem(fit.model)} {block.name}")
            )
        return next(tables) if isinstance(block, Document) else block

    heading = [] if is_alone else [labels.model_name(fit.model)]
    return [*heading, *map(placed, blocks)]


def shared_notes_once(by_model: Sequence[Sequence[Block]]) -> list[Block]:
    """A note that is true of every model stands under the first. Any other stays with its own."""

    def notes_of(blocks: Sequence[Block]) -> set[str]:
        tables = [
            block for block in blocks if isinstance(block, Document) and not block.display.empty
        ]
        return {note for table in tables for note in table.notes if not is_footnote(note)}

    shared = set.intersection(*map(notes_of, by_model))
    first, *others = by_model
    return [
        *first,
        *(
            replace(block, notes=[note for note in block.notes if note not in shared])
            if isinstance(block, Document)
            else block
            for blocks in others
            for block in blocks
        ),
    ]


def said_once(sections: Sequence[Section]) -> list[Section]:
    """A caption stands once, and a caution only in the summary."""
    figures: list[str] = []
    introductions: set[str] = set()

    def shortened(block: Block) -> Block:
        if isinstance(block, Picture):
            figures.append(block.caption)
            first = figures.index(block.caption) + 1
            if first < len(figures):
                return replace(
                    block, caption=tr("as_figure", "As Figure {number:d}.", number=first)
                )
        elif isinstance(block, Explorer):
            if block.introduction in introductions:
                return replace(block, introduction="")
            introductions.add(block.introduction)
        elif isinstance(block, Document):
            return replace(block, prior_caution="")
        return block

    return [Section(section.title, list(map(shortened, section.blocks))) for section in sections]
