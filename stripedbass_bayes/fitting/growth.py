"""Growth fits."""

from dataclasses import asdict, dataclass

import xarray as xr

from stripedbass_bayes.diagnostics.convergence import convergence_problems
from stripedbass_bayes.diagnostics.growth import growth_cautions
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.files import PathLike
from stripedbass_bayes.inference.fit_file import assemble
from stripedbass_bayes.inference.growth_fit import growth_groups
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.growth_specification import (
    GrowthSpecification,
    parse_growth_specification,
)
from stripedbass_bayes.inputs.length_at_age import LengthSample, read_length_sample
from stripedbass_bayes.inputs.model_file import ModelFile


@dataclass(frozen=True)
class GrowthInputs:
    spec: GrowthSpecification
    sample: LengthSample

    def describe(self) -> list[str]:
        return [
            f"{self.spec.file.title}, with {self.spec.error} error",
            f"Data: lengths = {self.sample.source}.",
            *self.sample.notes,
            *(
                f"  Group {group}: {fish:,} fish of ages {youngest:g} to {oldest:g}"
                for group, fish, youngest, oldest in self.sample.describe().itertuples()
            ),
        ]


def prepare_growth(
    file: ModelFile,
    seed: int,
    lengths: PathLike | None = None,
    length_unit: str | None = None,
    group: str | None = None,
    max_per_age: int | None = None,
    error: str | None = None,
) -> GrowthInputs:
    spec = parse_growth_specification(file, error)
    sample = read_length_sample(
        lengths,
        on_log_scale=spec.error == "lognormal",
        unit=length_unit,
        group=group,
        max_per_age=max_per_age,
        generator=random_stream(seed, "cap on fish per age"),
    )
    youngest = sample.cells["age"].min()
    if spec.priors["a0"].support[1] > youngest:
        raise file.root.error(
            "priors.a0",
            f"reaches above the youngest age sampled, where length would be negative. "
            f"Set upper to {youngest:g} or less.",
        )
    if not sample.cells["squares"].any() and (sample.cells["n"] > 1).all():
        raise InputError(f"{lengths}: fish of one age never differ in length. Give the SDs.")
    return GrowthInputs(spec, sample)


def fit_growth(inputs: GrowthInputs, settings: Settings, *, progress: bool) -> xr.DataTree:
    from stripedbass_bayes.inference.growth_blueprint import growth_blueprint
    from stripedbass_bayes.inference.growth_optimum import maximum_likelihood
    from stripedbass_bayes.inference.sampling import sample as run_sampler

    spec, sample = inputs.spec, inputs.sample
    by_group = sample.cells.groupby("group", sort=False)
    optima = {label: maximum_likelihood(cells, spec) for label, cells in by_group}
    blueprint = growth_blueprint(spec, sample, list(optima.values()))
    parameters, sample_stats = run_sampler(blueprint, settings, progress=progress)
    groups = growth_groups(sample, spec.error, parameters, settings.seed)
    return assemble(
        spec.file,
        groups | {"sample_stats": sample_stats},
        convergence_problems(groups["posterior"], sample_stats),
        {
            **asdict(settings),
            "error": spec.error,
            "maximum_likelihood": {label: asdict(optimum) for label, optimum in optima.items()},
            "data_sources": {"lengths": sample.source},
            "data_notes": sample.notes,
            "cautions": [*sample.cautions, *growth_cautions(spec, sample, parameters)],
        },
    )
