"""An assessment's folder: which file holds which quantity, and which files are left unread."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import decode
from stripedbass_bayes.inputs.column_names import SET_ASIDE, current_naming
from stripedbass_bayes.inputs.lowestoft import heading_of
from stripedbass_bayes.inputs.quantities import (
    FIELDS,
    LOWESTOFT_KINDS,
    NUMBERS_CAUGHT,
    OF_NO_USE,
    quantity_named,
)
from stripedbass_bayes.inputs.values_at_age import ValuesAtAge, read_matrix
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.safeguards import will_read

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".dat", ".prn", "")
_OTHER_DATA = (".xls", ".xlsm", ".ods", ".rds", ".rda", ".rdata", ".json", ".parquet")
_OF_THE_LANDINGS = ("cn", "la", "canum", "caton")  # how their Lowestoft files' names end
_FEWEST_TO_SHARE_A_START = 3
_NOT_USED = Phrase("files_not_used", "{folder}: files not used: {names}.")
_BY_HEADING = Phrase("file_read_by_heading", "{file} is read as {name}, as its heading says.")
_NOT_UNDERSTOOD = Phrase(
    "files_not_understood",
    "{folder}: these files were not read, and may hold what the life table needs: {names}. Say "
    "what each holds with --column, as in M=NAME, or give --column unused=NAME.",
)


def read_folder(folder: Path) -> ValuesAtAge:
    """A file that cannot be read does not stop the others, so that one message can list all."""
    read = ValuesAtAge(folder.resolve().name)
    for key, (path, *rivals) in _choose_files(folder, read).items():
        try:
            if rivals:
                raise InputError(
                    f"{path} and {rivals[0]}: both could be {key}. "
                    f'Choose one, as with --column "{FIELDS[key].name}={path.name}".'
                )
            read.quantities[key], remarks = read_matrix(path, key)
            read.remarks += remarks
        except InputError as error:
            read.unreadable[key] = str(error)
    return read


def _choose_files(folder: Path, read: ValuesAtAge) -> dict[str, list[Path]]:
    """By quantity. What becomes of the other files is said in `read`."""
    listed = _listed(folder)
    kinds = {path: _lowestoft_kind(path) for path in listed if path.is_file()}
    files = [path for path, kind in kinds.items() if kind or _holds_data(path)]
    read.seen = [path.name for path in files]
    paths: dict[str, list[Path]] = {}
    unnamed, useless = [], []
    doubtful = [inner for path in listed if path.is_dir() for inner in _quantities_in(path)]
    for path, name in zip(files, _names(files), strict=True):
        if name == SET_ASIDE or (OF_NO_USE.matches(name) and not quantity_named(name)):
            useless.append(path)
        elif path.suffix.lower() in _OTHER_DATA:
            doubtful.append(path)
        elif key := quantity_named(name):
            paths.setdefault(key, []).append(path)
            read.remarks.cautions += _belied_by_heading(path, key, kinds[path])
        else:
            unnamed.append(path)
    named = set(paths)
    for path in unnamed:
        if kinds[path] in (1, 2) and path.stem.lower().endswith(_OF_THE_LANDINGS):
            useless.append(path)
        elif kinds[path] not in LOWESTOFT_KINDS or LOWESTOFT_KINDS[kinds[path]] in named:
            doubtful.append(path)
        elif key := LOWESTOFT_KINDS[kinds[path]]:
            paths.setdefault(key, []).append(path)
            read.remarks.notes.append(tr(_BY_HEADING, file=path.name, name=FIELDS[key].name))
        else:
            useless.append(path)
    # Numbers caught or landed matter only together, for the share that is discarded.
    caught = [key for key in NUMBERS_CAUGHT if key in paths]
    if caught in (["catch_numbers"], ["landings_numbers"]):
        useless += paths.pop(caught[0])
    for path in useless:
        will_read(path)  # it is the assessment's, so no output may replace it
    for unread, phrase, remarked in (
        (useless, _NOT_USED, read.remarks.notes),
        (doubtful, _NOT_UNDERSTOOD, read.remarks.cautions),
    ):
        if names := ", ".join(path.relative_to(folder).as_posix() for path in sorted(unread)):
            remarked.append(tr(phrase, folder=read.source, names=names))
    return paths


def _listed(folder: Path) -> list[Path]:
    """Without the hidden companions that Excel and macOS leave beside a file."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check the path.") from None


def _holds_data(path: Path) -> bool:
    return path.suffix.lower() in (*_TABLES, *_OTHER_DATA)


def _quantities_in(subfolder: Path) -> list[Path]:
    files = (path for path in subfolder.glob("*") if path.is_file() and _holds_data(path))
    return [path for path in files if quantity_named(path.stem)]


def _belied_by_heading(path: Path, key: str, kind: int) -> list[str]:
    """The weights of the catch and of the landings often share a code."""
    stated = LOWESTOFT_KINDS.get(kind)
    if stated in (None, key) or {stated, key} <= {"catch_weight", "landings_weight", "weight"}:
        return []
    return [
        tr(
            "name_and_heading_differ",
            "{file} is read as {name}, as its name says, but its heading has the code of {other}.",
            file=path.name,
            name=FIELDS[key].name,
            other=FIELDS[str(stated)].name,
        )
    ]


def _names(files: Sequence[Path]) -> list[str]:
    """As the user names them, and without a stock's name that starts them all, as in cod_M."""
    naming, kinds = current_naming(), [(field,) for field in FIELDS.values()]
    typed = {name for _, name in naming.pairs}
    labels = [path.name if path.name in typed else path.stem for path in files]
    naming.record(labels, kinds)
    names = naming.header_for(labels, kinds)
    strange = [name for name in names if not quantity_named(name) and not OF_NO_USE.matches(name)]
    starts = Counter(name[: end.end()] for name in strange for end in re.finditer("[-_. ]", name))
    most = max(starts.values(), default=0)
    shared = [start for start, count in starts.items() if count == most >= _FEWEST_TO_SHARE_A_START]
    prefix = max(shared, key=len, default="")
    return [name.removeprefix(prefix) if name in strange else name for name in names]


def _lowestoft_kind(path: Path) -> int:
    """Zero for any other file."""
    try:
        with path.open("rb") as file:
            heading = heading_of(decode(file.read(10_000), path))
    except (OSError, InputError):
        return 0
    return heading.kind if heading else 0
