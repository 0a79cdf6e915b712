"""Which lengths and weights the reference points use."""

from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.structure import Structure
from stripedbass_bayes.inference.settings import random_stream
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.growth import LengthsAtAge, with_lengths
from stripedbass_bayes.stock.abilities import GrowthCurveFit, ModelledFit


@dataclass(frozen=True)
class GrowthChoice:
    biology: Biology  # lengths and weights have a row for each draw if uncertainty is carried
    description: str
    warnings: list[str]


def choose_growth(
    fit: ModelledFit, setup: Structure, growth: GrowthCurveFit | None, *, uncertainty: bool
) -> GrowthChoice:
    fitted, lengths = setup.data.biology, setup.growth
    biology, description, warnings = fitted, tr("fitted", "as fitted"), []
    if growth is not None:
        lengths = growth.lengths(fitted.ages)
        biology = with_lengths(fitted, lengths.pooled())
        description = tr("from_sample", "from {sample}", sample=growth.describe_data())
        warnings = growth.warnings_for(fitted)
    if uncertainty:
        if lengths is None:
            raise InputError(
                f"growth uncertainty: {fit.source} was made without a growth fit. "
                "Give one with --growth."
            )
        # The two fits share no data, so their draws are paired at random.
        order = random_stream(fit.seed, "growth draws").permutation(len(lengths.mean))
        paired = np.resize(order, len(fit.draws["eggs"]))
        biology = with_lengths(fitted, LengthsAtAge(lengths.mean[paired], lengths.sd[paired]))
        description = tr(
            "growth_with_uncertainty", "{growth}, with uncertainty", growth=description
        )
    return GrowthChoice(biology, description, warnings)
