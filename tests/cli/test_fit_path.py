import shutil
from pathlib import Path

from stripedbass_bayes.cli.fit_path import _main, default_fit_path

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
