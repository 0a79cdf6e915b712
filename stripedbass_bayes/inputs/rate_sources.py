"""Which of an assessment's quantities gives each rate of a life table."""

import xarray as xr

from stripedbass_bayes.inputs.alignment import Alignment
from stripedbass_bayes.inputs.quantities import FIELDS, TIMING
from stripedbass_bayes.inputs.values_at_age import Quantity, ValuesAtAge
from stripedbass_bayes.language import Phrase, tr

_NO_CATCH_WEIGHTS = Phrase(
    "no_catch_weights_stock", "{file}: no catch weights, so the stock's are used."
)
_NO_STOCK_WEIGHTS = Phrase(
    "no_stock_weights_catch", "{file}: no stock weights, so those of the catch are used."
)
_HALF_THE_TIMING = Phrase(
    "timing_taken_as_zero", "{file}: {given} is given but not {absent}, which is taken as 0."
)
_SELECTIVITY_SPLIT = Phrase(
    "selectivity_split_by_share",
    "{file}: the selectivity is taken as that of the whole catch, of which {name} is landed.",
)
_EMPTY = Phrase("quantity_without_values", "{file}: {names} holds no values, and is left out.")
_NOT_NEEDED = Phrase("quantities_not_needed", "{file}: not needed beside the others: {names}.")
_DISCARDS_UNREAD = Phrase(
    "discards_without_landings",
    "{file}: {names} is left out, so the whole catch counts as landed. Give the numbers landed.",
)


def choose_rates(
    read: ValuesAtAge, alignment: Alignment
) -> tuple[dict[str, Quantity], Quantity | None]:
    """The rates, with the pattern of fishing as "pattern"; and the numbers at age, if any."""
    remarks, given = alignment.remarks, {}
    for key, each in read.quantities.items():
        if each.values.notnull().any() or each.faults:
            given[key] = each
        else:
            remarks.cautions.append(tr(_EMPTY, file=read.source, names=each.name))
    unreadable = dict(read.unreadable)
    if "discards_numbers" not in given:  # the numbers landed serve only beside those discarded
        unreadable.pop("landings_numbers", None)
    alignment.problems += unreadable.values()

    rates = _discarding(given, alignment)
    # Yield is the landings, which differ from the catch only if the discards are known.
    of_the_catch = (
        ["landings_weight", "catch_weight"] if rates else ["catch_weight", "landings_weight"]
    )
    for rate, choices in {
        "natural_mortality": ["natural_mortality"],
        "maturity": ["maturity"],
        "stock_weight": ["stock_weight", "weight", *of_the_catch],
        "catch_weight": [*of_the_catch, "stock_weight", "weight"],
        "pattern": ["selectivity", "F"],
    }.items():
        if found := [key for key in choices if key in given]:
            rates[rate] = given[found[0]]
        elif rate != "catch_weight" and not unreadable.keys() & choices:
            names = "selectivity or F" if rate == "pattern" else FIELDS[rate].name
            alignment.problems.append(
                f"{read.source}: no {names}. Add a column for it or, in a folder, a file. If it "
                f"has another name, give --column {FIELDS[choices[0]].name}=NAME."
            )
    rates |= {key: given[key] for key in ("F", *TIMING) if key in given}
    _say_what_stands_in(given, rates, alignment)
    return rates, given.get("numbers")


def _discarding(given: dict[str, Quantity], alignment: Alignment) -> dict[str, Quantity]:
    """The discards as a rate, or the share of the catch that is landed, or neither."""
    for key in ("discards", "landed_share"):
        if key in given:
            return {key: given[key]}
    if "discards_numbers" not in given:
        return {}
    discards = given.pop("discards_numbers")
    if not (discards.values > 0).any():
        return {}
    if "landings_numbers" not in given:
        alignment.remarks.cautions.append(
            tr(_DISCARDS_UNREAD, file=alignment.source, names=discards.name)
        )
        return {}
    landings = given.pop("landings_numbers")
    landed, discarded = xr.align(landings.values, discards.values, join="outer")
    caught = landed + discarded
    share = (landed / caught.where(caught > 0)).where(caught != 0, 1)
    name = f"{landings.name}, {discards.name}"
    return {"landed_share": Quantity(name, share, landings.faults | discards.faults)}


def _say_what_stands_in(
    given: dict[str, Quantity], rates: dict[str, Quantity], alignment: Alignment
) -> None:
    def say(remarked: list[str], phrase: Phrase, **values: str) -> None:
        remarked.append(tr(phrase, file=alignment.source, **values))

    notes, cautions = alignment.remarks.notes, alignment.remarks.cautions
    if not given.keys() & {"catch_weight", "landings_weight"}:
        # A plain `weight` is meant for both.
        say(cautions if "stock_weight" in given else notes, _NO_CATCH_WEIGHTS)
    elif not given.keys() & {"stock_weight", "weight"}:
        say(cautions, _NO_STOCK_WEIGHTS)
    for one, other in (TIMING, TIMING[::-1]):
        if one in given and other not in given:
            say(cautions, _HALF_THE_TIMING, given=given[one].name, absent=FIELDS[other].name)
    if (
        "selectivity" in given
        and "landed_share" in rates
        and rates["landed_share"].values.min() < 1
    ):
        say(cautions, _SELECTIVITY_SPLIT, name=rates["landed_share"].name)
    used = [*rates.values(), given.get("numbers")]
    if spare := [each.name for each in given.values() if not any(each is one for one in used)]:
        say(notes, _NOT_NEEDED, names=", ".join(spare))
