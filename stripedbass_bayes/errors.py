"""The error and the warning that users are meant to see."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file or an option cannot be used. The message gives the place, cause and remedy."""


class ConvergenceWarning(UserWarning):
    """A fit failed its convergence checks, so numbers from it are doubtful."""


def require_choice(what: str, value: object, choices: Iterable[str]) -> str:
    """Return `value` if it is one of `choices`; otherwise list them in an error."""
    valid = list(choices)
    if not isinstance(value, str) or value not in valid:
        raise InputError(f"{what}: {value!r} is not valid. Choose one of: {', '.join(valid)}.")
    return value
