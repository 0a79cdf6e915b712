"""Each rule's risks in spawners and in eggs, and where the two give different verdicts."""

from collections.abc import Sequence

import pandas as pd

from stripedbass_bayes.assessment.closed_loop.performance import risk_in
from stripedbass_bayes.assessment.closed_loop.trial import Result, Trial
from stripedbass_bayes.assessment.closed_loop.wording import RISK_NAMES, risk
from stripedbass_bayes.equilibrium.scenario import RISKS
from stripedbass_bayes.equilibrium.summaries import percent
from stripedbass_bayes.language import Phrase, tr
from stripedbass_bayes.output.labels import loop_name

_MEASURES = {"spawners": "spawner", "eggs": "egg"}
_ONLY_IN = {
    "spawner": Phrase(
        "pass_only_in_spawners",
        "The measure changes the verdict. These rules keep {risk} within {level} in spawners, but "
        "not in eggs: {rules}.",
    ),
    "egg": Phrase(
        "pass_only_in_eggs",
        "The measure changes the verdict. These rules keep {risk} within {level} in eggs, but not "
        "in spawners: {rules}.",
    ),
}


def has_both(trial: Trial) -> bool:
    return trial.first.egg_limit is not None


def in_both(result: Result) -> pd.DataFrame:
    """A row for each stock and measure, with the risks and their errors under the usual names."""
    columns = [name + end for name in RISKS for end in ("", "_se")]
    return pd.DataFrame(
        {"rule": result.entry.rule.name, "stock": row["stock"], "zones_in": quantity}
        | {name: row[risk_in(measure, name)] for name in columns}
        for row in result.performance.to_dict("records")
        for quantity, measure in _MEASURES.items()
    )


def changed_verdicts(results: Sequence[Result], trial: Trial, name: str) -> list[str]:
    """On the risk of this name, for the pool or the only stock."""
    if not has_both(trial):
        return []
    level, warnings = trial.standard.level, []
    for passing, failing in (("spawner", "egg"), ("egg", "spawner")):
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
            warnings.append(tr(_ONLY_IN[passing], rules=", ".join(rules), **terms))
    return warnings
