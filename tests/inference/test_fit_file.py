import shutil

import pytest
import xarray as xr

import stripedbass_bayes as sb
from stripedbass_bayes.inference.fit_file import save

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ConvergenceWarning")


def test_format_1_opens_whole(short_fit):
    fit = sb.load_fit(short_fit)
    assert set(fit.children) == {
        "posterior",
        "sample_stats",
        "log_likelihood",
        "posterior_predictive",
        "observed_data",
        "constant_data",
    }
    assert (fit.attrs["stripedbass_format_version"], fit.attrs["seed"]) == (1, 1)
    assert "survival_0_to_3" in fit.attrs["specification"]
    assert "pymc" in fit.attrs["versions"]
    assert fit["constant_data"]["spawners_at_age"].sel(year=1994, age=3) == 54669
    assert len(sb.summary(fit)) == 21
    assert sb.refpoints(fit)["median"].notna().all()
    assert list(sb.tables([fit])) == ["4.2", "4.3", "6.2a", "6.3a", "6.4a", "6.5"]


def test_a_loaded_file_can_be_overwritten(short_fit, tmp_path):
    path = tmp_path / "fit.nc"
    shutil.copy(short_fit, path)
    fit = sb.load_fit(path)
    save(fit, path)
    xr.testing.assert_identical(sb.load_fit(path), fit)


def test_an_interrupted_save_leaves_the_earlier_file(short_fit, tmp_path, monkeypatch):
    def half_written(_, path, **__):
        path.write_bytes(b"half")
        raise KeyboardInterrupt

    out = tmp_path / "fit.nc"
    out.write_bytes(b"earlier")
    monkeypatch.setattr(xr.DataTree, "to_netcdf", half_written)
    with pytest.raises(KeyboardInterrupt):
        save(sb.load_fit(short_fit), out)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_other_files_are_refused(short_fit, tmp_path):
    path = tmp_path / "fit.nc"

    def refused(message):
        with pytest.raises(sb.InputError, match=message):
            sb.load_fit(path)

    refused("no such file")
    path.write_bytes(short_fit.read_bytes()[:5000])
    refused("not a readable netCDF")
    xr.Dataset({"x": 1}).to_netcdf(path, engine="h5netcdf")
    refused("not a stripedbass fit")
    fit = sb.load_fit(short_fit)
    save(fit.drop_nodes("constant_data"), path)
    refused("missing or damaged")
    fit.attrs["stripedbass_format_version"] = 99
    save(fit, path)
    refused("Upgrade")
