"""The list of commands, in groups, and the nearest name for a mistyped one."""

from collections.abc import Iterable
from difflib import get_close_matches

GROUPS = {
    "The yearly update, in order": {
        "template": "Copy the bundled inputs, or an example, into a folder.",
        "check": "Check a model and its inputs without fitting.",
        "fit": "Fit a model and save its posterior.",
        "summary": "Summarise the posterior of a saved fit.",
        "refpoints": "Compute reference points from a saved fit.",
        "status": "Give each year's zone, with its chances.",
        "project": "Project the stock under harvest options.",
        "report": "Write one HTML report, in English or French.",
    },
    "More advice": {
        "mse": "Test harvest rules in closed loop.",
        "regulations": "Compare size limits at equilibrium.",
        "ensemble": "Pool reference points and status over fits.",
        "traffic-light": "Cluster the totals into three zones.",
    },
    "Peer review": {
        "compare": "Compare fits by deviance, AIC', DIC and LOO.",
        "residuals": "Give residuals, their tests and correlations.",
        "retrospective": "Refit without the last years: Mohn's rho.",
        "hindcast": "Score forecasts against unseen counts.",
        "sensitivity": "Test each prior, and the counts against the tags.",
        "self-test": "Refit to simulated counts: bias and coverage.",
        "tables": "Rebuild the 2022 paper's Tables 4.2, 4.3 and 6.2-6.5.",
    },
    "Field data": {
        "age-key": "Turn length frequencies into spawners at age.",
        "length-weight": "Regress weight on length.",
        "natural-mortality": "Predict M from size or from maximum age.",
        "cohort-decline": "Estimate Z from each cohort's decline.",
        "tag-survival": "Estimate survival from acoustic tags.",
    },
    "BUGS, JAGS and R": {
        "export-draws": "Write a fit's draws as CSV or CODA.",
        "import-coda": "Make a fit from an OpenBUGS or JAGS run.",
    },
    "Any stock": {
        "life-table": "Give F0.1, Fmax, F at SPR, MSY and NAFO's points.",
        "stock-recruit": "Fit curves at each steepness, with NAFO's points.",
        "fit-recruitment": "Fit a stock-recruit curve's posterior.",
    },
    "Sturgeon methods": {
        "estimates": "Give the results of a tag, CPUE or two-sex model.",
        "scenarios": "Fit two-sex models, and set them side by side.",
        "profile": "Give a likelihood profile.",
    },
}
PURPOSES = {name: purpose for commands in GROUPS.values() for name, purpose in commands.items()}
_INTRODUCTION = """\
usage: stripedbass COMMAND [options]

Life-cycle models and reference points for southern Gulf of St. Lawrence
striped bass, after Chaput and Douglas (2022)."""
_EXAMPLES = """\
To start:
  stripedbass fit 5
  stripedbass report results/model5.nc

For a command's options: stripedbass COMMAND --help
For the version:         stripedbass --version
"""


def overview() -> str:
    width = max(map(len, PURPOSES))
    parts = [_INTRODUCTION]
    for heading, commands in GROUPS.items():
        lines = [f"  {name:{width}}  {purpose}" for name, purpose in commands.items()]
        parts.append("\n".join([f"{heading}:", *lines]))
    return "\n\n".join([*parts, _EXAMPLES])


def suggestion(typed: str, names: Iterable[str]) -> str:
    """Empty if no name is near."""
    nearest = get_close_matches(typed.lower(), list(names), n=1)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""
