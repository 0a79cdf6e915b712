"""The ability to be a growth curve, and which lengths and weights the reference points use."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stripedbass_bayes.assessment.stock import StockFit
from stripedbass_bayes.errors import InputError
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.streams import random_stream
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.population.growth import LengthsAtAge, with_lengths

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class GrowthCurveFit(Fit, ABC):
    @property
    @abstractmethod
    def is_bundled_sample(self) -> bool: ...

    @property
    @abstractmethod
    def youngest_age(self) -> float: ...

    @property
    @abstractmethod
    def oldest_age(self) -> float: ...

    @abstractmethod
    def pooled_parameters(self) -> dict[str, Array]:
        """All chains' draws of the one curve, with `l_inf` and `k` among them."""

    @abstractmethod
    def lengths(self, ages: np.ndarray) -> LengthsAtAge:
        """Draw by age."""

    @abstractmethod
    def warnings_for(self, biology: Biology) -> list[str]:
        """The fit's own warnings, and any about using it for this stock."""

    @abstractmethod
    def figure(self) -> "Figure": ...


@dataclass(frozen=True)
class GrowthChoice:
    biology: Biology  # lengths and weights have a row for each draw if uncertainty is carried
    description: str
    warnings: list[str]


def choose_growth(
    fit: StockFit, growth: GrowthCurveFit | None = None, *, uncertainty: bool = False
) -> GrowthChoice:
    stock, draws = fit.setup.data, fit.setup.growth
    biology, description, warnings = stock.biology, tr("fitted", "as fitted"), []
    if growth is not None:
        draws = growth.lengths(biology.ages)
        biology = with_lengths(stock.biology, draws.pooled())
        description = tr("from_sample", "from {sample}", sample=growth.describe_data())
        warnings = growth.warnings_for(stock.biology)
    if not uncertainty:
        return GrowthChoice(biology, description, warnings)
    if draws is None:
        raise InputError(
            f"growth uncertainty: {fit.source} was made without a growth fit. "
            "Give one with --growth."
        )
    # The two fits share no data, so their draws are paired at random.
    order = random_stream(fit.seed, "growth draws").permutation(len(draws.mean))
    paired = np.resize(order, len(fit.draws.pooled["eggs"]))
    biology = with_lengths(stock.biology, LengthsAtAge(draws.mean[paired], draws.sd[paired]))
    return GrowthChoice(
        biology,
        tr("growth_with_uncertainty", "{growth}, with uncertainty", growth=description),
        warnings,
    )
