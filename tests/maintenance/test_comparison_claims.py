"""A short run of the trials that benchmarks/comparisons.py runs at length."""

import pytest
from scipy import stats

from tests.maintenance.comparison_trials import FALSE_CLAIMS, TRUE_CLAIMS, levels_off, share_claimed


@pytest.mark.parametrize(("trial", "allowed"), FALSE_CLAIMS.values(), ids=FALSE_CLAIMS)
def test_a_false_claim_is_rare(trial, allowed):
    runs = 10 if trial is levels_off else 50
    assert runs * share_claimed(trial, runs, seed=2) <= stats.binom.ppf(0.995, runs, allowed)


@pytest.mark.parametrize("trial", TRUE_CLAIMS.values(), ids=TRUE_CLAIMS)
def test_a_large_difference_is_found(trial):
    assert share_claimed(trial, 20, seed=2) >= 0.4
