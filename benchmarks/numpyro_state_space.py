"""Model 8 in NumPyro, as a practised user would write it, with a chain on each core.

`python -m benchmarks.numpyro_state_space OUT.npz DRAWS [--dense]`

Log recruits are the variables, which mixes far better than their deviations from the curve.
"""

import sys
import time
from pathlib import Path

import numpy as np
import numpyro
import pandas as pd

numpyro.set_host_device_count(2)
numpyro.enable_x64()

import jax  # noqa: E402
import jax.numpy as jnp  # noqa: E402
import numpyro.distributions as dist  # noqa: E402
from jax.scipy.special import ndtr  # noqa: E402

VAGUE_SD, WARM_UP, TARGET_ACCEPT = 0.001**-0.5, 500, 0.9


def table(name):
    return pd.read_csv(Path(__file__).parents[1] / "data" / f"{name}.csv", index_col=0)


def blur():
    growth = table("length_at_age")
    edges = np.arange(4.5, 131)[:, None] - growth["predicted_mean_cm"].to_numpy()
    chance = np.diff(ndtr(edges / growth["predicted_sd_cm"].to_numpy()), axis=0)
    return (chance.T @ (chance / chance.sum(axis=1, keepdims=True)))[2:, 2:]


AT_AGE, TOTALS = table("spawners_at_age").loc[1996:].to_numpy(), table("spawners_total").loc[1996:]
SURVEY_SD = np.log(TOTALS["p95"] / TOTALS["p5"]).to_numpy() / 3.29
FECUNDITY = 83_000 * table("biology_at_age").eval("weight_kg * prop_female").to_numpy()
ROWS = 1 + np.flatnonzero(np.isfinite(AT_AGE[1:, 0]))
MEMBERS = np.eye(7)[[0, 1, 2, 3, 4, 5, 5, 5, 6, 6, 6, 6, 6]]
GROUPING, TO_RATIOS = blur() @ MEMBERS, np.column_stack([np.eye(6), -np.ones(6)])
APART = np.abs(np.subtract.outer(np.arange(7), np.arange(7)))


def model():
    delta = numpyro.sample("delta", dist.TruncatedNormal(1, VAGUE_SD, low=0))
    k_prime = numpyro.sample("k_prime", dist.TruncatedNormal(1, VAGUE_SD, low=1))
    young = numpyro.sample("survival_0_to_3", dist.Beta(5, 45))
    survival = numpyro.sample("survival", dist.Beta(6, 4).expand([6]))
    shapes = np.array([4.0, 3, 5, 4]), np.array([12.0, 3, 2, 1])
    fraction = numpyro.sample("spawning_fraction", dist.Beta(*shapes))
    sigma = numpyro.sample("sigma_recruitment", dist.HalfNormal(1))
    sigma_total = numpyro.sample("sigma_total", dist.HalfNormal(0.5))
    sigma_ages = numpyro.sample("sigma_ages", dist.HalfNormal(1))
    rho = numpyro.sample("rho_ages", dist.Beta(2, 2))
    level = numpyro.sample("level", dist.Normal(0, SURVEY_SD[0]))
    early = numpyro.sample("early", dist.Normal(np.log(AT_AGE[1:3, 0]), 1))
    unbounded = dist.ImproperUniform(dist.constraints.real, (), (len(AT_AGE) - 3,))
    later = numpyro.sample("log_youngest_spawners", unbounded)
    alpha = numpyro.deterministic("alpha", jnp.exp(-delta))
    capacity = numpyro.deterministic("capacity", 1e5 * k_prime)
    survival, fraction = survival[np.minimum(range(13), 5)], fraction[np.minimum(range(13), 3)]

    def year(numbers, recruits):
        alive = numbers * survival
        older = jnp.concatenate([recruits[None], alive[:-2], alive[-2:].sum(keepdims=True)])
        return older, older

    start = AT_AGE[0] * jnp.exp(level) / fraction
    _, numbers = jax.lax.scan(year, start, jnp.exp(jnp.concatenate([early, later])) / fraction[0])
    spawners = jnp.vstack([start, numbers]) * fraction
    mean = fraction[0] * young / (1 / (alpha * spawners[:-3] @ FECUNDITY) + 1 / capacity)
    numpyro.factor("year_class", dist.Normal(jnp.log(mean) - sigma**2 / 2, sigma).log_prob(later))
    observe_counts(spawners, sigma_total, sigma_ages, rho)


def observe_counts(spawners, sigma_total, sigma_ages, rho):
    sd = jnp.hypot(SURVEY_SD[ROWS], sigma_total)
    totals = dist.LogNormal(jnp.log(spawners[ROWS].sum(axis=1)), sd)
    numpyro.sample("total", totals, obs=TOTALS["median"].to_numpy()[ROWS])
    ratios = dist.MultivariateNormal(
        jnp.log(spawners[ROWS] @ GROUPING) @ TO_RATIOS.T,
        TO_RATIOS @ (sigma_ages**2 * rho**APART) @ TO_RATIOS.T,
    )
    numpyro.sample("ages", ratios, obs=np.log(AT_AGE[ROWS] @ MEMBERS) @ TO_RATIOS.T)


def main(out, draws, *flags):
    youngest = pd.Series(np.log(AT_AGE[3:, 0])).interpolate().to_numpy()
    values = {"delta": 7.0, "k_prime": 40.0, "log_youngest_spawners": youngest}
    save_draws(model, values, out, draws, dense="--dense" in flags)


def save_draws(model, start, out, draws, *, dense):
    kernel = numpyro.infer.NUTS(
        model,
        dense_mass=dense,
        target_accept_prob=TARGET_ACCEPT,
        init_strategy=numpyro.infer.init_to_value(values=start),
    )

    def sample(key):
        mcmc = numpyro.infer.MCMC(
            kernel, num_warmup=WARM_UP, num_samples=int(draws), progress_bar=False
        )
        mcmc.run(key, extra_fields=["diverging"])
        return mcmc.get_samples() | mcmc.get_extra_fields()

    keys = jax.random.split(jax.random.PRNGKey(1), 2)
    compiled = jax.pmap(sample).lower(keys).compile()
    began = time.perf_counter()
    samples = jax.block_until_ready(compiled(keys))
    np.savez(out, sampling_seconds=time.perf_counter() - began, **samples)


if __name__ == "__main__":
    main(*sys.argv[1:])
