"""A report that says nothing twice."""

from collections.abc import Sequence
from dataclasses import replace

from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation.cells import key_to_intervals
from stripedbass_bayes.presentation.document import Document, is_footnote
from stripedbass_bayes.presentation.report.blocks import Block, Explorer, Picture, Section


def said_once(sections: Sequence[Section]) -> list[Section]:
    """A caption or a note stands once, and a caution only among the report's own.

    Each section repeats its warnings once, for a reader who skips to it.
    """
    captions: list[str] = []
    said: set[str] = set()

    def shortened(block: Block, warned: set[str]) -> Block:
        if isinstance(block, Picture):
            captions.append(block.caption)
            first = captions.index(block.caption) + 1
            if first < len(captions):
                same = tr("as_figure", "As Figure {number:d}.", number=first)
                return replace(block, caption=same)
        elif isinstance(block, Explorer):
            return replace(block, introduction="".join(_new([block.introduction], said)))
        elif isinstance(block, Document):
            is_remark = block.display.empty  # its note is all that it has
            notes = block.notes if is_remark else _new(block.notes, said)
            warnings = _new(block.warnings, warned)
            return replace(block, notes=notes, warnings=warnings, prior_caution="")
        return block

    shorter = []
    for section in sections:
        warned: set[str] = set()
        blocks = [shortened(block, warned) for block in section.blocks]
        shorter.append(replace(section, blocks=blocks))
    return shorter


def _new(texts: Sequence[str], said: set[str]) -> list[str]:
    """Those that have not been said. They are then added to it, unless a table needs its own."""
    fresh = [text for text in dict.fromkeys(texts) if text not in said]
    said.update(text for text in fresh if not is_footnote(text) and text != key_to_intervals())
    return fresh
