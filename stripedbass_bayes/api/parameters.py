"""What the parameters that several functions share mean. Docstrings and the help both take it.

A docstring describes only its function's own parameters, or those that mean something else there.
The help leaves out anything from "In Python" on.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from stripedbass_bayes.equilibrium.scenario import EQUILIBRIA

_POINTS = ", ".join(EQUILIBRIA)
SHARED = {
    "fit": "A fit, or the path of one.",
    "fits": "Fits, or their paths.",
    "lang": 'The language of the text, and of any file: "en" or "fr".',
    "out": 'A .csv, .xlsx or .md file to write. In Python, "-" prints the tables.',
    "figures": "A folder to save the figures in, as PNG files.",
    "progress": "Whether to show the progress.",
    # Data.
    "at_age": "A table of spawners by year and age, in place of the bundled one.",
    "totals": "A table of total spawners by year, in place of the bundled one.",
    "biology": "A table of length, weight and proportion female by age, in place of the bundled "
    "one.",
    "tags": "A table of acoustic tags available and detected by year, in place of the bundled one.",
    "add_years": "Whether to keep the bundled years that your tables do not list.",
    "length_unit": 'The unit of lengths, if the table does not name it: "mm", "cm" or "in".',
    "group": "A column, such as sex. Each of its values is also fitted apart.",
    "columns": 'Your tables\' own names for their columns, such as {"length": "sl"}.',
    # Reference points.
    "advice": "An advice file, such as `template` gives. Its basis stands for any option that is "
    "not given here.",
    "mortality": 'Natural mortality: from "tagging", or from the "model". The default is tagging, '
    "because a model without fleets cannot tell natural deaths from fishing. For a model with "
    "fleets, the default is model.",
    "drift": 'What model 9\'s drift in mortality is: "fishing", the default with M from tagging, '
    'or "natural".',
    "slot": "The smallest and largest fork length that may be kept, in cm. By default there are "
    "no size limits, or a model's fleets keep their own.",
    "covariates": "The values to hold a model's covariates at, in their own units, such as "
    '{"june_temperature": 17}. By default a series is at its mean, and a step at its last value.',
    "release_mortality": "The share of released fish that die, such as 0.09.",
    "conventions": '"published" computes as Chaput and Douglas (2022) did; "standard", by usual '
    "practice.",
    "growth": "A growth fit, which replaces the lengths and weights at age.",
    "growth_uncertainty": "Whether to allow for the uncertainty of growth, by giving each draw its "
    "own growth curve.",
    "previous": "An earlier fit, to show beside this one with what has changed.",
    # Zones.
    "limit": f"The limit reference point: one of {_POINTS}. Unless the command refits the model, "
    "it may also be proposed_limit, proposed_upper, brecover, traffic_light or a number of "
    "spawners. The default is half_capacity. For a stock that is counted by weight, the further "
    "choices are instead b_lim, which is the default, b_trigger or a spawning biomass.",
    "upper": "The upper stock reference, from the same choices as `limit`. The default is bmsy80, "
    "or b_trigger for a stock that is counted by weight.",
    "zones_in": 'What the zones count: "spawners" or "eggs".',
    "nafo_ratios": "B_lim and B_trigger as shares of B_MSY, and F_target as a share of F_MSY.",
    "weights": "A number for each fit, scaled to sum to 1. By default they are equal.",
    "curve_as": 'Whether the curve is the "mean" or the "median" of future year classes. By '
    "default it is what it was fitted as, and otherwise the mean.",
    # The sampler.
    "seed": "The same seed gives the same draws.",
    "chains": "The number of chains.",
    "draws": "The draws kept from each chain. A model file may set it.",
    "tune": "The warm-up draws of each chain. A model file may set it.",
    "target_accept": "Raise it towards 1 to remove divergences. A model file may set it.",
    "sampler": '"pymc" runs the same model through PyMC alone, more slowly.',
    # Refits.
    "peels": "The number of years to drop, with a refit for each.",
    "workers": "The number of local processes, by default one for each core.",
    "scheduler": "The address of a Dask cluster to run on instead.",
    "work": "A folder that keeps the finished refits, to be used again.",
    "change": "The `change` that a saved fit was made with. If several fits differ in it, give a "
    "list with an entry for every fit, and None where there is nothing to give.",
    "priors": "The `priors` that a saved fit was made with, given as `change` is.",
    # Life tables.
    "spawning_time": "The share of the year that comes before spawning, by default 0.",
    "plus_group": "Whether fish live on after the last age.",
    "f_ages": "F is the mean over these ages, or else that of the most selected age.",
    "years": "The first and last year over which matrices are summarised, by default all.",
    "rate_years": "The first and last year over which matrices are summarised, by default all.",
    "average": 'How the years\' rates are summarised: by their "median" or their "mean".',
    "curve": '"beverton_holt" or "ricker", with `steepness` and `r0`, or with `alpha` and `beta`.',
    "steepness": "The share of `r0` that a fifth of the unfished spawning biomass gives.",
    "r0": "The unfished recruitment.",
    "alpha": "The slope at the origin, in alpha S / (1 + beta S) or alpha S exp(-beta S).",
    "beta": "The density dependence, per unit of spawning biomass S.",
    "recruitment": "A fit from `fit_recruitment`, in place of a curve and its numbers.",
    "ssb": "The current spawning biomass, in place of the latest in the data.",
    "pairs": "A table of year, ssb and recruits. Without it they are derived from the numbers at "
    "age.",
    "lag": "The years from a row's spawning to the row of its recruits: 0 if they are paired "
    "already.",
    "error": 'The error of the recruits: "lognormal" or "additive".',
}

Function = TypeVar("Function", bound=Callable[..., Any])


def sections_of(function: Callable[..., Any]) -> dict[str, str]:
    """Of its docstring, by their headings. The summary's heading is empty."""
    parts = ["", *re.split(r"\n+(\w+)\n-+\n", inspect.getdoc(function) or "")]
    return dict(zip(parts[::2], parts[1::2], strict=True))


def meanings_in(function: Callable[..., Any]) -> dict[str, str]:
    """Of the parameters that its docstring describes."""
    entries = re.findall(
        r"^\**(\w+)\n((?: .*\n?)+)", sections_of(function).get("Parameters", ""), re.MULTILINE
    )
    return {name: " ".join(text.split()) for name, text in entries}


def documented(
    function: Function, shared: Mapping[str, str] = SHARED, returns: str = ""
) -> Function:
    """Completes its docstring with the shared parameters, in the order of its signature."""
    sections, meanings = sections_of(function), {**shared, **meanings_in(function)}
    if not function.__doc__:  # Python was told to drop docstrings
        return function
    entries = []
    for name, parameter in inspect.signature(function).parameters.items():
        stars = "**" if parameter.kind is parameter.VAR_KEYWORD else ""
        entries += [stars + name, textwrap.indent(textwrap.fill(meanings[name], 92), "    ")]
    function.__doc__ = "\n\n".join(
        [
            sections[""],
            "Parameters\n----------\n" + "\n".join(entries),
            "Returns\n-------\n" + sections.get("Returns", returns),
            "Examples\n--------\n" + sections["Examples"],
        ]
    )
    return function
