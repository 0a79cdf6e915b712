import shutil

import pandas as pd
import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from tests.helpers import third_party_file


@pytest.fixture(scope="session")
def example():
    return bundled("examples") / "sturgeon"


@pytest.fixture
def folder(tmp_path):
    """A copy of the example, to edit."""
    return sb.template(tmp_path / "sturgeon", example="sturgeon")[0].parent


@pytest.fixture
def variant(folder):
    """A model file based on one of the example's."""

    def write(base, changes="", name="variant"):
        kind = {"tags": "tag_recovery", "cpue": "cpue"}.get(base, "two_sex")
        head = f'format_version = 1\nkind = "{kind}"\nbased_on = "{base}.toml"\n'
        (path := folder / f"{name}.toml").write_text(head + changes, encoding="utf-8")
        return path

    return write


@pytest.fixture
def with_authors_data(folder):
    for theirs, ours in (
        ("catch", "catch"),
        ("catch_by_sex_0.6F", "catch_by_sex"),
        ("lengths", "lengths"),
        ("ages", "ages"),
        ("cpue_logbook_daily", "logbook"),
    ):
        shutil.copyfile(
            third_party_file(f"sturgeon/{theirs}.csv"), folder / f"simulated_{ours}.csv"
        )
    index = pd.read_csv(third_party_file("sturgeon/cpue_series.csv"))
    index.query("Type == 'Standardized'").to_csv(folder / "simulated_index.csv", index=False)
    return folder
