"""All that a report shows of one life-cycle fit."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import pandas as pd

from stripedbass_bayes.assessment import figures as rates
from stripedbass_bayes.assessment.advice import figures as advice
from stripedbass_bayes.assessment.advice.fitted_stock import FittedStock
from stripedbass_bayes.assessment.advice.options import Wanted
from stripedbass_bayes.assessment.advice.projection_tables import decision_document
from stripedbass_bayes.assessment.advice.regulation_tables import regulations_document
from stripedbass_bayes.assessment.advice.regulations import slot_scenarios, sweep
from stripedbass_bayes.assessment.advice.status_tables import status_documents
from stripedbass_bayes.assessment.advice.traffic_light import ZONES, traffic_light_zones
from stripedbass_bayes.assessment.advice.zones import Choice, Zones
from stripedbass_bayes.assessment.basis import Basis
from stripedbass_bayes.assessment.prior_dominance import estimated_in, prior_influences
from stripedbass_bayes.assessment.reference_points import REFERENCES, key_values
from stripedbass_bayes.assessment.report.blocks import Block, Picture, remark
from stripedbass_bayes.assessment.report.explorer import explorer
from stripedbass_bayes.assessment.review import fit_figures as fitted
from stripedbass_bayes.assessment.review import peel_figures as peels
from stripedbass_bayes.assessment.review import peel_tables, tag_check
from stripedbass_bayes.assessment.review import prior_figures as posteriors
from stripedbass_bayes.assessment.review import state_figures as states
from stripedbass_bayes.assessment.review.refits import Study
from stripedbass_bayes.assessment.review.retrospective import Peelable
from stripedbass_bayes.assessment.review.review_tables import residual_documents
from stripedbass_bayes.assessment.review.sensitivity import WIDTHS
from stripedbass_bayes.assessment.review.sensitivity_tables import sensitivity_documents
from stripedbass_bayes.assessment.review.stock_peels import run_peels
from stripedbass_bayes.assessment.selectivity_figure import selectivity
from stripedbass_bayes.assessment.tables import refpoints_document
from stripedbass_bayes.equilibrium import scenario
from stripedbass_bayes.inputs.stock import Stock
from stripedbass_bayes.language import tr
from stripedbass_bayes.output.document import Document
from stripedbass_bayes.output.summary import summary_document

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
    def managed(self) -> FittedStock:
        return FittedStock(self.basis, self.stock)

    @cached_property
    def zones(self) -> Zones:
        return self.managed.zones(self.choices)

    @cached_property
    def sensitivity(self) -> dict[str, Document]:
        if self.basis.fit.is_modified:
            reason = tr(
                "prior_sensitivity_retrospective_comparison",
                "Prior sensitivity, the retrospective and the comparison of models are left out: "
                "they rebuild the model from its file, which does not describe this fit.",
            )
            return {"omitted": remark(tr("checks_not_made", "Checks that were not made"), reason)}
        influences = prior_influences(
            estimated_in(self.basis.fit),
            key_values(self.basis.points, self.study.recipe.points),
        )
        ranked = sorted((i for i in influences if abs(i.change) > 0), key=lambda i: -abs(i.change))
        priors = list(dict.fromkeys(each.prior for each in ranked))[:_PRIORS_REFITTED]
        has_refits = self.has_refits and priors
        documents = sensitivity_documents(self.study, priors, WIDTHS if has_refits else ())
        return documents if has_refits else {"power-scaling": documents["power-scaling"]}

    @cached_property
    def tags(self) -> tag_check.KnownTags | None:
        return tag_check.known_tags(self.basis.fit.setup)

    @cached_property
    def survival_check(self) -> Document | None:
        if self.tags is None:
            return None
        may_refit = self.has_refits and not self.basis.fit.is_modified
        return tag_check.survival_document(self.study, self.tags, may_refit=may_refit)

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
        caption = tr(
            "year_assessed_median_90",
            "Each year's assessed median and 90% interval, on the three zones.",
        )
        return [Picture("status", partial(advice.status, table.exported), caption), table]

    def point_blocks(self) -> list[Block]:
        basis = self.basis
        named = dict.fromkeys(str(choice) for choice in self.choices if choice in REFERENCES)
        main = [(name, quantity) for name in named for quantity in ("spawner_number", "eggs")]
        main += [("msy", quantity) for quantity in ("F", "exploitation_rate", "catch_biomass")]
        curves = tr(
            "where_stock_catch_would",
            "Where the stock and its catch would settle at each constant fishing rate.",
        )
        ages = tr(
            "rates_age_behind_those",
            "The rates at age behind those curves, and the ages that fishing leaves.",
        )
        return [
            Picture(
                "equilibrium",
                partial(rates.against_fishing, basis, self.study.recipe.points),
                curves,
            ),
            replace(
                refpoints_document(basis, main),
                title=tr("the_main_reference_points", "The main reference points"),
                notes=[],
            ),
            refpoints_document(basis),
            Picture("age_structure", partial(rates.age_structure, basis), ages),
        ]

    def option_blocks(self) -> list[Block]:
        basis, own = self.basis, self.basis.scenario
        first = self.managed.last_year + 1
        years = range(first, first + _YEARS_PROJECTED)
        projected = decision_document(self.managed, Wanted(), years, self.choices, "spawners")
        grid = slot_scenarios(
            own.mortality, scenario.SWEPT_MINIMA, scenario.SWEPT_MAXIMA, [own.release_mortality]
        )
        slots = regulations_document(sweep(basis, grid, None), basis, None)
        captions = (
            tr(
                "medians_equilibrium_pair_size",
                "Medians at equilibrium for each pair of size limits. Lighter is higher.",
            ),
            tr(
                "share_age_size_limits",
                "The share of each age that the size limits of this report let anglers keep.",
            ),
            tr(
                "stock_under_harvest_option",
                "The risks, and then the stock under each harvest option beside the past counts. "
                "Real uncertainty is wider than these bands.",
            ),
        )
        return [
            explorer(basis, self.choices),
            Picture("regulations", partial(rates.slot_surface, slots.exported), captions[0]),
            slots,
            Picture("selectivity", partial(selectivity, basis), captions[1]),
            Picture("project", partial(advice.projections, projected.exported), captions[2]),
            projected,
        ]

    def fit_blocks(self) -> list[Block]:
        fit = self.basis.fit
        pictures = {
            fitted.spawners: tr(
                "total_spawners_log_scale",
                "Total spawners, on a log scale. Bars are 90% intervals.",
            ),
            fitted.proportions_at_age: tr(
                "model_smooths_over_strong", "The model smooths over strong and weak year classes."
            ),
            fitted.stock_recruit: tr(
                "where_points_stop_curve", "Where the points stop, the curve is an extrapolation."
            ),
        }
        if fit.draws.process_error.recruitment_sd is not None:
            curve = pictures.pop(fitted.stock_recruit)
            pictures[fitted.proportions_at_age] = tr(
                "model_follows_year_classes",
                "The model follows strong and weak year classes.",
            )
            pictures[states.recruits_against_eggs] = curve
            pictures[states.year_classes] = tr(
                "year_classes_without_ages",
                "A year class that no ages have been read for rests on the totals and the curve.",
            )
        return [
            *(Picture(draw.__name__, partial(draw, fit), text) for draw, text in pictures.items()),
            summary_document(fit),
        ]

    def diagnostic_blocks(self) -> list[Block]:
        fit, tables = self.basis.fit, residual_documents(self.basis.fit)
        captions = (
            tr(
                "posterior_sits_tail_prior",
                "A posterior that sits in the tail of its prior is being held back by it.",
            ),
            tr(
                "reference_points_after_refitting",
                "Reference points after refitting with one prior widened at a time.",
            ),
            tr(
                "runs_one_colour_along",
                "Runs of one colour, along a row or a diagonal, are patterns that the model "
                "misses.",
            ),
            tr(
                "slope_suggests_rate_changed", "A slope suggests a rate that has changed over time."
            ),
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
            *self._survival_blocks(),
            *self._forecast_blocks(),
        ]

    def _survival_blocks(self) -> list[Block]:
        if self.tags is None or self.survival_check is None:
            return []
        caption = tr(
            "mortality_beside_tags",
            "The model's total mortality, beside what each year's tags say alone, with 90% bars.",
        )
        draw = partial(states.mortality, self.basis.fit, self.tags.yearly)
        return [Picture("mortality", draw, caption), self.survival_check]

    def _forecast_blocks(self) -> list[Block]:
        study, blocks = self.study, list[Block]()
        setup, has_refits = study.setup, self.has_refits and not study.fit.is_modified
        count = min(_PEELS, setup.most_peels) if isinstance(setup, Peelable) else 0
        if has_refits and count > 0:
            batch = run_peels(study, count)
            tables = peel_tables.retrospective_documents(study, batch)
            caption = tr(
                "same_model_refitted_if",
                "The same model, refitted as if each of these years were the last.",
            )
            series = tables["series"].exported
            blocks += [Picture("retrospective", partial(peels.retrospective, series), caption)]
            blocks += [tables["rho"], tables["peels"]]
            blocks += list(peel_tables.peel_hindcast(study, batch, _HORIZON).values())[:1]
        return [*blocks, *self.later_hindcast.values()]
