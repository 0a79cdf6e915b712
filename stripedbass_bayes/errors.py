"""The error and the warnings that users are meant to see."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral


class InputError(ValueError):
    """A file or an option cannot be used. The message gives the place, cause and remedy."""


class SolverError(ArithmeticError):
    """A numerical search did not converge, so it gives no number."""


class ResultWarning(UserWarning):
    """A result comes with a doubt that must be passed on with it."""


class ConvergenceWarning(ResultWarning):
    """A fit failed its convergence checks, so numbers from it are doubtful."""


class PriorWarning(UserWarning):
    """A prior, more than the data, sets a result. The fit itself may be sound."""


def either(names: Sequence[str]) -> str:
    """As "a, b or c"."""
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def require_choice(what: str, value: object, choices: Iterable[str]) -> str:
    """Return `value` if it is one of `choices`; otherwise list them in an error."""
    valid = list(choices)
    if not isinstance(value, str) or value not in valid:
        raise InputError(f"{what}: {value!r} is not valid. Choose one of: {', '.join(valid)}.")
    return value


def require_number(
    what: str, value: object, wanted: str, lowest: float = 0, highest: float = math.inf
) -> float:
    """A finite number within the limits, which may be given as text."""
    try:
        number = math.nan if isinstance(value, bool) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        number = math.nan
    if not (math.isfinite(number) and lowest <= number <= highest):
        raise InputError(f"{what}: {value!r} is not valid. Give {wanted}.")
    return number


def require_whole(what: str, value: object, lowest: int, highest: int) -> int:
    if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        most = str(highest) if lowest >= 1000 else f"{highest:,}"  # a year has no comma
        raise InputError(
            f"{what}: {value!r} is not valid. Give a whole number from {lowest} to {most}."
        )
    return int(value)
