"""What a report works out for one life-cycle fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import pandas as pd

from stripedbass_bayes.advice.traffic_light import ZONES, traffic_light_zones
from stripedbass_bayes.advice.zones import Choice, Zones, key_draws, zones_of
from stripedbass_bayes.equilibrium import scenario
from stripedbass_bayes.families.life_cycle.previous import status_beside_previous
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review import hindcast_tables, tag_check
from stripedbass_bayes.families.life_cycle.status import fishing_of, recovery_of
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation.advice.status import latest_status, status_by_year
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.report.blocks import remark
from stripedbass_bayes.presentation.review.retrospective import retrospective_documents
from stripedbass_bayes.presentation.review.sensitivity import sensitivity_documents
from stripedbass_bayes.review.prior_dominance import Influence, prior_influences
from stripedbass_bayes.review.refits import Study
from stripedbass_bayes.review.retrospective import sampled_peels
from stripedbass_bayes.review.sensitivity import WIDTHS
from stripedbass_bayes.stock.record import Stock

_PRIORS_REFITTED = 3
_PEELS, _HORIZON = 5, 3
Part = TypeVar("Part")


@dataclass(frozen=True)
class Analysis:
    stock: Stock
    choices: tuple[Choice, Choice]
    study: Study[LifeCycleFit]
    has_refits: bool
    recovery: tuple[float, float] | None
    previous: Stock | None
    log_scale: bool
    zones_in: str  # "spawners" or "eggs": the summary's zones are judged in it

    @property
    def fit(self) -> LifeCycleFit:
        return self.study.fit

    @property
    def model(self) -> str:
        return self.stock.name

    @property
    def data(self) -> StockData:
        """With any later counts."""
        return self.stock.origin.counts or self.fit.setup.data

    @cached_property
    def status(self) -> dict[str, Document]:
        objectives = self.recovery or scenario.RECOVERY_OBJECTIVES
        tables = {
            "status": status_by_year(self.stock, self.choices),
            "recovery": recovery_of(self.stock, self.fit.setup, objectives),
        }
        if self.previous is None:
            return tables
        return tables | status_beside_previous(
            tables["status"], self.previous, self.stock, self.choices
        )

    @cached_property
    def fishing(self) -> Document | None:
        """F against F_MSY, if the model has fleets."""
        return fishing_of(self.stock, self.fit) if self.stock.fleets else None

    @property
    def warnings(self) -> list[str]:
        return list(self.status["status"].warnings)

    def status_in(self, quantity: str) -> pd.DataFrame:
        """Those rows of the status."""
        table = self.status["status"].data
        return table[table["quantity"] == quantity]

    @property
    def spawners(self) -> pd.DataFrame:
        return self.status_in("spawners")

    @property
    def latest(self) -> pd.Series:
        """The status of the last year, in the quantity that the zones are judged in."""
        return self.status_in(self.zones_in).iloc[-1]

    @property
    def are_points_crossed(self) -> bool:
        return bool(self.latest["limit"] >= self.latest["upper"])

    @property
    def zone(self) -> str:
        """That of the latest year. It is empty if the points give none."""
        return "" if self.are_points_crossed else str(self.latest["zone"])

    @cached_property
    def latest_status(self) -> Document:
        return latest_status(self.status["status"], self.stock)

    @cached_property
    def zones(self) -> Zones:
        return zones_of(self.stock, self.choices)

    @cached_property
    def influences(self) -> list[Influence]:
        """Of each prior, on the zones and on MSY."""
        at_msy = self.stock.points["msy"]
        results = self.zones.drawn | {"msy": at_msy["catch_biomass"], "F_msy": at_msy["F"]}
        return prior_influences(self.fit.with_priors(), results)

    @cached_property
    def sensitivity(self) -> dict[str, Document]:
        if not self.fit.can_be_rebuilt:
            reason = tr(
                "prior_sensitivity_retrospective_comparison",
                "Prior sensitivity, the retrospective and the comparison of models are left out: "
                "they rebuild the model, and this fit's changes were not given. Give them to "
                "sb.report, as change and priors.",
            )
            return {"omitted": remark(tr("checks_not_made", "Checks that were not made"), reason)}
        influences = prior_influences(
            self.fit.with_priors(),
            key_draws(self.stock, self.study.recipe.points),
        )
        ranked = sorted((i for i in influences if abs(i.change) > 0), key=lambda i: -abs(i.change))
        priors = list(dict.fromkeys(each.prior for each in ranked))[:_PRIORS_REFITTED]
        has_refits = self.has_refits and priors
        documents = sensitivity_documents(self.study, priors, WIDTHS if has_refits else ())
        return documents if has_refits else {"power-scaling": documents["power-scaling"]}

    @cached_property
    def tags(self) -> tag_check.KnownTags | None:
        return tag_check.known_tags(self.fit.setup)

    @cached_property
    def survival_check(self) -> Document | None:
        if self.tags is None:
            return None
        may_refit = self.has_refits and self.fit.can_be_rebuilt
        return tag_check.survival_document(self.study, self.tags, may_refit=may_refit)

    @cached_property
    def traffic_light(self) -> pd.DataFrame | None:
        spawners = self.counts
        return (
            traffic_light_zones(spawners, [], "log") if spawners.nunique() >= len(ZONES) else None
        )

    @property
    def counts(self) -> pd.Series:
        spawners = pd.Series(self.data.totals, self.data.years)
        return spawners[spawners > 0]

    @cached_property
    def peels(self) -> dict[str, Document]:
        """The tables of the retrospective and of its forecasts. None are made without refits."""
        count = min(_PEELS, self.fit.setup.most_peels)
        if not self.has_refits or not self.fit.can_be_rebuilt or count <= 0:
            return {}
        batch = sampled_peels(self.study, count)
        forecasts = hindcast_tables.peel_hindcast(self.study, batch, _HORIZON)
        return retrospective_documents(self.study, batch) | forecasts

    @cached_property
    def later_hindcast(self) -> dict[str, Document]:
        return hindcast_tables.later_hindcast(self.study, self.data)


def by_model(
    analyses: Sequence[Analysis], part_of: Callable[[Analysis], Part | None]
) -> dict[str, Part]:
    """By the model's name, for those that have this part."""
    parts = {analysis.model: part_of(analysis) for analysis in analyses}
    return {model: part for model, part in parts.items() if part is not None}


def named_tables(
    analyses: Sequence[Analysis], tables_of: Callable[[Analysis], dict[str, Document]], name: str
) -> dict[str, Document]:
    return by_model(analyses, lambda analysis: tables_of(analysis).get(name))


def exported(tables: Mapping[str, Document]) -> dict[str, pd.DataFrame]:
    """As their figures take them."""
    return {model: table.exported for model, table in tables.items()}
