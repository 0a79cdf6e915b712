"""How far the age-length key distorts a known age composition, without sampling error.

`python -m benchmarks.age_key_smearing`
"""

import numpy as np
import pandas as pd
from scipy.stats import norm

from benchmarks.jags import DATA
from stripedbass_bayes.field.age_length_key import fish_at_age
from stripedbass_bayes.population.growth import LengthsAtAge

AGES = np.arange(1, 16)
GROWTH = pd.read_csv(DATA / "length_at_age.csv")
LENGTHS = LengthsAtAge(*GROWTH[["predicted_mean_cm", "predicted_sd_cm"]].to_numpy().T)


def keyed(true_at_age):
    """What the key makes of fish whose lengths follow its own growth curve exactly."""
    edges = np.arange(0.5, 131)
    in_bin = np.diff(norm.cdf(edges[:, None], LENGTHS.mean, LENGTHS.sd), axis=0)
    index = pd.MultiIndex.from_product([[0], edges[:-1] + 0.5])
    return fish_at_age(pd.Series(in_bin @ true_at_age, index), LENGTHS).to_numpy()[0]


def steady_spawners(z):
    """Constant recruitment and mortality, with model 5's spawning fractions."""
    fraction = np.array([0, 0, 0.35, 0.68, 0.77, *[0.8] * 10])
    alive = np.exp(-z * AGES)
    alive[-1] /= 1 - np.exp(-z)
    return alive * fraction


def strong_cohort(age, strength=5, z=0.4):
    """The share of its fish that keep their age, and how strong it then looks."""
    usual, cohort = steady_spawners(z), (age == AGES).astype(float)
    strong = usual * (1 + (strength - 1) * cohort)
    return keyed(cohort)[age - 1], keyed(strong)[age - 1] / keyed(usual)[age - 1]


def apparent_z(z, ages=slice(5, 12)):
    """From ages 6 to 12, where the spawning fraction is constant."""
    return -np.polyfit(AGES[ages], np.log(keyed(steady_spawners(z))[ages]), 1)[0]


if __name__ == "__main__":
    for age in (3, 4, 5, 6, 8, 10):
        kept, strength = strong_cohort(age)
        print(f"age {age}: {kept:.0%} keep their age; a 5-fold cohort looks {strength:.1f}-fold")
    for z in (0.2, 0.4, 0.6):
        print(f"Z = {z} looks like {apparent_z(z):.2f}")
