"""CODA files, as OpenBUGS, WinBUGS and JAGS write them: an index and a file for each chain."""

import io
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike, decode, read_bytes
from stripedbass_bayes.language import tr

_MAX_CHAIN_MB = 1000
_INDEX_NAME = re.compile(r"(.*?)(?:index(?:\.txt)?|\.ind)", re.IGNORECASE)
_INDEX_LINE = re.compile(r'\s*"?([^\s"]+)"?\s+([0-9]{1,12})\s+([0-9]{1,12})\s*')


@dataclass(frozen=True)
class Coda:
    index: Path
    chains: list[Path]
    lines: dict[str, tuple[int, int]]  # node -> its first and last line in each chain

    def draws(self, nodes: Collection[str]) -> tuple[dict[str, NDArray[np.float64]], list[str]]:
        """Chain by draw, over the iterations that all these nodes share; and cautions."""
        series: dict[str, list[pd.Series]] = {node: [] for node in nodes}
        for path in self.chains:
            table = _read_chain(path)
            if len(table) != (last := max(last for _, last in self.lines.values())):
                raise InputError(
                    f"{path}: {len(table):,} lines, but {self.index} describes {last:,}. "
                    "Give the index and the chains of one run, whole."
                )
            for node in nodes:
                series[node].append(self._node(table, node, path))
        every = [chain for chains in series.values() for chain in chains]
        shared = reduce(pd.Index.intersection, (each.index for each in every))
        if len(shared) < 4:
            raise InputError(f"{self.index}: the nodes share under 4 iterations. Run for longer.")
        is_cut = any(len(each) > len(shared) for each in every)
        caution = tr(
            "only_iterations_all_nodes",
            "Only the {count:,} iterations that all nodes share are used.",
            count=len(shared),
        )
        draws = {node: np.array([each.loc[shared] for each in series[node]]) for node in nodes}
        return draws, [caution] if is_cut else []

    def _node(self, table: pd.DataFrame, node: str, path: Path) -> pd.Series:
        first, last = self.lines[node]
        block = table.iloc[first - 1 : last].apply(pd.to_numeric, errors="coerce")
        faulty = ~np.isfinite(block).all(axis=1) | (block["iteration"].diff() <= 0)
        if faulty.any():
            raise InputError(
                f"{path}, line {faulty.idxmax() + 1}: not the next iteration and a value of "
                f"{node}. Give the index and the chains of one run, unedited."
            )
        return block.set_index("iteration")["value"].astype(float)


def open_coda(source: PathLike, chains: Sequence[PathLike] = ()) -> Coda:
    """`source` is the index or its folder. The chains are found beside it unless given."""
    index = _index_in(Path(source)) if Path(source).is_dir() else Path(source)
    lines = {}
    for number, line in enumerate(decode(read_bytes(index, 20), index).split("\n"), start=1):
        if not line.strip():
            continue
        match = _INDEX_LINE.fullmatch(line)
        if not match or not 1 <= int(match[2]) <= int(match[3]) or match[1] in lines:
            raise InputError(
                f"{index}, line {number}: {line!r:.60} is not a new node with its first and last "
                "line. Give the index file, such as CODAindex.txt."
            )
        lines[match[1]] = int(match[2]), int(match[3])
    if not lines:
        raise InputError(f"{index}: empty. Give the index file, such as CODAindex.txt.")
    paths = [Path(chain) for chain in chains] or _chains_beside(index)
    paths = [path for path in paths if not _holds_pooled_monitors(path)]
    if not paths:
        raise InputError(f"{index}: no chain beside it. Give the chains' files.")
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"{index}: a chain is given twice. Give each once.")
    return Coda(index, paths, lines)


def _holds_pooled_monitors(chain: Path) -> bool:
    """JAGS writes what belongs to no one chain, such as pD, as chain 0 with an index of its own."""
    stem = chain.name.removesuffix("chain0.txt")
    return stem != chain.name and chain.with_name(f"{stem}index0.txt").exists()


def _index_in(folder: Path) -> Path:
    found = [path for path in folder.iterdir() if _INDEX_NAME.fullmatch(path.name)]
    if len(found) != 1:
        raise InputError(f"{folder}: holds {len(found)} CODA index files. Name the one to read.")
    return found[0]


def _chains_beside(index: Path) -> list[Path]:
    stem = match[1] if (match := _INDEX_NAME.fullmatch(index.name)) else index.stem
    name = re.compile(
        rf"{re.escape(stem)}(?:(?:chain)?([0-9]+)(?:\.txt|\.out)?|\.out)", re.IGNORECASE
    )
    numbered = [(name.fullmatch(path.name), path) for path in index.parent.iterdir()]
    found = sorted((int(match[1] or 0), path) for match, path in numbered if match)
    if not found:
        raise InputError(f"{index}: no {stem}chain1.txt beside it. Name the chain files after it.")
    return [path for _, path in found]


def _read_chain(path: Path) -> pd.DataFrame:
    text = decode(read_bytes(path, _MAX_CHAIN_MB), path)
    try:
        table = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+",
            header=None,
            low_memory=False,
        )
        return table.set_axis(["iteration", "value"], axis=1)
    except ValueError:
        raise InputError(
            f"{path}: not a CODA chain, which has an iteration and a value on each line. "
            "Give the file as BUGS or JAGS wrote it."
        ) from None
