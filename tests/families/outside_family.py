"""A family from another package: the Z of a catch curve. It is the example in the docs."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inference.fit_file import Fit
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.parameters import Parameters, parse_elements
from stripedbass_bayes.inputs.priors import POSITIVE


@dataclass(frozen=True)
class CatchCurve(Setup):
    model_file: ModelFile
    numbers: Parameters
    counts: np.ndarray

    @classmethod
    def read(cls, file, seed, **options):
        root = file.contents("counts", "Z", "recruits")
        elements = [
            *parse_elements(root, "Z", POSITIVE),
            *parse_elements(root, "recruits", POSITIVE),
        ]
        counts = root.get("counts", list, "the fish caught at each age")
        return cls(file, Parameters(tuple(elements)), np.array(counts))

    @property
    def file(self):
        return self.model_file

    @property
    def parameters(self):
        return self.numbers

    def build(self, priors):
        import pymc as pm

        ages = np.arange(self.counts.size)
        with pm.Model(coords={"age": ages}) as model:
            survival = pm.Deterministic("survival", pm.math.exp(-priors.variable("Z")))
            expected = priors.variable("recruits") * survival**ages
            pm.Poisson("caught", expected, observed=self.counts, dims="age")
        return model

    def describe_data(self):
        return f"{self.counts.sum()} fish"

    def constant_data(self):
        return xr.Dataset({"counts": ("age", self.counts)})


class CatchCurveFit(Fit):
    kind, setup_type = "catch_curve", CatchCurve
