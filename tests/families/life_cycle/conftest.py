import warnings
from types import SimpleNamespace

import pytest

import stripedbass_bayes as sb
from tests import fishing_loops
from tests.helpers import TESTS

FIXTURES = TESTS / "fixtures"


@pytest.fixture(scope="session")
def every_part(tmp_path_factory):
    """A short fit of model 9 with every kind of removal, index and covariate."""
    model = tmp_path_factory.mktemp("every_part") / "every_part.toml"
    nine = (TESTS.parent / "models" / "model9.toml").read_text()
    model.write_text(nine + (FIXTURES / "every_part.toml").read_text())
    files = {name: FIXTURES / f"every_part_{name}.csv" for name in ("removals", "series")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sb.ResultWarning)
        fit = sb.fit(model, **files, chains=2, draws=20, tune=150, progress=False)
    one = fit.isel(chain=[0], draw=[19])
    p = {name: draws.to_numpy()[0, 0].tolist() for name, draws in one["posterior"].items()}
    case = fishing_loops.case_of(model, **files)
    states = fishing_loops.states(case, p)
    return SimpleNamespace(model=model, files=files, fit=fit, one=one, p=p, case=case, s=states)
