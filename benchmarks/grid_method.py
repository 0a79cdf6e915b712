"""The paper's method: 150 years forward at each F of a grid, vectorised over draws in NumPy."""

import numpy as np

from stripedbass_bayes.equilibrium.scenario import Scenario
from stripedbass_bayes.population.growth import LengthsAtAge, slot_selectivity

GRID = np.arange(0, 1.205, 0.01)  # far enough to hold F_crash without size limits
YEARS, CRASH_YEARS = 150, 121


def reference_points(fit, tagging_survival):
    """F and spawners at each point, for each draw, under the published conventions."""
    cycle, biology, draws = fit.setup, fit.setup.data.biology, fit.draws
    fraction, curve = cycle.at_age(draws, "spawning_fraction"), cycle.curve(draws)
    natural = -np.log(np.where(biology.ages > 3, tagging_survival, cycle.at_age(draws, "survival")))
    selectivity, _ = slot_selectivity(
        LengthsAtAge(biology.fork_length_cm, biology.length_sd_cm), (30, 150)
    )
    start, fecundity = (
        cycle.stock(draws, Scenario(), fit.seed).last_population,
        fraction * cycle.eggs_per_spawner,
    )

    curves = {name: [] for name in ("catch", "biomass", "spawners", "recruits", "spr", "left")}
    for fishing in GRID:
        mortality = natural + fishing * selectivity
        survival, numbers, coming = np.exp(-mortality), start.numbers, list(start.coming_recruits)
        for year in range(1, YEARS + 1):
            young = curve.alpha * np.einsum("da,da->d", numbers, fecundity)
            coming.append(young / (1 + young / curve.capacity))
            alive = numbers * survival
            numbers = np.empty_like(alive)
            numbers[:, 0], numbers[:, 1:] = coming.pop(0), alive[:, :-1]
            numbers[:, -1] += alive[:, -1]
            if year == CRASH_YEARS:
                curves["left"].append(numbers.sum(axis=1))
        caught = numbers * (1 - survival) * fishing * selectivity / mortality
        curves["catch"].append(caught @ biology.weight_kg)
        curves["biomass"].append(numbers @ biology.weight_kg)
        curves["spawners"].append((numbers * fraction).sum(axis=1))
        curves["recruits"].append(numbers[:, 0])
        curves["spr"].append((np.cumprod(survival, axis=1) / survival * fecundity).sum(axis=1))

    by_f = {name: np.array(values) for name, values in curves.items()}
    each = np.arange(len(fraction))
    msy = by_f["catch"].argmax(axis=0)

    def nearest(name, target):
        return np.abs(by_f[name] - target).argmin(axis=0)

    steps = {
        "unfished": 0 * msy,
        "msy": msy,
        "crash": (by_f["left"] <= 100).argmax(axis=0),
        **{f"spr{p}": nearest("spr", p / 100 * by_f["spr"][0]) for p in (50, 30)},
        **{f"bmsy{p}": nearest("biomass", p / 100 * by_f["biomass"][msy, each]) for p in (80, 40)},
        "half_capacity": nearest("recruits", curve.capacity / 2),
        "half_equilibrium": nearest("recruits", by_f["recruits"][0] / 2),
    }
    return {name: (GRID[step], by_f["spawners"][step, each]) for name, step in steps.items()}
