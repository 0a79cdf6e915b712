"""Which of an assessment's quantities gives each rate of a life table."""

import xarray as xr

from stripedbass_bayes.inputs.alignment import Alignment
from stripedbass_bayes.inputs.quantities import FIELDS, NUMBERS_CAUGHT, TIMING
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
_TWO_PATTERNS = Phrase(
    "two_patterns_of_fishing",
    "{file}: the pattern of fishing is that of {used}, not that of {other}, which differs.",
)
_SAME_PATTERN = 0.05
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
    for key, quantity in read.quantities.items():
        if quantity.values.notnull().any() or quantity.faults:
            given[key] = quantity
        else:
            remarks.cautions.append(tr(_EMPTY, file=read.source, names=quantity.name))
    alignment.problems += read.unreadable.values()

    if given.keys() >= {"prop_female", "maturity"}:
        given["prop_female"] = _zero_where_immature(given["prop_female"], given["maturity"])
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
        elif rate != "catch_weight" and not read.unreadable.keys() & choices:
            names = "selectivity or F" if rate == "pattern" else FIELDS[rate].name
            alignment.problems.append(
                f"{read.source}: no {names} among {', '.join(read.seen) or 'its files':.300}. "
                "Add a column for it or, in a folder, a file. "
                f"If it has another name, give --column {FIELDS[choices[0]].name}=NAME."
            )
    rates |= {key: given[key] for key in ("F", "prop_female", *TIMING) if key in given}
    _say_what_stands_in(given, rates, alignment)
    return rates, given.get("numbers")


def _zero_where_immature(female: Quantity, maturity: Quantity) -> Quantity:
    """An age without spawners has no proportion female, and needs none."""
    if "age" not in female.values.dims:
        return female
    mature = maturity.values.max([name for name in maturity.values.dims if name != "age"])
    values, mature = xr.align(female.values, mature, join="outer")
    values = values.where(values.notnull() | (mature != 0), 0).dropna("age", how="all")
    is_whole = values.notnull().all() and set(female.values["age"].values) <= set(
        values["age"].values
    )
    return Quantity(female.name, values, {} if is_whole else female.faults)


def _discarding(given: dict[str, Quantity], alignment: Alignment) -> dict[str, Quantity]:
    """The discards as a rate, or the share of the catch that is landed, or neither."""
    for key in ("discards", "landed_share"):
        if key in given:
            return {key: given[key]}
    catch, landings, discards = (given.get(key) for key in NUMBERS_CAUGHT)
    known = [each for each in (landings, discards, catch) if each][:2]
    if len(known) < 2:
        if discards and (discards.values > 0).any():
            alignment.remarks.cautions.append(
                tr(_DISCARDS_UNREAD, file=alignment.source, names=discards.name)
            )
        return {}
    one, other = xr.align(known[0].values, known[1].values, join="outer")
    if known[1] is discards:
        landed, caught = one, one + other
    else:
        landed, caught = (one if known[0] is landings else other - one), other
    share = (landed / caught.where(caught > 0)).where(caught != 0, 1).clip(0, 1)
    if not (share < 1).any():
        return {}
    for key in [key for key in NUMBERS_CAUGHT if any(given.get(key) is each for each in known)]:
        del given[key]
    name, faults = ", ".join(each.name for each in known), known[0].faults | known[1].faults
    return {"landed_share": Quantity(name, share, faults)}


def _differ_in_pattern(selectivity: Quantity, fishing: Quantity) -> bool:
    by_age = (each.values.mean(set(each.values.dims) - {"age"}) for each in (selectivity, fishing))
    one, other = xr.align(*by_age)
    return bool(one.size and abs(one / one.max() - other / other.max()).max() > _SAME_PATTERN)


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
    selectivity, fishing = given.get("selectivity"), given.get("F")
    if selectivity and (share := rates.get("landed_share")) and share.values.min() < 1:
        say(cautions, _SELECTIVITY_SPLIT, name=share.name)
    if selectivity and fishing and _differ_in_pattern(selectivity, fishing):
        say(cautions, _TWO_PATTERNS, used=selectivity.name, other=fishing.name)
    used = [*rates.values(), given.get("numbers")]
    if spare := [value.name for value in given.values() if not any(value is one for one in used)]:
        say(notes, _NOT_NEEDED, names=", ".join(spare))
