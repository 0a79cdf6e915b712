"""The two fishing examples in NumPyro, with a dense mass matrix and a chain on each core.

`python -m benchmarks.numpyro_fishing paper|invented OUT.npz DRAWS`

Log recruits and log F are the variables, as a practised user would have them.
"""

import sys
import tomllib
from functools import partial
from pathlib import Path

from benchmarks import numpyro_state_space as eight  # it sets JAX up, so it comes first

# isort: split
import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
from jax.scipy.special import log_ndtr
from scipy.special import ndtr

EXAMPLES = Path(__file__).parents[1] / "examples" / "fishing"
YEARS = np.arange(1996, 2020)
TAGS = eight.table("acoustic_tags").groupby("year")[["available", "detected"]].sum()
SERIES = pd.read_csv(EXAMPLES / "invented_series.csv", index_col="year")
TEMPERATURE = SERIES["june_temperature"].pipe(lambda x: (x - x.mean()) / x.std()).to_numpy()


def legal_share(slot):
    at_start = eight.table("biology_at_age")[["fork_length_cm", "length_sd_cm"]].to_numpy()
    mean, sd = (at_start + np.vstack([at_start[1:], at_start[-1:]])).T / 2
    return ndtr((slot[1] - mean) / sd) - ndtr((slot[0] - mean) / sd)


def fleets_of(case):
    """Each with its keys, its rows of the removals and its open years."""
    removals = pd.read_csv(EXAMPLES / f"{case}_removals.csv")
    removals = removals.reindex(
        columns=["year", "fleet", "kept", "released", "cv", "low", "high", "effort"]
    )
    for name, keys in tomllib.loads((EXAMPLES / f"{case}.toml").read_text())["fleets"].items():
        rows = removals[removals["fleet"] == name]
        years = np.setdiff1d(
            YEARS[keys.get("first_year", 0) <= YEARS], rows.query("kept == 0").year
        )
        yield name, keys, rows[rows["year"].isin(years)], years


def free(name, size):
    return numpyro.sample(name, dist.ImproperUniform(dist.constraints.real, (), (size,)))


def fishing_rate(name, keys, rows, years):
    walk = free(f"log_F_{name}", len(years))
    steps = dist.Normal(0, keys.get("yearly_sd", 0.5) * np.sqrt(np.diff(years)))
    first = dist.Normal(np.log(0.1), 1.5).log_prob(walk[0])
    numpyro.factor(f"walk_{name}", first + steps.log_prob(jnp.diff(walk)).sum())
    effort = rows.set_index("year")["effort"].reindex(years).fillna(1).to_numpy()
    return jnp.zeros(len(YEARS)).at[years - 1996].set(jnp.exp(walk) * effort / effort[0])


def removals_density(rows, kept, released):
    density = 0
    for row in rows.itertuples():
        fitted = {"kept": kept[row.year - 1996], "released": released[row.year - 1996]}
        for name in (name for name in fitted if getattr(row, name) > 0):
            error = dist.LogNormal(jnp.log(fitted[name]), np.sqrt(np.log1p(row.cv**2)))
            density += error.log_prob(getattr(row, name))
        if row.low < row.high:
            error = dist.LogNormal(jnp.log(fitted["kept"]), np.log(row.high / row.low) / 3.29)
            density += error.log_prob(np.sqrt(row.low * row.high))
        elif row.low > 0:
            density += log_ndtr(jnp.log(fitted["kept"] / row.low) / 0.1)
        elif row.high > 0:
            density += log_ndtr(jnp.log(row.high / fitted["kept"]) / 0.1)
    return density


def model(case):
    has_series, vague, fleets = case == "invented", eight.VAGUE_SD, list(fleets_of(case))
    delta = numpyro.sample("delta", dist.TruncatedNormal(1, vague, low=0))
    k_prime = numpyro.sample("k_prime", dist.TruncatedNormal(1, vague, low=1))
    young = numpyro.sample("survival_0_to_3", dist.Beta(5, 45))
    survival = numpyro.sample("survival", dist.Beta(6, 4).expand([6]))
    shapes = np.array([4.0, 3, 5, 4]), np.array([12.0, 3, 2, 1])
    fraction = numpyro.sample("spawning_fraction", dist.Beta(*shapes))[np.minimum(range(13), 3)]
    sigma = numpyro.sample("sigma_recruitment", dist.HalfNormal(1))
    sigma_total = numpyro.sample("sigma_total", dist.HalfNormal(0.5))
    sigma_ages = numpyro.sample("sigma_ages", dist.HalfNormal(1))
    rho = numpyro.sample("rho_ages", dist.Beta(2, 2))
    level = numpyro.sample("level", dist.Normal(0, eight.SURVEY_SD[0]))
    early = numpyro.sample("early", dist.Normal(np.log(eight.AT_AGE[1:3, 0]), 1))
    cohorts = len(YEARS) - (0 if has_series else 3)
    later = free("log_youngest_spawners", cohorts)
    alpha = numpyro.deterministic("alpha", jnp.exp(-delta))
    capacity = numpyro.deterministic("capacity", 1e5 * k_prime)
    effect = numpyro.sample("effect", dist.Normal(0, 0.5).expand([2])) if has_series else (0, 0)

    mortality = -jnp.log(survival[np.minimum(range(13), 5)])
    mortality = mortality * jnp.exp(effect[1] * (YEARS >= 2010))[:, None]
    rates = [fishing_rate(*fleet) for fleet in fleets]
    shares = [keys.get("kept_share", 1) * legal_share(keys["slot"]) for _, keys, *_ in fleets]
    for (_, keys, *_), rate, kept in zip(fleets, rates, shares, strict=True):
        mortality += rate[:, None] * (kept + (1 - kept) * keys.get("release_mortality", 0))

    def year(numbers, inputs):
        recruits, alive = inputs[0], numbers * jnp.exp(-inputs[1])
        older = jnp.concatenate([recruits[None], alive[:-2], alive[-2:].sum(keepdims=True)])
        return older, older

    start = eight.AT_AGE[0] * jnp.exp(level) / fraction
    recruits = jnp.exp(jnp.concatenate([early, later]))[: len(YEARS) - 1] / fraction[0]
    numbers = jnp.vstack([start, jax.lax.scan(year, start, (recruits, mortality[:-1]))[1]])
    spawners = numbers * fraction
    mean = fraction[0] * young / (1 / (alpha * spawners @ eight.FECUNDITY) + 1 / capacity)
    centre = (jnp.log(mean) + effect[0] * TEMPERATURE)[:cohorts] - sigma**2 / 2
    numpyro.factor("year_class", dist.Normal(centre, sigma).log_prob(later))
    eight.observe_counts(spawners, sigma_total, sigma_ages, rho)

    tagged = (numbers * jnp.exp(-mortality))[:, 2:].sum(axis=1) / numbers[:, 2:].sum(axis=1)
    tags = dist.Binomial(TAGS["available"].to_numpy(), tagged[TAGS.index.to_numpy() - 1996])
    numpyro.sample("tags", tags, obs=TAGS["detected"].to_numpy())
    exposed = numbers * -jnp.expm1(-mortality) / mortality
    for (name, _, rows, _), rate, kept in zip(fleets, rates, shares, strict=True):
        fitted = rate * (exposed @ kept), rate * (exposed @ (1 - kept))
        numpyro.factor(f"removals_{name}", removals_density(rows, *fitted))
    if has_series:
        counted = {
            "seine": later - jnp.log(fraction[0] * young),
            "trapnet": jnp.log(spawners.sum(1)),
        }
        for name, log_fish in counted.items():
            seen = SERIES[name].dropna()
            log_q = numpyro.sample(f"log_q_{name}", dist.Normal(0, 20))
            sd = numpyro.sample(f"sigma_{name}", dist.HalfNormal(0.5))
            index = dist.LogNormal(log_q + log_fish[seen.index.to_numpy() - 1996], sd)
            numpyro.sample(name, index, obs=seen.to_numpy())


def main(case, out, draws):
    youngest = pd.Series(np.log(eight.AT_AGE[3:, 0])).interpolate().to_numpy()
    youngest = np.pad(youngest, (0, 3 * (case == "invented")), "edge")
    start = {"delta": 7.0, "k_prime": 40.0, "log_youngest_spawners": youngest}
    start |= {f"log_F_{name}": np.full(len(years), -2.5) for name, *_, years in fleets_of(case)}
    start |= {"log_q_seine": -10.0, "log_q_trapnet": -4.5, "effect": np.zeros(2)}
    eight.save_draws(partial(model, case), start, out, draws, dense=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
