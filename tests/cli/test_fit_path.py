import shutil
from pathlib import Path

import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.cli.fit_path import _main, default_fit_path
from stripedbass_bayes.inputs.model_file import open_model
from tests.helpers import TESTS

WIDER = ("sd = 3_162_278", "sd = 31_622_780")


def test_an_edited_copy_never_takes_the_bundled_fits_place(edited):
    def name(model):
        return default_fit_path(str(model), Path()).name

    assert [name(5), name("growth")] == ["model5.nc", "growth.nc"]
    assert name(edited("models/model5.toml")) == "model5.nc"
    assert name(edited("models/model5.toml", WIDER)) == "own_model5.nc"
    assert name(edited("models/model5.toml", WIDER, save_as="wide k.toml")) == "wide k.nc"


def test_make_refuses_a_fit_of_another_text_or_a_missing_model(
    default_fit, edited, tmp_path, capsys
):
    assert _main("5", str(default_fit(5).parent), "current") == 0
    wide = edited("models/model5.toml", WIDER, save_as="wide.toml")
    shutil.copy(default_fit(5), tmp_path / "wide.nc")
    assert _main(str(wide), str(tmp_path), "current") == 2
    assert "as it now stands" in capsys.readouterr().err
    assert _main("typo/model5.toml", str(default_fit(5).parent), "current") == 2


@pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")
def test_an_earlier_releases_file_and_its_fit_are_still_that_model(tmp_path):
    earlier = TESTS / "fixtures" / "model_format_1.toml"
    assert "The report writes" in earlier.read_text()
    assert open_model(earlier).name == "4"
    tree = sb.load_fit(TESTS / "fixtures" / "fit_format_1.nc")
    tree.attrs["specification"] = earlier.read_text()
    tree.to_netcdf(tmp_path / "model4.nc", engine="h5netcdf")
    assert _main("4", str(tmp_path), "current") == 0
    (own := tmp_path / "mine.toml").write_text(earlier.read_text() + "# A note of my own.\n")
    assert open_model(own).name == "mine.toml"
