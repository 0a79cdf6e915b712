"""One table or figure for several models holds what each one's own did."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from scipy import stats

import stripedbass_bayes as sb
from stripedbass_bayes.families import open_fit
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit
from stripedbass_bayes.families.life_cycle.review import fit_figures
from stripedbass_bayes.presentation import style
from stripedbass_bayes.presentation.document import Document
from stripedbass_bayes.presentation.report.across import one_picture, side_by_side, stacked
from stripedbass_bayes.presentation.report.blocks import Section
from stripedbass_bayes.presentation.report.repeats import said_once
from stripedbass_bayes.presentation.review.prior_figures import priors_by_model
from tests.helpers import thinned

pytestmark = pytest.mark.filterwarnings("ignore::stripedbass_bayes.ResultWarning")


def table(rows, *notes, warnings=()):
    display = pd.DataFrame(rows, columns=["Point", "Quantity", "Value"])
    return Document("Points", display, display, 2, notes, warnings)


TABLES = {
    "4": table([["MSY", "F [1]", "1"], ["", "s[1]", "2"], ["K", "F", "3"]], "[1] Rare", "All"),
    "9": table(
        [["MSY", "F [1]", "4"], ["", "t [2]", "5"]],
        *("[1] Common", "[2] Rare", "All", "Own"),
        warnings=["Doubt"],
    ),
}


def test_stacked_rows_keep_their_model_their_labels_and_their_own_footnotes():
    (merged,) = stacked("All", TABLES)
    assert merged.display.to_numpy().tolist() == [
        ["4", "MSY", "F [1]", "1"],
        ["4", "MSY", "s[1]", "2"],
        ["4", "K", "F", "3"],
        ["9", "MSY", "F [2]", "4"],
        ["9", "MSY", "t [1]", "5"],
    ]
    assert merged.notes == ["[1] Rare", "[2] Common", "All", "Model 9: Own"]
    assert merged.warnings == ["Model 9: Doubt"]


def test_rows_and_notes_that_every_model_has_stand_once():
    shared = ["Proposed", "F", "7"]
    tables = {
        model: table([shared, ["K", "F", value]], f"Of {value}", "All")
        for model, value in (("4", "1"), ("5", "1"), ("8", "2"))
    }
    (merged,) = stacked("All", tables, shared_once=True)
    own = [["4", "K", "F", "1"], ["5", "K", "F", "1"], ["8", "K", "F", "2"]]
    assert merged.display.to_numpy().tolist() == [*own, ["All", *shared]]
    assert merged.notes == ["All", "Model 4, Model 5: Of 1", "Model 8: Of 2"]


def test_side_by_side_a_mark_goes_to_its_models_cell():
    (merged,) = side_by_side("All", TABLES, [0, 1], lambda row: row[2], "Key")
    assert list(merged.display) == ["Point", "Quantity", "Model 4", "Model 9"]
    assert merged.display.to_numpy().tolist() == [
        ["MSY", "F", "1 [1]", "4 [2]"],
        ["MSY", "s[1]", "2", ""],
        ["MSY", "t", "", "5 [1]"],
        ["K", "F", "3", ""],
    ]
    assert merged.notes[:3] == ["Key", "[1] Rare", "[2] Common"]


def test_seven_models_take_two_tables_and_one_alone_is_named():
    seven = {str(model): TABLES["4"] for model in range(1, 8)}
    first, second = side_by_side("All", seven, [0, 1], lambda row: row[2], "Key")
    assert [*first.display, *second.display.columns[2:]][2:] == [f"Model {m}" for m in seven]
    assert [each.title for each in stacked("All", {"9": TABLES["9"]})] == ["Model 9: Points"]


def test_a_note_stands_once_a_warning_once_a_section_and_a_footnote_always():
    doubtful = TABLES["9"]
    sections = said_once([Section("a", [doubtful, doubtful]), Section("b", [doubtful])])
    said = [(t.notes[2:], t.warnings, len(t.notes[:2])) for s in sections for t in s.blocks]
    assert said == [(["All", "Own"], ["Doubt"], 2), ([], [], 2), ([], ["Doubt"], 2)]


@pytest.fixture(scope="module")
def fits(default_fit):
    return {str(m): open_fit(thinned(default_fit(m), 20), LifeCycleFit) for m in (4, 5)}


@pytest.mark.parametrize("name", ["spawners", "proportions_at_age", "residual_trends"])
@pytest.mark.parametrize("narrow", [False, True])
def test_each_part_of_a_figure_is_its_models_own(fits, name, narrow):
    (picture,) = one_picture(name, getattr(fit_figures, name), fits)
    with style.styled(narrow=narrow):
        parts, alone = picture.draw().subfigs, [own.draw() for own in picture.saved_with]
    assert [part.get_suptitle() for part in parts] == ["Model 4", "Model 5"]
    assert [own.name for own in picture.saved_with] == [f"model{m}_{name}" for m in fits]
    for part, own in zip(parts, alone, strict=True):
        for drawn, wanted in zip(part.axes, own.axes, strict=True):
            for line, same in zip(drawn.lines, wanted.lines, strict=True):
                np.testing.assert_array_equal(line.get_xydata(), same.get_xydata())


def test_the_line_through_the_residuals_is_their_least_squares_trend(fits):
    for panel in fit_figures.residual_trends(fits["5"]).axes:
        _, residuals, trend = panel.lines
        years, values = residuals.get_xydata().T
        wanted = np.polyval(np.polyfit(years, values, 1), years)
        np.testing.assert_allclose(trend.get_ydata(), wanted, atol=1e-8)


def test_a_figure_of_several_warns_of_a_failed_fit(fits, short_fit):
    both = {"4": fits["4"], "5": open_fit(short_fit, LifeCycleFit)}
    (picture,) = one_picture("spawners", fit_figures.spawners, both)
    assert "FAILED" in picture.draw().get_suptitle()


def test_one_models_long_warning_does_not_hide_anothers():
    def warned(text):
        return lambda: style.finish(style.panels()[0], "", [text])

    drawers = {"Model 4": warned("Doubt. " * 200), "Model 5": warned("It FAILED.")}
    title = style.in_parts(drawers, "Both", 1, 1).get_suptitle().replace("\n", " ")
    assert "Model 4: Doubt." in title
    assert title.endswith("Model 5: It FAILED.")


def test_the_priors_of_several_models_are_each_in_their_models_colour(fits):
    panels = {axes.get_title(): axes for axes in priors_by_model(list(fits.values())).axes}
    (only_five,) = panels["survival_0_to_3"].patches
    (prior,) = panels["survival_0_to_3"].lines
    assert only_five.get_label() == "Model 5"
    assert only_five.get_edgecolor()[:3] == pytest.approx(to_rgb(prior.get_color()))
    np.testing.assert_allclose(prior.get_ydata(), stats.beta(5, 45).pdf(prior.get_xdata()))
    of_capacity = panels["capacity (millions)"].lines[0]
    in_millions = stats.truncnorm(0, np.inf, 0.1, 3.162278).pdf(of_capacity.get_xdata())
    np.testing.assert_allclose(of_capacity.get_ydata(), in_millions, rtol=1e-5)
    for outline, fit in zip(panels["capacity (millions)"].patches, fits.values(), strict=True):
        ends = np.quantile(fit.draws["capacity"], [0.001, 0.995]) / 1e6
        assert outline.get_xy()[[0, -1], 0] == pytest.approx(ends)


def test_a_pools_figures_show_each_models_limit_and_keep_their_panels_in_order(default_fit):
    pair = [thinned(default_fit(model), 20) for model in (5, 8)]
    limits = sorted(sb.status(fit)["limit"][0] / 1e3 for fit in pair)
    projected = sb.project(pair, years=3)
    rules = sb.mse(pair, years=3, replicates=40)
    for panel in (sb.plots.project(projected).axes[2], sb.plots.trajectories(rules).axes[0]):
        lines = [line for line in panel.lines if line.get_label() == "Each model's median limit"]
        assert sorted(line.get_ydata()[0] for line in lines) == pytest.approx(limits)
        assert panel.get_ylim()[1] > limits[-1]
    for model in (5, 8):
        figure = sb.plots.project(projected, model=model)
        assert "own reference points" in figure.get_suptitle().replace("\n", " ")
        assert "ritical zone" in figure.axes[0].get_title("left")
        assert "count below" in figure.axes[1].get_title("left")
