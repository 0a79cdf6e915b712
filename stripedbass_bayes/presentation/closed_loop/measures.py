"""Each rule's risks in spawners and in eggs, and where the two give different verdicts."""

from collections.abc import Sequence

import pandas as pd

from stripedbass_bayes.closed_loop.performance import risk_in
from stripedbass_bayes.closed_loop.trial import Result, Trial
from stripedbass_bayes.equilibrium.scenario import RISKS, ZONE_MEASURES
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.presentation.cells import percent
from stripedbass_bayes.presentation.closed_loop.wording import RISK_NAMES, risk
from stripedbass_bayes.presentation.labels import loop_name

_ONLY_IN = {
    "spawners": Phrase(
        "pass_only_in_spawners",
        "Spawners and eggs disagree. These rules keep {risk} within {level} in spawners, but "
        "not in eggs: {rules}.",
    ),
    "eggs": Phrase(
        "pass_only_in_eggs",
        "Spawners and eggs disagree. These rules keep {risk} within {level} in eggs, but not "
        "in spawners: {rules}.",
    ),
}
_OF_THE_POOL = Phrase("risks_are_pooled", "These risks are for the models pooled.")


def has_both(trial: Trial) -> bool:
    return "eggs" in trial.first.measure.quantities


def unlike_limits(trial: Trial) -> list[str]:
    sentence = tr(
        "egg_limit_is_half_k",
        "A number of spawners has no equivalent in eggs, so the limit in eggs is each draw's half "
        "K. The two limits may differ in level too.",
    )
    return [] if isinstance(trial.zones[0].limit.choice, str) else [sentence]


def in_both(result: Result) -> pd.DataFrame:
    """A row for each stock and measure, with the risks and their errors under the usual names."""
    return pd.DataFrame(
        {"rule": result.entry.rule.name, "stock": row["stock"], "zones_in": measure}
        | {name + end: row[risk_in(measure, name) + end] for name in RISKS for end in ("", "_se")}
        for row in result.performance.to_dict("records")
        for measure in ZONE_MEASURES
    )


def changed_verdicts(results: Sequence[Result], trial: Trial, name: str) -> list[str]:
    """On the risk of this name, for the pool or the only stock."""
    if not has_both(trial):
        return []
    level, warnings = trial.accepted.level, []
    pooled = [tr(_OF_THE_POOL)] if len(trial.zones) > 1 else []
    for passing, failing in (ZONE_MEASURES, ZONE_MEASURES[::-1]):
        rules = []
        for result in results:
            overall = result.performance.iloc[-1]
            lower, higher = overall[risk_in(passing, name)], overall[risk_in(failing, name)]
            if lower <= level < higher:
                named = tr(
                    "rule_risk_against_risk",
                    "{rule} ({lower} against {higher})",
                    rule=loop_name(result.entry.rule.name),
                    lower=risk(lower, trial.replicates),
                    higher=risk(higher, trial.replicates),
                )
                rules.append(named)
        if rules:
            terms = {"risk": tr(RISK_NAMES[name]), "level": percent(level)}
            warning = tr(_ONLY_IN[passing], rules=", ".join(rules), **terms)
            warnings.append(" ".join([warning, *pooled, *unlike_limits(trial)]))
    return warnings
