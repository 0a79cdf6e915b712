"""The tables of a closed loop."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from stripedbass_bayes.advice.decision import LONG_TERM
from stripedbass_bayes.advice.zones import Zones
from stripedbass_bayes.closed_loop.evaluation import Evaluation
from stripedbass_bayes.closed_loop.performance import COLLAPSE, SHORT_TERM
from stripedbass_bayes.closed_loop.rules import Rule
from stripedbass_bayes.closed_loop.trial import Result, Trial
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.fleets import gear_columns
from stripedbass_bayes.presentation.advice.future import future_remarks
from stripedbass_bayes.presentation.captions import choices_of, on_stock, stock_name
from stripedbass_bayes.presentation.closed_loop import captions, doubts, measures
from stripedbass_bayes.presentation.closed_loop.wording import RISK_HEADINGS, describe, risk
from stripedbass_bayes.presentation.document import Document, headed, readable, without_repeats
from stripedbass_bayes.presentation.export.french import column_heading
from stripedbass_bayes.presentation.labels import catch_heading, in_own_units
from stripedbass_bayes.stock.record import IN_FISH, Stock

_NOISE = {
    "recruitment_sd": Phrase("sd_of_year_classes", "SD of year classes"),
    "recruitment_correlation": Phrase("their_correlation", "Their correlation"),
    "count_sd": Phrase("sd_of_counts", "SD of counts"),
    "implementation_sd": Phrase("sd_of_implementation", "SD of implementation"),
}
_SOURCES = {
    "given": Phrase("source_given", "given"),
    "fit": Phrase("source_fit", "fit"),
    "residuals": Phrase("source_residuals", "residuals"),
    "survey": Phrase("source_survey", "survey"),
    "assumed": Phrase("source_assumed", "assumed"),
}
_DRIFTS = {
    "natural": Phrase("loop_mortality_drifts", "In model {model}, M also drifts."),
    "fishing": Phrase(
        "loop_replaces_drift", "The drift of model {model} is taken as fishing, so a rule ends it."
    ),
}
_DRIFT_BESIDE_A_FLEET = Phrase(
    "loop_drift_beside_fleet",
    "Under a rule for one fleet, the mortality of model {model} goes on drifting.",
)
_DETAILS = (
    "^(rule|stock)$|^(short_term|long_term|catch_variability|p_F_|years_to|p_rebuilt|p_collapsed"
    "|p_quota|final_)"
)


def closed_loop_documents(evaluation: Evaluation) -> dict[str, Document]:
    trial = evaluation.trial
    data = pd.concat([_rows(result, trial) for result in evaluation.results], ignore_index=True)
    by_year = pd.concat(
        [result.trajectories.assign(rule=result.entry.rule.name) for result in evaluation.results],
        ignore_index=True,
    )
    by_year = by_year[["rule", *by_year.columns[:-1]]].join(_zones(trial, by_year["stock"]))
    documents = {
        "performance": _performance(evaluation, data),
        "details": _details(trial, data),
        "errors": _errors(trial, evaluation.rules),
        "trajectories": _trajectories(trial, by_year),
    }
    if measures.has_both(trial):
        documents["measures"] = _measures(evaluation)
    rename = (lambda name: name) if trial.first.measure == IN_FISH else in_own_units
    for_figure: dict[str, object] = {
        # As text, because pandas copies a table's attributes at every step.
        "trajectories": json.dumps(by_year.rename(columns=rename).to_dict("list")),
        "counts": _past_counts(trial),
    }
    said = _of_the_stocks(trial)
    warnings = [*said.warnings, *doubts.warnings(evaluation)]
    return {
        name: replace(
            document,
            data=document.data.rename(columns=rename).assign(**_basis(trial)),
            notes=[*document.notes, *said.notes],
            warnings=warnings,
            provenance=said.provenance,
            prior_caution=said.prior_caution,
            for_figure=for_figure if name == "performance" else {"counts": for_figure["counts"]},
        )
        for name, document in documents.items()
    }


def _past_counts(trial: Trial) -> list[tuple[int, float]]:
    counted = trial.last_counted.counted(trial.zones_in)
    return [(year, abundance.median) for year, abundance in counted.items()]


def _caption(stock: Stock, zones: Zones) -> Document:
    """A document without a table."""
    remarks, empty = future_remarks(stock, zones), pd.DataFrame()
    return on_stock(Document("", empty, empty, 0, remarks.notes, remarks.cautions), stock, zones)


def _of_the_stocks(trial: Trial) -> Document:
    """Each stock's caption, with what they share said once."""
    names = [stock_name(world.stock) for world in trial.worlds]
    own = [
        _caption(each.stock, zones) for each, zones in zip(trial.worlds, trial.zones, strict=True)
    ]
    cautions = [
        headed(name, each.prior_caution) if len(own) > 1 else each.prior_caution
        for name, each in zip(names, own, strict=True)
        if each.prior_caution
    ]
    return replace(
        own[0],
        notes=list(dict.fromkeys(text for each in own for text in each.notes)),
        warnings=list(dict.fromkeys(text for each in own for text in each.warnings)),
        provenance={key: text for each in own for key, text in each.provenance.items()},
        prior_caution=" ".join(cautions),
    )


def _basis(trial: Trial) -> dict[str, object]:
    return {
        "first_year": trial.years[0],
        "last_year": trial.years[-1],
        "replicates": trial.replicates,
        "seed": trial.worlds[0].seed,
        **{
            name: value
            for stock in (*trial.stocks, trial.first)
            for name, value in stock.origin.columns.items()
            if name in ("mortality", "conventions", "drift", "f_meaning", "weight_unit", "advice")
        },
    }


def _zones(trial: Trial, stocks: pd.Series) -> pd.DataFrame:
    """A pool has the limit of its stocks only if they share it."""
    names = [world.stock.name for world in trial.worlds]
    medians = pd.DataFrame(
        [{role: b.estimate.median for role, b in each.boundaries.items()} for each in trial.zones],
        names,
    )
    shared = medians.iloc[0].where(medians.nunique() == 1)
    found = medians.reindex(stocks).set_axis(stocks.index)
    found.loc[~stocks.isin(names)] = shared.to_numpy()
    return found.assign(zones="fixed_numbers" if captions.are_fixed(trial) else "own_points")


def _rows(result: Result, trial: Trial) -> pd.DataFrame:
    rule = result.entry.rule
    rows = result.performance.drop(columns=result.performance.filter(regex="_in_(spawners|eggs)"))
    readings = [world.noise.process.curve_as for world in trial.worlds]
    described: dict[str, object] = {
        "target_kind": "" if rule.function else rule.aims.kind,
        "target": result.entry.target,
        "rule_limit": result.entry.controls.limit if rule.has_ends else math.nan,
        "rule_upper": result.entry.controls.upper if rule.has_ends else math.nan,
        "tuning": result.tuned.outcome if result.tuned else "not_tuned",
        "tuning_key": rule.tuned_key,
        "tuning_value": rule.strength,
        "description": describe(result.entry, trial),
        "risk_measure": trial.accepted.risk,
        "risk_level": trial.accepted.level,
        "weight": [*trial.weights, 1.0][: len(rows)],
        "zones_in": trial.zones_in,
        "curve_as": [*readings, readings[0] if len(set(readings)) == 1 else ""][: len(rows)],
    }
    if trial.first.lengths is not None:
        described |= labels.slot_columns(rule.aims.scenario)
    if rule.fleet is not None:
        described |= {"fleet": rule.fleet} | gear_columns(
            trial.worlds[0].fleets_under(rule), rule.fleet
        )
    named = pd.DataFrame({"rule": rule.name}, rows.index)
    return named.join(rows).join(_zones(trial, rows["stock"])).assign(**described)


def _labelled(
    trial: Trial, data: pd.DataFrame, columns: Mapping[str, Iterable[str]]
) -> pd.DataFrame:
    """The model is named only if there are several."""
    names = {tr("rule", "Rule"): data["rule"].map(labels.loop_name)}
    if len(trial.worlds) > 1:
        names[tr("model", "Model")] = data["stock"].map(labels.loop_name)
    return without_repeats(pd.DataFrame({**names, **columns}), 1)


def _performance(evaluation: Evaluation, data: pd.DataFrame) -> Document:
    trial, columns = evaluation.trial, {}
    if evaluation.plan.find_target:
        columns[tr("tuned_target", "Tuned target")] = [
            f"{column_heading(key)} = {readable(value)}" if outcome in ("found", "on_bound") else ""
            for key, value, outcome in data[["tuning_key", "tuning_value", "tuning"]].to_numpy()
        ]
    columns |= {
        tr(heading): data[name].map(partial(risk, replicates=trial.replicates))
        for name, heading in RISK_HEADINGS.items()
    }
    columns |= {
        labels.zone_name("healthy").capitalize(): data["p_above_upper"].map(cells.probability),
        tr("closed", "Closed"): data["p_closed"].map(cells.chance),
        catch_heading(trial.zones_in): data["catch_t"].map(readable),
    }
    if "fleet" in data and trial.first.measure == IN_FISH:  # to be read against a quota
        columns[tr("catch_in_fish", "Catch (fish)")] = data["catch_fish"].map(readable)
    reading = tr(
        "loop_reading",
        "'Below limit' is the share of all years that are below the limit. 'Worst year' is the "
        "chance of that in the riskiest year, and 'Ever' the chance of it at least once. 'Long "
        "term' is its share of the last {years:d} years. 'Healthy' and 'Closed' are shares of all "
        "years. The catch is the yearly mean of the median replicate.",
        years=min(LONG_TERM, len(trial.years)),
    )
    rules = data.drop_duplicates("rule")
    subject = tr(
        "harvest_rules_years",
        "Harvest rules, {first} to {last}",
        first=trial.years[0],
        last=trial.years[-1],
    )
    about = choices_of(*trial.stocks)
    if len(trial.stocks) == 1:
        name = stock_name(trial.first)
        about = f"{name}, {about}" if trial.first.measure == IN_FISH else name
    return Document(
        headed(subject, about),
        data,
        _labelled(trial, data, columns),
        min(len(trial.worlds), 2),
        [
            *captions.verdict(trial, data),
            *captions.ices_notes(evaluation),
            reading,
            *map(headed, rules["rule"].map(labels.loop_name), rules["description"]),
            *captions.method_notes(trial, data),
        ],
    )


def _details(trial: Trial, data: pd.DataFrame) -> Document:
    counted, unit = labels.ABUNDANCES[trial.first.measure.abundance]
    as_risk = partial(risk, replicates=trial.replicates)
    in_tonnes = " (t)" if trial.first.origin.has_units else ""
    columns = {
        tr("early_catch", "Early catch") + in_tonnes: data["short_term_catch_t"].map(readable),
        tr("late_catch", "Late catch") + in_tonnes: data["long_term_catch_t"].map(readable),
        tr("catch_change", "Change"): data["catch_variability"].map(cells.formatted(".0%")),
        tr("f_below_msy", "F < F_MSY"): data["p_F_below_msy"].map(cells.probability),
        tr("rebuilt_in", "Rebuilt in"): data["years_to_rebuild"].map(cells.plain),
        tr("collapsed", "Collapsed"): data["p_collapsed"].map(as_risk),
        tr("quota_short", "Short"): data["p_quota_short"].map(as_risk),
        tr("final_stock", "Final"): (data["final_spawners"] / unit).map(readable),
    }
    reading = tr(
        "loop_details_reading",
        "Catches are of the first {short:d} years and the last {long:d}, and 'Change' is their "
        "usual move from one year to the next. 'Rebuilt in' is the median of the years until the "
        "stock is first healthy, and n/a if most replicates never are. 'Collapsed' is the chance "
        "of falling to {share:.0%} of the first year's stock, and 'Short' the share of years whose "
        "quota cannot be landed. 'Final' is the last year's median: {quantity}.",
        short=min(SHORT_TERM, len(trial.years)),
        long=min(LONG_TERM, len(trial.years)),
        share=COLLAPSE,
        quantity=tr(counted),
    )
    return Document(
        tr("catches_and_rebuilding", "Catches over time, rebuilding and failures"),
        data.filter(regex=_DETAILS),
        _labelled(trial, data, columns),
        min(len(trial.worlds), 2),
        [reading],
    )


def _measures(evaluation: Evaluation) -> Document:
    trial = evaluation.trial
    data = pd.concat(map(measures.in_both, evaluation.results), ignore_index=True)
    columns = {tr("measure", "Measure"): data["zones_in"].map(labels.result_name)} | {
        tr(heading): data[name].map(partial(risk, replicates=trial.replicates))
        for name, heading in RISK_HEADINGS.items()
    }
    reading = tr(
        "loop_measures_reading",
        "A limit is an equilibrium of a young, heavily fished stock. An older stock lays more eggs "
        "for each spawner, so the two risks can differ.",
    )
    return Document(
        tr("risks_in_both_measures", "Risks in spawners and in eggs"),
        data,
        _labelled(trial, data, columns),
        min(len(trial.worlds), 2) + 1,
        [reading, *measures.unlike_limits(trial)],
        is_annex=True,
    )


def _errors(trial: Trial, rules: Sequence[Rule]) -> Document:
    rows, shown = [], []
    for world in trial.worlds:
        name, sources = world.stock.name, world.noise.sources
        texts = {tr("model", "Model"): name}
        for error, value in world.noise.medians.items():
            rows.append({"stock": name, "error": error, "value": value, "source": sources[error]})
            texts[tr(_NOISE[error])] = (
                f"{cells.two_decimals(value)} ({tr(_SOURCES[sources[error]])})"
            )
        shown.append(texts)
    notes = [
        tr(
            "loop_errors_reading",
            "SDs are on the log scale; those of a fit vary by draw, and the median is shown. No "
            "data stand behind an assumed value: give your own.",
        )
    ]
    if any(row["source"] == "residuals" for row in rows):
        notes.append(
            tr(
                "loop_residuals_reading",
                "Residuals are those of the youngest age, and include the error of counting it.",
            )
        )
    for stock in (world.stock for world in trial.worlds if world.noise.process.mortality):
        if any(rule.fleet is None for rule in rules):
            notes.append(tr(_DRIFTS[stock.scenario.drift_reading], model=stock.name))
        if any(rule.fleet for rule in rules):
            notes.append(tr(_DRIFT_BESIDE_A_FLEET, model=stock.name))
    title = tr("chance_in_the_loop", "Sources of chance")
    return Document(title, pd.DataFrame(rows), pd.DataFrame(shown), 1, notes)


def _trajectories(trial: Trial, data: pd.DataFrame) -> Document:
    counted, unit = labels.ABUNDANCES[trial.zones_in]
    columns = {
        tr("year", "Year"): data["year"].map(str),
        tr(counted): cells.intervals(data, "eggs" if "eggs" in data else "spawners", unit),
        catch_heading(trial.zones_in): cells.intervals(data, "catch_t"),
        "F": data["F"].map(cells.three_decimals),
        tr(RISK_HEADINGS["p_below_limit"]): data["p_below_limit"].map(
            partial(risk, replicates=trial.replicates)
        ),
    }
    note = tr("loop_by_year_reading", "The true stock and its catch: medians (5th to 95th).")
    title = tr("rules_year_by_year", "Harvest rules, year by year")
    return Document(
        title, data, _labelled(trial, data, columns), min(len(trial.worlds), 2) + 1, [note]
    )
