"""The error and the warnings that users are meant to see."""

from collections.abc import Iterable

FAILED_CHECKS = "FAILED its convergence checks"


class InputError(ValueError):
    """A file or an option cannot be used. The message gives the place, cause and remedy."""


class ResultWarning(UserWarning):
    """A result comes with a doubt that must be passed on with it."""


class ConvergenceWarning(ResultWarning):
    """A fit failed its convergence checks, so numbers from it are doubtful."""


def require_choice(what: str, value: object, choices: Iterable[str]) -> str:
    """Return `value` if it is one of `choices`; otherwise list them in an error."""
    valid = list(choices)
    if not isinstance(value, str) or value not in valid:
        raise InputError(f"{what}: {value!r} is not valid. Choose one of: {', '.join(valid)}.")
    return value
