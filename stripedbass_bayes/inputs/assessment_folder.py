"""An assessment's folder: which file holds which quantity, and which files are left unread."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import decode
from stripedbass_bayes.inputs.column_names import SET_ASIDE, current_naming
from stripedbass_bayes.inputs.lowestoft import heading_of
from stripedbass_bayes.inputs.quantities import FIELDS, LOWESTOFT_KINDS, OF_NO_USE, quantity_named
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.inputs.values_at_age import ValuesAtAge, read_matrix
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.safeguards import will_read

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".dat", ".prn", "")
_OTHER_DATA = (".xls", ".xlsm", ".ods", ".rds", ".rda", ".rdata", ".json", ".parquet")
_FEWEST_TO_SHARE_A_START = 3
_NOT_USED = Phrase("files_not_used", "{folder}: files not used: {names}.")
_NOT_UNDERSTOOD = Phrase(
    "files_not_understood",
    "{folder}: these files were not read, and may hold what the life table needs: {names}. Say "
    "what each holds with --column, as in M=NAME, or give --column unused=NAME.",
)


def read_folder(folder: Path) -> ValuesAtAge:
    """A file that cannot be read does not stop the others, so that one message can list all."""
    read = ValuesAtAge(folder.resolve().name)
    paths, read.remarks = _choose_files(folder)
    for key, (path, *rivals) in paths.items():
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


def _choose_files(folder: Path) -> tuple[dict[str, list[Path]], Remarks]:
    try:
        listed = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check the path.") from None
    # Excel and macOS leave hidden companions beside a file.
    visible = [path for path in listed if not path.name.startswith((".", "~$"))]
    files = [path for path in visible if path.suffix.lower() in (*_TABLES, *_OTHER_DATA)]
    paths: dict[str, list[Path]] = {}
    unnamed, useless, doubtful = [], [], []
    for path, name in zip(files, _names(files), strict=True):
        if name == SET_ASIDE or (OF_NO_USE.matches(name) and not quantity_named(name)):
            useless.append(path)
            will_read(path)  # it is the assessment's, so no output may replace it
        elif path.suffix.lower() not in _TABLES:
            doubtful.append(path)
        elif key := quantity_named(name):
            paths.setdefault(key, []).append(path)
        else:
            unnamed.append(path)
    named, remarks = set(paths), Remarks()
    for path in unnamed:
        kind = _lowestoft_kind(path)
        if kind not in LOWESTOFT_KINDS or LOWESTOFT_KINDS[kind] in named:
            doubtful.append(path)
        elif key := LOWESTOFT_KINDS[kind]:
            paths.setdefault(key, []).append(path)
            remarks.notes.append(
                tr(
                    "file_read_by_heading",
                    "{file} is read as {name}, as its heading says.",
                    file=path.name,
                    name=FIELDS[key].name,
                )
            )
        else:
            useless.append(path)
    for unread, phrase, remarked in (
        (useless, _NOT_USED, remarks.notes),
        (doubtful, _NOT_UNDERSTOOD, remarks.cautions),
    ):
        if unread:
            names = ", ".join(path.name for path in sorted(unread))
            remarked.append(tr(phrase, folder=folder.resolve().name, names=names))
    return paths, remarks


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
