"""Each rule's risks in spawners and in eggs, and where the two give different verdicts."""

import pandas as pd

from stripedbass_bayes.assessment.closed_loop.performance import risk_in
from stripedbass_bayes.assessment.closed_loop.trial import Result, Trial
from stripedbass_bayes.assessment.closed_loop.wording import RISK_NAMES, risk
from stripedbass_bayes.equilibrium.scenario import RISKS
from stripedbass_bayes.equilibrium.summaries import percent
from stripedbass_bayes.language import Phrase, tr

_MEASURES = {"spawners": "spawner", "eggs": "egg"}
_ONLY_IN_SPAWNERS = Phrase(
    "passes_only_in_spawners",
    "It keeps {risk} within {level} in spawners ({spawners}), but not in eggs ({eggs}).",
)
_ONLY_IN_EGGS = Phrase(
    "passes_only_in_eggs",
    "It keeps {risk} within {level} in eggs ({eggs}), but not in spawners ({spawners}).",
)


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


def changed_verdicts(result: Result, trial: Trial, risks: list[str]) -> list[str]:
    """For the pool, or the only stock."""
    if not has_both(trial):
        return []
    overall, level, found = result.performance.iloc[-1], trial.standard.level, []
    for name in risks:
        spawners, eggs = (overall[risk_in(measure, name)] for measure in _MEASURES.values())
        if spawners <= level < eggs or eggs <= level < spawners:
            found.append(
                tr(
                    _ONLY_IN_SPAWNERS if spawners <= level else _ONLY_IN_EGGS,
                    risk=tr(RISK_NAMES[name]),
                    level=percent(level),
                    spawners=risk(spawners, trial.replicates),
                    eggs=risk(eggs, trial.replicates),
                )
            )
    return found
