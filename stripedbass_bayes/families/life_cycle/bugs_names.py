"""Between our parameters and the nodes of the paper's BUGS models."""

import re
from collections.abc import Callable, Collection, Mapping

import numpy as np

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.specification import Specification
from stripedbass_bayes.inputs.parameters import Variables
from stripedbass_bayes.population.age_structure import Array, holding_index

Conversion = Callable[[Array], Array]
# The nodes that a value can be read from, best first. The first is the one written.
Sources = dict[str, Conversion]

_K_PRIME_UNIT = 100_000
_JUVENILE_NODES = {"S.0", "z.0", "S.0to3", "z.0to3"}


def _same(values: Array) -> Array:
    return values


def _survival(rate: Array) -> Array:
    return np.exp(-rate)


def _scalar_sources(spec: Specification) -> dict[str, Sources]:
    age = spec.first_age
    sources: dict[str, Sources] = {
        "delta": {"delta": _same, "bh.alpha": lambda alpha: -np.log(alpha)},
        "alpha": {"bh.alpha": _same, "delta": _survival},
        "capacity": {"K": _same, "K.prime": lambda scaled: scaled * _K_PRIME_UNIT},
        "gamma": {"gamma": _same, "alpha": _same},  # Table 4.1 calls it alpha
        "beta": {"beta": _same},
        spec.survival_to_recruitment: {
            f"S.0to{age}": _same,
            f"z.0to{age}": lambda yearly: np.exp(-age * yearly),
        },
    }
    return {name: sources[name] for name in spec.parameters.sampled if name in sources}


def _sources_at_age(spec: Specification, name: str, age: int) -> Sources:
    if name == "spawning_fraction":
        return {f"p.rec.sp.at.age[{age - spec.first_age + 1}]": _same}
    if age == 0:
        return {"S.0": _same, "z.0": _survival}
    # With a juvenile stage S[1] is age 1; without one it is the first counted age.
    index = age if "juvenile_survival" in spec.parameters else age - spec.first_age + 1
    return {f"S[{index}]": _same, f"z.at.age[{index}]": _survival}


def _vector_sources(spec: Specification) -> dict[str, list[Sources]]:
    sources = {
        name: [_sources_at_age(spec, name, age) for age in spec.ages_of(name)]
        for name in ("juvenile_survival", "survival", "spawning_fraction")
        if name in spec.parameters
    }
    sigma: list[Sources] = [
        {f"logsigmaS[{index}]": _same, f"tau.sp[{index}]": lambda precision: precision**-0.5}
        for index in range(1, len(spec.series) + 1)
    ]
    return sources | {"sigma": sigma}


def to_bugs(spec: Specification, parameters: Variables) -> dict[str, Array]:
    nodes = {next(iter(each)): parameters[name] for name, each in _scalar_sources(spec).items()}
    if "delta" in nodes:
        nodes["bh.alpha"] = parameters["alpha"]
    for name, elements in _vector_sources(spec).items():
        if name in parameters:
            nodes |= {
                next(iter(element)): parameters[name][..., i] for i, element in enumerate(elements)
            }
    return nodes


def parameter_nodes(available: Collection[str]) -> list[str]:
    """Those worth reading; a run may monitor hundreds of predictions too."""
    pattern = (
        r"delta|bh\.alpha|K|K\.prime|gamma|alpha|beta|deviance|[Sz]\.0(to[0-9]+)?"
        r"|(S|z\.at\.age|p\.rec\.sp\.at\.age|logsigmaS|tau\.sp)\[[0-9]+\]"
    )
    return [node for node in available if re.fullmatch(pattern, node)]


def from_bugs(
    spec: Specification, nodes: Mapping[str, Array], oldest_age: int, source: str
) -> dict[str, Array]:
    """Our parameters. Sigma is left out if it was not monitored; reference points do without."""
    remedy = f"Check that the run is of model {spec.file.name}"

    def read(sources: Sources, highest: float) -> Array:
        node = next((node for node in sources if node in nodes), None)
        if node is None:
            raise InputError(f"{source}: no node {' or '.join(sources)}. {remedy}, and monitor it.")
        with np.errstate(all="ignore"):
            values = sources[node](nodes[node])
        if not ((values > 0) & (values <= highest)).all():
            raise InputError(f"{source}: node {node} has impossible values. {remedy}.")
        return values

    scalars, vectors = _scalar_sources(spec), _vector_sources(spec)
    if not any(node in nodes for sources in vectors["sigma"] for node in sources):
        del vectors["sigma"]
    parameters = {
        name: read(sources, 1 if name.startswith("survival") else 1e300)
        for name, sources in scalars.items()
    } | {
        name: np.stack(
            [read(element, 1e300 if name == "sigma" else 1) for element in elements], axis=-1
        )
        for name, elements in vectors.items()
    }

    # Models share node names, so another model's run must be caught by what else it holds.
    known = {
        node for each in (*scalars.values(), *vectors.get("juvenile_survival", [])) for node in each
    }
    for node in sorted(_JUVENILE_NODES & nodes.keys() - known):
        raise InputError(f"{source}: has a node {node}, which this model lacks. {remedy}.")
    ages = range(spec.first_age, oldest_age + 1)
    for name in ("survival", "spawning_fraction"):
        for age, index in zip(ages, holding_index(spec.ages_of(name), ages), strict=True):
            for node, convert in _sources_at_age(spec, name, age).items():
                expected = parameters[name][..., index]
                if node in nodes and not np.allclose(convert(nodes[node]), expected, rtol=5e-3):
                    raise InputError(
                        f"{source}: node {node} is not this model's {name} at age {age}. {remedy}."
                    )
    return parameters
