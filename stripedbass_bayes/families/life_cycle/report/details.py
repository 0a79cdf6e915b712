"""The figures and tables of one life-cycle fit, section by section."""

from dataclasses import replace

from stripedbass_bayes.advice.regulations import slot_scenarios, sweep
from stripedbass_bayes.equilibrium.scenario import SWEPT_MAXIMA, SWEPT_MINIMA
from stripedbass_bayes.families.life_cycle.report.analysis import Analysis
from stripedbass_bayes.families.life_cycle.review import fishing_figures
from stripedbass_bayes.families.life_cycle.review import fit_figures as fitted
from stripedbass_bayes.families.life_cycle.review import state_figures as states
from stripedbass_bayes.families.life_cycle.review.hindcast_tables import peel_hindcast
from stripedbass_bayes.families.life_cycle.review.residual_tables import residual_documents
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation.advice import equilibrium_figures as rates
from stripedbass_bayes.presentation.advice import zone_figures as advice
from stripedbass_bayes.presentation.advice.kobe import kobe
from stripedbass_bayes.presentation.advice.reference_points import REFERENCES, refpoints_document
from stripedbass_bayes.presentation.advice.regulation_figures import slot_surface, slot_trade_off
from stripedbass_bayes.presentation.advice.regulations import regulation_documents
from stripedbass_bayes.presentation.advice.status import latest_status
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.posterior import summary_document
from stripedbass_bayes.presentation.report.blocks import Block
from stripedbass_bayes.presentation.report.captions import picture
from stripedbass_bayes.presentation.report.explorer import explorer
from stripedbass_bayes.presentation.review import peel_figures as peels
from stripedbass_bayes.presentation.review import prior_figures as posteriors
from stripedbass_bayes.presentation.review import retrospective as peel_tables
from stripedbass_bayes.presentation.review.chain_figures import chains
from stripedbass_bayes.review.retrospective import sampled_peels

_PEELS, _HORIZON = 5, 3


def update(analysis: Analysis) -> list[Block]:
    return [analysis.status["update"], analysis.status["changes"]]


def status(analysis: Analysis) -> list[Block]:
    table = analysis.status["status"]
    figure = picture("status", advice.status, table.exported, log_scale=analysis.log_scale)
    latest = latest_status(table, analysis.stock)
    if (fishing := analysis.fishing) is None:
        return [figure, latest, table]
    return [figure, latest, table, picture("kobe", kobe, fishing.exported), fishing]


def points(analysis: Analysis) -> list[Block]:
    stock = analysis.stock
    named = dict.fromkeys(str(choice) for choice in analysis.choices if choice in REFERENCES)
    main = [(name, quantity) for name in named for quantity in ("spawner_number", "eggs")]
    main += [("msy", quantity) for quantity in ("F", "exploitation_rate", "catch_biomass")]
    title = tr("the_main_reference_points", "The main reference points")
    return [
        picture("equilibrium", rates.against_fishing, stock, analysis.study.recipe.points),
        replace(refpoints_document(stock, main), title=title, notes=[]),
        refpoints_document(stock),
        picture("age_structure", rates.age_structure, stock),
    ]


def size_limits(analysis: Analysis) -> list[Block]:
    stock, own = analysis.stock, analysis.stock.scenario
    grid = slot_scenarios(own, SWEPT_MINIMA, SWEPT_MAXIMA, [own.release_mortality])
    tables = regulation_documents(sweep(stock, grid, None), stock, None)
    return [
        tables["shortlist"],
        picture("slot_trade_off", slot_trade_off, tables["slots"].exported),
        picture("regulations", slot_surface, tables["slots"].exported),
        tables["slots"],
        explorer(stock, analysis.choices),
    ]


def model_fit(analysis: Analysis) -> list[Block]:
    fit, drawers = analysis.fit, [fitted.spawners, fitted.proportions_at_age]
    if "sigma_recruitment" not in fit.draws:
        drawers += [fitted.stock_recruit]
    else:
        drawers += [states.recruits_against_eggs, states.year_classes]
    parts = fit.setup.spec.fishing
    drawers += [fishing_figures.removals, fishing_figures.f_and_m] if parts.fleets else []
    drawers += [fishing_figures.indices] if parts.indices else []
    drawers += [fishing_figures.effects] if parts.covariates else []
    return [*(picture(draw.__name__, draw, fit) for draw in drawers), summary_document(fit)]


def diagnostics(analysis: Analysis) -> list[Block]:
    fit, residuals = analysis.fit, residual_documents(analysis.fit)
    blocks: list[Block] = [
        picture("chains", chains, fit),
        picture("priors", posteriors.prior_and_posterior, fit),
    ]
    if refits := analysis.sensitivity.get("refits"):
        blocks.append(picture("sensitivity", posteriors.sensitivity, refits.exported))
    blocks += [
        *analysis.sensitivity.values(),
        picture("residual_bubbles", fitted.residual_bubbles, fit),
        picture("residual_trends", fitted.residual_trends, fit),
        residuals["tests"],
        residuals["correlations"],
    ]
    if analysis.tags is not None and analysis.survival_check is not None:
        blocks.append(picture("mortality", states.mortality, fit, analysis.tags.yearly))
        blocks.append(analysis.survival_check)
    return [*blocks, *_peels(analysis), *_hindcast("later_hindcast", analysis.later_hindcast)]


def _peels(analysis: Analysis) -> list[Block]:
    study, setup = analysis.study, analysis.fit.setup
    count = min(_PEELS, setup.most_peels)
    if not analysis.has_refits or not study.fit.can_be_rebuilt or count <= 0:
        return []
    batch = sampled_peels(study, count)
    tables = peel_tables.retrospective_documents(study, batch)
    return [
        picture("retrospective", peels.retrospective, tables["series"].exported),
        tables["rho"],
        tables["peels"],
        *_hindcast("hindcast", peel_hindcast(study, batch, _HORIZON)),
    ]


def _hindcast(name: str, tables: dict[str, Document]) -> list[Block]:
    if not tables:
        return []
    figure = picture("hindcast", peels.hindcast, tables["forecasts"].exported)
    return [replace(figure, name=name), *tables.values()]
