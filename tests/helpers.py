from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.families import read_setup
from stripedbass_bayes.families.life_cycle.specification import parse_specification
from stripedbass_bayes.inference.family import Setup
from stripedbass_bayes.inputs.model_file import open_model

TESTS = Path(__file__).parent
REQUEST = TESTS / "fixtures" / "advice_format_1.toml"


def expected(name):
    return pd.read_csv(TESTS / "expected" / f"{name}.csv")


def load_specification(model):
    return parse_specification(open_model(model))


def prepared(model, seed=1, **options):
    """The setup of a model file of any kind."""
    return read_setup(open_model(model), Setup, seed, **options)


def life_cycle(model, **files):
    return prepared(model, **files)


def fishing_example(case):
    """The arguments that fit "paper" or "invented"."""
    folder = TESTS.parent / "examples" / "fishing"
    files = {"model": folder / f"{case}.toml", "removals": folder / f"{case}_removals.csv"}
    return files | ({"series": folder / "invented_series.csv"} if case == "invented" else {})


def differences(function, point, step=1e-6):
    """Central differences along each coordinate."""
    shifts = step * np.eye(point.size)
    return np.array([(function(point + s) - function(point - s)) / (2 * step) for s in shifts])


def third_party_file(name):
    path = TESTS.parents[1] / "shared" / "real" / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data that is not distributed with the project")
    return path


def thinned(path, step):
    """A fit with every `step`th draw, for checks by plain loops."""
    return sb.load_fit(path).isel(draw=slice(None, None, step))


def each_draw(tree):
    """The parameters of each draw in turn, as `plain_loops` takes them."""
    posterior = tree["posterior"].to_dataset().drop_dims(["year", "age"])
    for chain in posterior["chain"]:
        for draw in posterior["draw"]:
            yield {k: v.values.tolist() for k, v in posterior.sel(chain=chain, draw=draw).items()}
