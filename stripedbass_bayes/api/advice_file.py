"""Opening an advice file, and letting its basis stand for the options that are not given."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from stripedbass_bayes.advice.fleets import unknown_fleet
from stripedbass_bayes.advice.request import Request
from stripedbass_bayes.advice.request_file import read_request
from stripedbass_bayes.api.delivery import Options, Result
from stripedbass_bayes.closed_loop.rule_file import Context, valid_rules
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike, as_path
from stripedbass_bayes.inputs.toml_section import Problems


def open_request(path: PathLike | None) -> Request:
    if path is None:
        return Request()
    problems = Problems()
    request = read_request(as_path(path), problems)
    if request.rules is not None:
        valid_rules(request.rules, Context(), request.file, problems)
    # Only a fit can tell whether such a fleet is its own, and a bad file never gets that far.
    if problems.found and request.fleets:
        for option in request.options.values():
            for fleet in (fleet for fleet in option if fleet not in request.fleets):
                error = unknown_fleet(option[fleet].place, fleet, request.fleets)
                problems.add(InputError(f"{error} If it is a fit's own, leave it."))
    problems.refuse()
    return request


def advised(function: Callable[Options, Result]) -> Callable[Options, Result]:
    """The basis of the file `advice` gives the options that the function's caller leaves out."""
    taken = inspect.signature(function).parameters

    @wraps(function)
    def run(*arguments: Options.args, **options: Options.kwargs) -> Result:
        basis = open_request(cast(Any, options.get("advice"))).basis
        for name in basis.keys() & taken.keys():
            if options.get(name) is None:
                options[name] = basis[name]
        return function(*arguments, **options)

    return run
