import pandas as pd
import pytest

from stripedbass_bayes.files import bundled


@pytest.fixture(scope="session")
def example():
    return bundled("examples") / "groundfish"


@pytest.fixture
def rates(example):
    return pd.read_csv(example / "life_table.csv").assign(age=range(1, 11))


@pytest.fixture
def saved(tmp_path):
    def save(table, name="table.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        table.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return save
