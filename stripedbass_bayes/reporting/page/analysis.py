"""All that a report shows of one life-cycle fit."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import pandas as pd

from stripedbass_bayes.advice.abundance import assessed_series
from stripedbass_bayes.advice.options import Wanted
from stripedbass_bayes.advice.regulations import slot_scenarios, sweep
from stripedbass_bayes.advice.traffic_light import ZONES, traffic_light_zones
from stripedbass_bayes.advice.zones import Choice, Zones, zones_by_quantity
from stripedbass_bayes.diagnostics.prior_dominance import estimated_in, prior_influences
from stripedbass_bayes.diagnostics.refits import Study
from stripedbass_bayes.diagnostics.retrospective import most_peels, run_peels
from stripedbass_bayes.diagnostics.sensitivity import WIDTHS
from stripedbass_bayes.equilibrium import scenario
from stripedbass_bayes.equilibrium.basis import Basis
from stripedbass_bayes.equilibrium.reference_points import REFERENCES, key_values
from stripedbass_bayes.inputs.stock import Stock
from stripedbass_bayes.language import tr
from stripedbass_bayes.reporting import option_tables, peel_tables
from stripedbass_bayes.reporting.document import Document
from stripedbass_bayes.reporting.figures import advice, biology, peels, posteriors, rates
from stripedbass_bayes.reporting.figures import fit as fitted
from stripedbass_bayes.reporting.fit_tables import refpoints_document, summary_document
from stripedbass_bayes.reporting.page.blocks import Block, Picture
from stripedbass_bayes.reporting.page.explorer import explorer
from stripedbass_bayes.reporting.review_tables import residual_documents
from stripedbass_bayes.reporting.sensitivity_tables import sensitivity_documents
from stripedbass_bayes.reporting.status_tables import status_documents

_YEARS_PROJECTED, _PEELS, _HORIZON, _PRIORS_REFITTED = 10, 5, 3, 3


@dataclass(frozen=True)
class Analysis:
    basis: Basis
    stock: Stock  # with any later counts
    choices: tuple[Choice, Choice]
    study: Study
    has_refits: bool
    recovery: tuple[float, float] | None

    @cached_property
    def status(self) -> dict[str, Document]:
        objectives = self.recovery or scenario.RECOVERY_OBJECTIVES
        return status_documents(self.basis, self.stock, self.choices, "assessed", objectives)

    @cached_property
    def zones(self) -> Zones:
        assessed = assessed_series(self.stock, self.basis.fit.life_cycle.eggs_per_spawner)
        return zones_by_quantity(self.basis.points, self.choices, assessed)[0]

    @cached_property
    def sensitivity(self) -> dict[str, Document]:
        influences = prior_influences(
            estimated_in(self.basis.fit.draws),
            key_values(self.basis.points, self.study.recipe.points),
        )
        ranked = sorted((i for i in influences if abs(i.change) > 0), key=lambda i: -abs(i.change))
        priors = list(dict.fromkeys(each.prior for each in ranked))[:_PRIORS_REFITTED]
        has_refits = self.has_refits and priors
        documents = sensitivity_documents(self.study, priors, WIDTHS if has_refits else ())
        return documents if has_refits else {"power-scaling": documents["power-scaling"]}

    @cached_property
    def traffic_light(self) -> pd.DataFrame | None:
        spawners = self.counts
        return (
            traffic_light_zones(spawners, [], "log") if spawners.nunique() >= len(ZONES) else None
        )

    @property
    def counts(self) -> pd.Series:
        spawners = pd.Series(self.stock.totals, self.stock.years)
        return spawners[spawners > 0]

    @cached_property
    def later_hindcast(self) -> dict[str, Document]:
        return peel_tables.later_hindcast(self.study, self.stock)

    def status_blocks(self) -> list[Block]:
        table = self.status["status"]
        caption = tr("Each year's assessed median and 90% interval, on the three zones.")
        return [Picture("status", partial(advice.status, table.exported), caption), table]

    def point_blocks(self) -> list[Block]:
        basis = self.basis
        named = dict.fromkeys(str(choice) for choice in self.choices if choice in REFERENCES)
        main = [(name, quantity) for name in named for quantity in ("spawner_number", "eggs")]
        main += [("msy", quantity) for quantity in ("F", "exploitation_rate", "catch_biomass")]
        curves = tr("Where the stock and its catch would settle at each constant fishing rate.")
        ages = tr("The rates at age behind those curves, and the ages that fishing leaves.")
        return [
            Picture(
                "equilibrium",
                partial(rates.against_fishing, basis, self.study.recipe.points),
                curves,
            ),
            replace(
                refpoints_document(basis, main), title=tr("The main reference points"), notes=[]
            ),
            refpoints_document(basis),
            Picture("age_structure", partial(rates.age_structure, basis), ages),
        ]

    def option_blocks(self) -> list[Block]:
        basis, own = self.basis, self.basis.scenario
        first = int(basis.fit.life_cycle.observations.years[-1]) + 1
        years = range(first, first + _YEARS_PROJECTED)
        projected = option_tables.decision_document(
            basis, Wanted(), years, self.choices, "spawners"
        )
        if self.stock.years[-1] >= first:
            unused = tr(
                "The counts since {year} have no part in this. Refit to use them.", year=first
            )
            projected = replace(projected, warnings=[*projected.warnings, unused])
        grid = slot_scenarios(
            own.mortality, scenario.SWEPT_MINIMA, scenario.SWEPT_MAXIMA, [own.release_mortality]
        )
        slots = option_tables.regulations_document(sweep(basis, grid, None), basis, None)
        captions = (
            tr("Medians at equilibrium for each pair of size limits. Lighter is higher."),
            tr("The share of each age that the size limits of this report let anglers keep."),
            tr("The stock under each harvest option. Real uncertainty is wider than these bands."),
        )
        return [
            explorer(basis, self.choices),
            Picture("regulations", partial(rates.slot_surface, slots.exported), captions[0]),
            slots,
            Picture("selectivity", partial(biology.selectivity, basis), captions[1]),
            Picture("project", partial(advice.projections, projected.exported), captions[2]),
            projected,
        ]

    def fit_blocks(self) -> list[Block]:
        fit = self.basis.fit
        pictures = {
            fitted.spawners: tr("Total spawners, on a log scale. Bars are 90% intervals."),
            fitted.proportions_at_age: tr("The model smooths over strong and weak year classes."),
            fitted.stock_recruit: tr("Where the points stop, the curve is an extrapolation."),
        }
        return [
            *(Picture(draw.__name__, partial(draw, fit), text) for draw, text in pictures.items()),
            summary_document(fit),
        ]

    def diagnostic_blocks(self) -> list[Block]:
        fit, tables = self.basis.fit, residual_documents(self.basis.fit)
        captions = (
            tr("A posterior that sits in the tail of its prior is being held back by it."),
            tr("Reference points after refitting with one prior widened at a time."),
            tr(
                "Runs of one colour, along a row or a diagonal, are patterns that the model misses."
            ),
            tr("A slope suggests a rate that has changed over time."),
        )
        blocks: list[Block] = [
            Picture("priors", partial(posteriors.prior_and_posterior, fit), captions[0])
        ]
        if refits := self.sensitivity.get("refits"):
            blocks.append(
                Picture(
                    "sensitivity", partial(posteriors.sensitivity, refits.exported), captions[1]
                )
            )
        return [
            *blocks,
            *self.sensitivity.values(),
            Picture("residual_bubbles", partial(fitted.residual_bubbles, fit), captions[2]),
            Picture("residual_trends", partial(fitted.residual_trends, fit), captions[3]),
            tables["tests"],
            tables["correlations"],
            *self._forecast_blocks(),
        ]

    def _forecast_blocks(self) -> list[Block]:
        study, blocks = self.study, list[Block]()
        if self.has_refits and (count := min(_PEELS, most_peels(study.life_cycle))) > 0:
            batch = run_peels(study, count)
            tables = peel_tables.retrospective_documents(study, batch)
            caption = tr("The same model, refitted as if each of these years were the last.")
            series = tables["series"].exported
            blocks += [Picture("retrospective", partial(peels.retrospective, series), caption)]
            blocks += [tables["rho"], tables["peels"]]
            blocks += list(peel_tables.peel_hindcast(study, batch, _HORIZON).values())[:1]
        return [*blocks, *self.later_hindcast.values()]
