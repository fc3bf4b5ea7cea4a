import numpy as np
import pytest
from scipy import stats

from baranov.engine.models.production import change


def test_tests_of_change():
    rng, after = np.random.default_rng(0), np.arange(30) >= 12
    x, noise = rng.uniform(1, 2, 30), rng.normal(0, 0.1, (300, 30))
    welch = stats.ttest_ind(x[~after], x[after], equal_var=False).pvalue
    assert change.p_same_mean(x, after) == pytest.approx(welch)
    assert (
        stats.kstest([change.p_same_line(x, 3 * x + e, after) for e in noise], "uniform").pvalue
        > 0.05
    )
    assert change.p_same_line(x, 3 * x + after + noise[0], after) < 1e-6
