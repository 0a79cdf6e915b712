"""The ability to be fitted in one batch with other model files, and set beside them."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Self

from stripedbass_bayes.assessment.estimates.setup import Estimable
from stripedbass_bayes.batch.runner import Runner
from stripedbass_bayes.inference.settings import Settings
from stripedbass_bayes.presentation.document import Document


class HasScenarios(Estimable):
    @classmethod
    @abstractmethod
    def side_by_side(
        cls, models: Mapping[str, Self], settings: Settings | None, runner: Runner
    ) -> dict[str, Document]:
        """Tables by name, at the maximum likelihood and, with `settings`, of the posteriors too."""
