import warnings

import pytest

import stripedbass_bayes as sb
from stripedbass_bayes.files import bundled
from tests.helpers import TESTS, thinned
from tests.pages import HOSTILE


def written(*fits, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sb.ResultWarning)
        return sb.report(*fits, progress=False, **options)


@pytest.fixture(scope="session")
def report(default_fit, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    return written(default_fit(5), out=folder / "five.html", figures=folder / "figures")


@pytest.fixture(scope="session")
def hostile_report(tmp_path_factory):
    """Of a failed fit, with markup wherever a user's text can reach."""
    folder = tmp_path_factory.mktemp("hostile")
    tree = sb.load_fit(TESTS / "fixtures" / "fit_format_1.nc")
    tree.attrs["model"] = "<script>m.toml"
    tree.attrs["specification"] += f"\n# </pre>{HOSTILE}\n"
    tree.to_netcdf(path := folder / "=<script>fit.nc", engine="h5netcdf")
    (later := folder / "<script>t.csv").write_text("year,median,<script>\n2021,300000,1\n")
    rules = {"<script>rule": {"F": 0.1}}
    return written(path, stock=HOSTILE, totals=later, rules=rules, refits=False)


@pytest.fixture(scope="session")
def four_fits(default_fit):
    return [thinned(default_fit(model), 8) for model in (4, 5, 8, 9)]


@pytest.fixture(scope="session")
def request_report(four_fits, tmp_path_factory):
    """The template's request. It is in French, which needs the most room."""
    out, advice = (
        tmp_path_factory.mktemp("request") / "four.html",
        bundled("models") / "advice.toml",
    )
    return written(four_fits, advice=advice, refits=False, lang="fr", out=out)
