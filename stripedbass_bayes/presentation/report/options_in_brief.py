"""The harvest options as a manager first reads them: in a sentence, and in one short table."""

from collections.abc import Sequence

import pandas as pd

from stripedbass_bayes.advice.ensemble import POOLED
from stripedbass_bayes.advice.question import USUAL_RISK
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.closed_loop.wording import LONG_TERM_RISK, risk_name
from stripedbass_bayes.presentation.document import Document, headed, readable
from stripedbass_bayes.presentation.report.options import Tables

_OVER_YEARS = Phrase("risk_over_years", "{risk}, from {first:d} to {last:d}")


def last_year_of(tables: Tables, name: str = "decision") -> pd.DataFrame:
    data = tables[name].data
    return data[data["year"] == data["year"].max()]


def _pooled_years(tables: Tables) -> pd.DataFrame:
    """Every year of the pool, or of the only model."""
    data = tables["projections"].data
    return data[data["model"] == POOLED] if "models" in tables else data


def _judged_years(tables: Tables) -> range:
    """No option can change its first year."""
    years = tables["projections"].data["year"]
    return range(years.min() + 1, years.max() + 1)


def has_risks(tables: Tables) -> bool:
    """Whether the chances can be held to an accepted risk."""
    data = tables["decision"].data
    return bool(data["process_error"].all() and data["risk"].notna().all())


def options_in_a_sentence(tables: Tables) -> str:
    """Which of them keep the risk acceptable."""
    last = last_year_of(tables).set_index("option")
    if not has_risks(tables):
        return _why_no_verdict(tables)
    first = last.iloc[0]
    level = first["risk_level"]
    terms = {
        "risk": risk_name(first["risk_measure"], first["zones_in"], _judged_years(tables)),
        "level": cells.percent(level),
    }
    if len(passing := last.index[last["risk"] <= level]):
        sentence = tr(
            "options_acceptable",
            "These options keep {risk} within a threshold of {level}: {options}.",
            options=_quoted(passing),
            **terms,
        )
        return " ".join([sentence, *_in_every_model(tables, passing, level)])
    sentences = [
        tr(
            "no_option_acceptable",
            "None of the options tested keeps {risk} within a threshold of {level}. The lowest "
            "risk is {lowest}, under {option}.",
            lowest=cells.risk_against(last["risk"].min(), level),
            option=_quoted([last["risk"].idxmin()]),
            **terms,
        )
    ]
    start = _pooled_years(tables).iloc[0]
    if start["p_critical_uncertain"] > level:
        low_start = tr(
            "stock_may_start_low",
            "Projections start from the modelled stock and not from the count, so their chances "
            "differ from those above. The chance of starting {year:d} below the limit is "
            "{chance}, and no option can mend that at once.",
            chance=cells.probability(start["p_critical_uncertain"]),
            year=start["year"],
        )
        sentences.append(low_start)
    if len(later := last.index[last["p_below_limit"] <= level]):
        in_the_end = tr(
            "options_acceptable_later",
            "By {year:d}, the chance of being below the limit is within {level} under {options}.",
            year=first["year"],
            level=terms["level"],
            options=_quoted(later),
        )
        sentences.append(in_the_end)
    return " ".join(sentences)


def _why_no_verdict(tables: Tables) -> str:
    if tables["decision"].data["risk"].isna().any():
        return tr(
            "options_without_risk",
            "The options cannot be held to a risk, because there is no limit or no year after the "
            "first.",
        )
    return tr(
        "options_without_year_classes",
        "The options are not held to a risk, because not every model has strong and weak year "
        "classes. Their chances of being below the limit are far too low.",
    )


def _in_every_model(tables: Tables, passing: pd.Index, level: float) -> list[str]:
    if "models" not in tables:
        return []
    worst = tables["models"].data.groupby("option")["risk"].max()
    if failing := [option for option in passing if worst[option] > level]:
        return [
            tr(
                "options_fail_in_a_model",
                "That is for the models together. At least one model finds too high a risk under "
                "{options}.",
                options=_quoted(failing),
            )
        ]
    return [tr("options_pass_in_all", "That is true in every model.")]


def _quoted(names: Sequence[str] | pd.Index) -> str:
    return labels.listed([labels.quoted(name) for name in names])


def managers_table(tables: Tables) -> Document:
    """A row for each option, from the decision table."""
    data = tables["decision"].data
    by_option = data.groupby("option", sort=False)
    years = " / ".join(map(str, data["year"].unique()))
    display = pd.DataFrame(_row(tables, rows, years) for _, rows in by_option)
    title = tr("options_compared", "The options compared")
    if data.iloc[0].get("model") == POOLED:
        title = tr("options_compared_pooled", "The options compared, with the models together")
    warnings = tables["decision"].warnings
    return Document(title, data, display, 1, [_reading(tables)], warnings, is_headline=True)


def _row(tables: Tables, by_year: pd.DataFrame, years: str) -> dict[str, str]:
    last = by_year.iloc[-1]
    row = {tr("option", "Option"): f"{last['option']}\n{last.get('description', '')}".strip()}
    if has_risks(tables):
        risk = cells.risk_against(last["risk"], last["risk_level"])
        if last["risk_measure"] == USUAL_RISK.risk:
            yearly = _pooled_years(tables)
            later = yearly[yearly["option"] == last["option"]].iloc[1:]
            worst = later["year"][later["p_critical_uncertain"].idxmax()]
            risk = tr("risk_in_year", "{risk} in {year:d}", risk=risk, year=worst)
        if "models" in tables:
            of_models = tables["models"].data
            own = of_models["risk"][of_models["option"] == last["option"]]
            risk += f"\n({cells.span(own, cells.probability)})"
        row[tr("risk", "Risk")] = risk
        row[tr("acceptable", "Acceptable")] = cells.yes_or_no(last["risk"] <= last["risk_level"])
    if not last["process_error"] and "p_count_below_limit" in by_year:
        count_low = headed(tr("count_low", "Count low"), years)
        row[count_low] = " / ".join(by_year["p_count_below_limit"].map(cells.probability))
    below = tr("below_limit_in", "Below the limit in {years}", years=years)
    row[below] = " / ".join(by_year["p_below_limit"].map(cells.probability))
    healthy = tr("healthy_in", "Healthy in {year:d}", year=last["year"])
    row[healthy] = cells.probability(last["p_above_upper"])
    of_fleets = tables["decision"].data.filter(regex=r"^kept\[.*\]$")
    kept = last[of_fleets.dropna(axis=1).columns]  # an option for all the fisheries has no fleets
    if len(kept):
        row[tr("fish_kept_in", "Fish kept in {year:d}", year=last["year"])] = "\n".join(
            f"{labels.item_and_owner(column)[1]} {readable(fish)}" for column, fish in kept.items()
        )
    else:
        heading = tr("catch_t_in", "Catch in {year:d} (t)", year=last["year"])
        is_known = pd.notna(last["catch_t"])
        row[heading] = readable(last["catch_t"]) if is_known else tr("catch_unknown", "unknown")
    if tables["decision"].data["p_catch_impossible"].any():
        row[tr("quota_not_landed_heading", "Chance that a quota is not filled")] = cells.chance(
            last["p_catch_impossible"]
        )
    return row


def _reading(tables: Tables) -> str:
    data = tables["decision"].data
    first = data.iloc[0]
    start = first["year"] - first["option_year"] + 1
    sentences = [
        tr(
            "managers_table_reading",
            "The options start in {first:d}. Percentages are chances, and catches are medians.",
            first=start,
        )
    ]
    if has_risks(tables):
        years = _judged_years(tables)
        named = risk_name(first["risk_measure"], first["zones_in"], years)
        if first["risk_measure"] != LONG_TERM_RISK:  # that one names its own years
            named = tr(_OVER_YEARS, risk=named, first=years[0], last=years[-1])
        risk = tr(
            "managers_table_risk",
            "The risk is {risk}. It is acceptable up to {level}.",
            risk=named,
            level=cells.percent(first["risk_level"]),
        )
        sentences.append(risk)
        if "models" in tables:
            sentences.append(tr("range_in_brackets", "Its range over the models is in brackets."))
        if "models" in tables and first["risk_measure"] == USUAL_RISK.risk:
            sentences.append(tr("own_worst_years", "That range takes each model's own worst year."))
    if not first["process_error"] and "p_count_below_limit" in data:
        sentences.append(labels.count_low_note())
    if data["p_catch_impossible"].any():
        short = tr(
            "quota_not_landed_meaning",
            "The last column is for the last year. A median catch may not show that shortfall.",
        )
        sentences.append(short)
    if "models" in tables:
        weights = tables["models"].data.groupby("model", sort=False)["weight"].first()
        shares = [headed(labels.model_name(name), cells.chance(w)) for name, w in weights.items()]
        weighted = tr("weights_of_models", "Weights: {weights}.", weights="; ".join(shares))
        equal = tr("models_have_equal_weight", "The models have equal weight.")
        sentences.append(equal if weights.nunique() == 1 else weighted)
    return " ".join(sentences)
