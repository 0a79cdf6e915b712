import numpy as np
import pytest

from stripedbass_bayes.equilibrium.summaries import Outcome, estimate
from stripedbass_bayes.presentation.cells import percent
from stripedbass_bayes.presentation.missing import note_of


def with_missing(count, reason, fill=np.nan):
    values, outcome = np.arange(1.0, 101), np.zeros(100, dtype=np.int8)
    values[:count], outcome[:count] = fill, reason
    return estimate(values, outcome)


def test_a_minority_of_missing_draws_is_counted_and_explained():
    result = with_missing(20, Outcome.CANNOT_REPLACE_ITSELF)
    assert (result.median, result.share_undefined) == (60.5, 0.2)
    assert "20% of draws: the stock cannot replace itself" in note_of(result)
    assert "other draws" in note_of(result)


def test_no_figure_is_given_when_half_the_draws_are_missing():
    result = with_missing(50, Outcome.NOT_REACHED)
    assert np.isnan([result.median, result.p5, result.p95]).all()
    assert "No value is given" in note_of(result)


def test_a_rate_beyond_the_search_ranks_highest_and_hides_the_upper_percentile():
    values, outcome = np.arange(1.0, 101), np.zeros(100, dtype=np.int8)
    values[80:], outcome[80:] = np.nan, Outcome.NOT_REACHED
    result = estimate(values, outcome, is_rate=True)
    assert (result.median, result.share_undefined) == (50.5, 0.2)
    assert np.isnan(result.p95)


def test_collapsed_draws_count_as_zero():
    result = with_missing(10, Outcome.COLLAPSED, fill=0)
    assert (result.median, result.p5) == (50.5, 0)
    assert (result.share_undefined, result.share_collapsed) == (0, 0.1)
    assert "Zero in 10%" in note_of(result)


@pytest.mark.parametrize(
    ("share", "text"), [(1 / 8000, "<0.1%"), (0.026, "2.6%"), (0.9999, ">99.9%"), (1, "100%")]
)
def test_shares_never_round_to_none_or_all(share, text):
    assert percent(share) == text
