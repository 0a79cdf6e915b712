"""The risk against the size of one fleet's quota, and the largest quota that keeps within one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.decision import Member, outcomes, risk_of
from stripedbass_bayes.advice.fleets import ByFleet
from stripedbass_bayes.advice.request import AcceptedRisk, FleetChange
from stripedbass_bayes.advice.tuning import Tuned, tune
from stripedbass_bayes.inputs.toml_section import Problems

_POINTS = 13  # on a curve, from no quota
_MOST_TIMES_THE_STOCK = 10  # its highest count


@dataclass(frozen=True)
class QuotaRisks:
    """Of one member, or of the pool."""

    curve: dict[float, float]  # the risk, by quota
    largest: Tuned
    p_short: float  # the highest yearly chance that a quota cannot be landed, at that one


def quota_risks(
    members: Sequence[Member], fleet: str, years: range, accepted: AcceptedRisk
) -> list[QuotaRisks]:
    """For each member and then, if there are several, for their pool. The other fleets go on as
    they are today."""

    @cache
    def chances_of(place: int, quota: float) -> pd.DataFrame:
        member = members[place]
        assert member.today is not None
        harvest = member.today.changed(
            {fleet: FleetChange(quota=quota)}, member.futures, Problems()
        )
        with np.errstate(over="ignore", invalid="ignore"):
            return pd.DataFrame(year.chances for year in outcomes(member, harvest, years))

    def chances(weights: dict[int, float], quota: float) -> pd.DataFrame:
        return sum(weight * chances_of(place, quota) for place, weight in weights.items())

    def risk(weights: dict[int, float], quota: float) -> float:
        return risk_of(chances(weights, quota), accepted.risk)

    pool = {place: member.weight for place, member in enumerate(members) if member.weight}
    highest_count = max(member.stock.counts.max() for member in members)
    highest = _rounded(_MOST_TIMES_THE_STOCK * highest_count)
    widest = _rounded(highest_count / 8)
    shown = (1 + max(risk(pool, 0), accepted.level)) / 2  # the pool's curve goes on to here
    while risk(pool, widest) < shown and widest < highest_count:
        widest *= 2
    # A far larger option would leave too few points near the answer.
    nearby = [quota for quota in _asked_about(members[0], fleet) if quota <= 2 * widest]
    widest = max([widest, *nearby])
    quotas = np.linspace(0, widest, _POINTS).tolist()

    def risks_of(weights: dict[int, float]) -> QuotaRisks:
        largest = tune(lambda quota: risk(weights, quota), accepted.level, highest)
        short = np.nan
        if largest.outcome != "none":
            short = chances(weights, largest.strength)["p_catch_impossible"].max()
        return QuotaRisks({quota: risk(weights, quota) for quota in quotas}, largest, short)

    alone = [{place: 1.0} for place in range(len(members))]
    return [risks_of(weights) for weights in alone + [pool] * (len(members) > 1)]


def _asked_about(member: Member, fleet: str) -> list[float]:
    """The fleet's quota in each option that gives it one."""
    efforts = [option.efforts[fleet] for option in member.harvests if isinstance(option, ByFleet)]
    return [float(effort.quota) for effort in efforts if effort.quota is not None]


def _rounded(amount: float) -> float:
    return float(f"{amount:.2g}")
