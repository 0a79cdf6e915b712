"""Today's fleets and the options for them, in words, with their doubts."""

from collections.abc import Sequence

import numpy as np

from stripedbass_bayes.advice.fleets import ByFleet, Effort
from stripedbass_bayes.advice.request import FleetChange, GivenFleet, Option
from stripedbass_bayes.advice.request_file import CATCH_KEYS, GEAR_KEYS
from stripedbass_bayes.inputs.remarks import Remarks
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation.captions import of_several, stock_name
from stripedbass_bayes.presentation.cells import chance, span
from stripedbass_bayes.presentation.document import headed, readable
from stripedbass_bayes.stock.fishing import TINY_CATCH
from stripedbass_bayes.stock.record import IN_FISH, Stock

_MOST_DRAWS_BEYOND_Z = 0.05

_CHANGES = {
    "multiplier": Phrase("change_effort", "{value:g} times today's effort, without a quota"),
    "kept_share": Phrase("change_kept_share", "a kept share of {value:.0%} of its legal fish"),
    "release_mortality": Phrase("change_release_mortality", "a release mortality of {value:.0%}"),
    "bag_limit": Phrase("change_bag_limit", "a bag limit of {value:d}"),
}
_CHANGED = Phrase("fleet_has_changes", "The {fleet} fleet has {changes}.")
_CLOSED = Phrase("fleet_is_closed", "The {fleet} fleet is closed.")
_BEYOND_Z = Phrase(
    "catches_beyond_z",
    "In {share} of draws, today's catches would kill more fish of some age than the model finds "
    "to die of all causes. No other deaths are then left at that age, and today's fishing is "
    "harder on the stock than the fit implies. Check the catches and their size limits.",
)
_FITS_OWN = Phrase(
    "fleet_is_fits_own",
    "This fleet is the fit's own, so these keys of the advice file are not used: {keys}.",
)
_TINY = Phrase(
    "fleet_amount_tiny",
    "{amount:,.10g} is under {share:.1%} of the latest count. Give it in fish, not in thousands or "
    "in tonnes.",
)
_NO_RELEASE_MORTALITY = Phrase(
    "fleet_without_release_mortality",
    "It releases legal fish, but has no release_mortality, so none of them die. That of the basis "
    "is for the reference points only. Give this fleet its own, even if that is 0.",
)
_QUOTA_STARTS_LATER = Phrase(
    "quota_starts_later",
    "Its quota is landed only from {first:d}. Until then it keeps its effort of {last:d}, which "
    "may take far less or far more.",
)
_RELEASES_END = Phrase(
    "quota_ends_releases",
    "It now releases all its catch. Under a quota it catches only what lands that quota, so its "
    "present releases stop. To let it keep fish at today's effort, give it a kept_share instead.",
)


def _amount(amount: float, stock: Stock) -> str:
    if stock.measure == IN_FISH:
        return tr("amount_in_fish", "{amount:,.10g} fish", amount=amount)
    return tr("amount_in_tonnes", "{amount:,.10g} t", amount=amount)


def describe_change(change: FleetChange, stock: Stock) -> str:
    parts = []
    if change.quota is not None and np.isfinite(change.quota):
        quota = _amount(change.quota, stock)
        parts.append(tr("change_quota", "a quota of {quota}", quota=quota))
    if change.slot is not None:
        low, high = change.slot
        parts.append(tr("change_slot", "a slot of {low:g} to {high:g} cm", low=low, high=high))
    for key, phrase in _CHANGES.items():
        if (value := getattr(change, key)) is not None:
            parts.append(tr(phrase, value=value))
    return ", ".join(parts)


def describe_option(option: Option, stock: Stock) -> str:
    sentences = [
        tr(_CLOSED if change.closes else _CHANGED, fleet=fleet, changes=changes)
        for fleet, change in option.items()
        if (changes := describe_change(change, stock))
    ]
    return " ".join(sentences) or tr("every_fleet_as_today", "Every fleet goes on as today.")


def gear_columns(fleets: ByFleet, fleet: str) -> dict[str, float]:
    """For an exported table."""
    if (gear := fleets.efforts[fleet].gear) is None:
        return {}
    low, high = gear.slot
    return {"min_cm": low, "max_cm": high, "release_mortality": gear.release_mortality}


def other_deaths_differ(stocks: Sequence[Stock]) -> list[str]:
    """For results by fleet that stand beside those for all the fisheries together."""
    warning = tr(
        "other_deaths_differ",
        "An option or a rule for all the fisheries replaces today's fleets, and takes the natural "
        "mortality of the reference points. One that acts on a fleet keeps all the other fitted "
        "mortality instead. Do not compare the risks of the two kinds.",
    )
    lacks_catches = any(one.measure == IN_FISH and not one.scenario.has_fleets for one in stocks)
    return [warning] if lacks_catches else []


def todays_remarks(fished: Sequence[tuple[ByFleet, Stock]], years: range) -> Remarks:
    """Of each stock's fleets, with what the stocks share said once."""
    remarks, beyond_z = {}, {}
    for today, stock in fished:
        remarks[stock_name(stock)] = _of_each_fleet(today, stock, years)
        if (share := today.share_beyond_z(stock, years)) > _MOST_DRAWS_BEYOND_Z:
            beyond_z[stock_name(stock)] = share
    for name in beyond_z:
        remarks[name].cautions.insert(0, tr(_BEYOND_Z, share=span(beyond_z.values(), chance)))
    return of_several(remarks)


def _of_each_fleet(today: ByFleet, stock: Stock, years: range) -> Remarks:
    """How it goes on where nothing changes it."""
    remarks = Remarks()
    for name, effort in today.efforts.items():
        given, is_own = effort.given, name in [fleet.name for fleet in stock.fleets]
        catch = _catch(given, stock) if given and not is_own else _fitted_f(effort, stock)
        sentences = [catch, *_gear(effort), _going_on(effort, stock)]
        remarks.notes.append(headed(name, " ".join(sentences)))
        if effort.quota is not None and years.start > stock.last_fitted_year + 1:
            later = tr(_QUOTA_STARTS_LATER, first=years.start, last=stock.last_fitted_year)
            remarks.cautions.append(headed(name, later))
        if given is not None:
            doubts = _of_a_given_fleet(given, stock, is_own=is_own)
            remarks.cautions += [headed(name, doubt) for doubt in doubts]
    return remarks


def _catch(given: GivenFleet, stock: Stock) -> str:
    assert given.catch is not None
    (low, high), year = given.catch, stock.last_fitted_year
    if given.is_known_by_releases:
        return tr("fleet_released", "It released {n:,.10g} fish in {year:d}.", n=low, year=year)
    if low == high:
        return tr("fleet_kept", "It kept {n:,.10g} fish in {year:d}.", n=low, year=year)
    return tr(
        "fleet_kept_range",
        "It kept {low:,.10g} to {high:,.10g} fish in {year:d}.",
        low=low,
        high=high,
        year=year,
    )


def _fitted_f(effort: Effort, stock: Stock) -> str:
    rate, year = readable(np.median(effort.rate)), stock.last_fitted_year
    return tr("fleet_fitted_f", "Its fitted F is {rate} in {year:d}.", rate=rate, year=year)


def _gear(effort: Effort) -> list[str]:
    if effort.gear is None:
        return []
    (low, high), gear = effort.gear.slot, effort.gear
    sentence = tr(
        "fleet_gear",
        "It keeps {share:.0%} of its fish of {low:g} to {high:g} cm, and {dead:.0%} of those that "
        "it releases die.",
        share=gear.kept_share,
        low=low,
        high=high,
        dead=gear.release_mortality,
    )
    return [sentence]


def _going_on(effort: Effort, stock: Stock) -> str:
    if effort.quota is not None:
        return tr(
            "fleet_keeps_quota",
            "Unless it is changed, it lands its whole quota of {quota} every year.",
            quota=_amount(float(effort.quota), stock),
        )
    if not effort.rate.any():
        return tr("fleet_stays_closed", "Unless it is changed, it does not fish.")
    return tr(
        "fleet_keeps_effort",
        "Unless it is changed, it keeps that year's effort, so its catch follows the stock.",
    )


def _of_a_given_fleet(given: GivenFleet, stock: Stock, *, is_own: bool) -> list[str]:
    if not is_own:
        amounts = [given.catch and given.catch[1], given.quota]
        doubts = [*_if_tiny(amounts, stock), *stock.origin.of_slot(given.gear.slot).cautions]
        releases_all_live = given.gear.kept_share < 1 and "release_mortality" not in given.keys
        return [*doubts, tr(_NO_RELEASE_MORTALITY)] if releases_all_live else doubts
    unused = ", ".join(key for key in (*CATCH_KEYS, *GEAR_KEYS) if key in given.keys)
    return [*_if_tiny([given.quota], stock), *([tr(_FITS_OWN, keys=unused)] if unused else [])]


def _if_tiny(amounts: list[float | None], stock: Stock) -> list[str]:
    least = TINY_CATCH * stock.counts.iloc[-1] if stock.measure == IN_FISH else 0
    return [tr(_TINY, amount=n, share=TINY_CATCH) for n in amounts if n and n < least]


def option_doubts(option: Option, today: ByFleet, stock: Stock) -> list[str]:
    doubts = []
    for fleet, change in option.items():
        effort, own = today.efforts[fleet], _if_tiny([change.quota], stock)
        if change.slot is not None:
            own += stock.origin.of_slot(change.slot).cautions
        if change.quota and effort.rate.any() and not effort.fleet.retained.any():
            own.append(tr(_RELEASES_END))
        if _has_no_effect(change, effort):
            own.append(
                tr(
                    "change_has_no_effect",
                    "It keeps no fish and has no quota, so its new limits change nothing.",
                )
            )
        doubts += [headed(fleet, doubt) for doubt in own]
    return doubts


def _has_no_effect(change: FleetChange, effort: Effort) -> bool:
    has_new_limits = (change.slot, change.bag_limit, change.kept_share) != (None, None, None)
    keeps = effort.rate.any() and (change.kept_share or effort.fleet.retained.any())
    return has_new_limits and not (keeps or change.quota or effort.quota)
