"""The abilities to be fitted beside other model files, and peeled, by maximum likelihood."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Self

from stripedbass_bayes.batch.runner import Runner
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.maximum_likelihood.setup import Estimable
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.review.refits import RefitOptions
from stripedbass_bayes.review.retrospective import Peelable


class HasScenarios(Estimable):
    @classmethod
    @abstractmethod
    def side_by_side(
        cls, models: Mapping[str, Self], settings: Settings | None, runner: Runner
    ) -> dict[str, Document]:
        """Tables by name, at the maximum likelihood and, with `settings`, of the posteriors too."""


class PeeledByLikelihood(Estimable, Peelable):
    @abstractmethod
    def retrospective(
        self, fit: Fit | None, peels: int, options: RefitOptions
    ) -> dict[str, Document]:
        """The tables "rho", "peels" and "series". There is no fit if a model file was given."""
