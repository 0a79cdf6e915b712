"""Model 5 in NumPyro, as a practised user would write it, with a chain on each core.

`python -m benchmarks.numpyro_peer OUT.npz DRAWS [--dense]`

The dense mass matrix is an option because it gave fewer effective draws a second.
"""

import sys
import time

import numpy as np
import numpyro

numpyro.set_host_device_count(2)
numpyro.enable_x64()

import jax  # noqa: E402
import jax.numpy as jnp  # noqa: E402
import numpyro.distributions as dist  # noqa: E402

from benchmarks.jags import model_data  # noqa: E402

DATA = {name: np.asarray(values) for name, values in model_data(5).items()}
VAGUE_SD = 0.001**-0.5
WARM_UP = 500


def model():
    delta = numpyro.sample("delta", dist.TruncatedNormal(1, VAGUE_SD, low=0))
    k_prime = numpyro.sample("k_prime", dist.TruncatedNormal(1, VAGUE_SD, low=1))
    young = numpyro.sample("survival_0_to_3", dist.Beta(5, 45))
    survival = numpyro.sample("survival", dist.Beta(6, 4).expand([6]))
    fraction = numpyro.sample(
        "spawning_fraction", dist.Beta(DATA["fraction.a"], DATA["fraction.b"])
    )
    sigma = numpyro.sample("sigma", dist.Uniform(0, 3).expand([7]))
    alpha = numpyro.deterministic("alpha", jnp.exp(-delta))
    capacity = numpyro.deterministic("capacity", 1e5 * k_prime)
    survival, fraction = survival[np.minimum(range(13), 5)], fraction[np.minimum(range(13), 3)]

    def year(state, _):
        numbers, coming = state
        spawners = numbers * fraction
        born = young / (1 / (alpha * spawners @ DATA["fecundity"]) + 1 / capacity)
        alive = numbers * survival
        older = jnp.concatenate([coming[:1], alive[:-2], alive[-2:].sum(keepdims=True)])
        return (older, jnp.stack([coming[1], born])), spawners

    start = (DATA["first"] / fraction, DATA["early"] / fraction[0])
    _, spawners = jax.lax.scan(year, start, length=int(DATA["years"]))
    predicted = jnp.column_stack([spawners, spawners.sum(axis=1)])
    log_median = jnp.log(predicted[DATA["row"] - 1, DATA["column"] - 1])
    numpyro.sample(
        "count", dist.LogNormal(log_median, sigma[DATA["series"] - 1]), obs=DATA["count"]
    )


def main(out, draws, *flags):
    start = numpyro.infer.init_to_value(values={"delta": 8.0, "k_prime": 70.0})
    kernel = numpyro.infer.NUTS(model, dense_mass="--dense" in flags, init_strategy=start)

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
