"""Which lengths and weights at age the reference points use."""

from dataclasses import dataclass

import numpy as np

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.fit_file import FitLike, open_fit
from stripedbass_bayes.inference.growth_fit import GrowthFit
from stripedbass_bayes.inference.life_cycle_fit import LifeCycleFit
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.growth import LengthsAtAge, with_lengths


@dataclass(frozen=True)
class GrowthChoice:
    biology: Biology  # lengths and weights have a row for each draw if uncertainty is carried
    description: str
    warnings: list[str]


def choose_growth(
    fit: LifeCycleFit, growth: FitLike | None = None, *, uncertainty: bool = False
) -> GrowthChoice:
    stock, draws = fit.life_cycle.stock, fit.life_cycle.growth
    biology, description, warnings = stock.biology, tr("as fitted"), []
    if growth is not None:
        other = open_fit(growth, GrowthFit)
        draws = other.lengths(biology.ages)
        biology = with_lengths(stock.biology, draws.pooled())
        description = tr("from {sample}", sample=other.describe_data())
        warnings = other.warnings_for(stock.biology)
    if not uncertainty:
        return GrowthChoice(biology, description, warnings)
    if draws is None:
        raise InputError(
            f"growth uncertainty: {fit.source} was made without a growth fit. "
            "Give one with --growth."
        )
    # The two fits share no data, so their draws are paired at random.
    order = random_stream(fit.seed, "growth draws").permutation(len(draws.mean))
    paired = np.resize(order, fit.parameters["survival"][..., 0].size)
    biology = with_lengths(stock.biology, LengthsAtAge(draws.mean[paired], draws.sd[paired]))
    return GrowthChoice(biology, tr("{growth}, with uncertainty", growth=description), warnings)
