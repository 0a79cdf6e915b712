"""Fitting a tag-recovery, CPUE or two-sex model: its maximum likelihood, or its posterior too."""

from collections.abc import Mapping
from dataclasses import asdict

import xarray as xr

from stripedbass_bayes.analyses.base import Analysis
from stripedbass_bayes.analyses.fit import FITS, analysis_groups
from stripedbass_bayes.diagnostics.convergence import convergence_problems
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.fit_file import assemble
from stripedbass_bayes.inference.optimum import Optimum
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.inputs.analysis_file import read_inputs
from stripedbass_bayes.inputs.model_file import ModelFile

_MOST_DRAWS = 200_000


def prepare_analysis(file: ModelFile) -> Analysis:
    """Anything wrong with the file or its data is refused here."""
    kind = FITS[file.kind].analysis_type
    analysis = kind(read_inputs(file, kind.readers(file)))
    analysis.check()
    return analysis


def best_point(
    analysis: Analysis, *guesses: Mapping[str, float], progress: bool = False
) -> Optimum:
    from stripedbass_bayes.inference.maximum_likelihood import maximise_likelihood

    starts = analysis.starts(*guesses)
    return maximise_likelihood(analysis.blueprint(starts[0]), starts, progress=progress)[0]


def fit_analysis(analysis: Analysis, settings: Settings, *, progress: bool) -> xr.DataTree:
    from stripedbass_bayes.inference.maximum_likelihood import maximise_likelihood
    from stripedbass_bayes.inference.sampling import sample

    starts = analysis.starts()
    if not starts[0].size:
        raise InputError(f"{analysis.inputs.file.source}: every number is fixed. Give one a prior.")
    if settings.chains * settings.draws > _MOST_DRAWS:
        raise InputError(f"draws: too many to keep. Have {_MOST_DRAWS:,} at most in all chains.")
    optimum, mode = maximise_likelihood(analysis.blueprint(starts[0]), starts, progress=progress)
    drawn, statistics = sample(analysis.blueprint(mode), settings, progress=progress)
    groups, saved = analysis_groups(analysis, drawn["estimated"])
    details = {"analysis": saved, "maximum_likelihood": optimum.as_lists()}
    return assemble(
        analysis.inputs.file,
        groups | {"sample_stats": statistics},
        convergence_problems(groups["posterior"], statistics),
        asdict(settings) | details | {"data_notes": analysis.notes},
    )
