import numpy as np
import pytest
from scipy import integrate, special, stats

from baranov.engine.biology import cohorts, mortality, recruitment, selectivity


def test_baranov_catch_is_the_integral_of_the_catch_rate():
    exact = integrate.quad(lambda t: 0.3 * 1000 * np.exp(-0.55 * t), 0, 1)[0]
    assert mortality.baranov_catch(1000, 0.3, 0.55) == pytest.approx(exact)


def test_fish_are_conserved_and_settle_at_the_per_recruit_numbers():
    z = np.tile(np.random.default_rng(1).uniform(0.2, 0.9, 6), (300, 1))
    numbers = cohorts.numbers_at_age(np.ones(6), np.ones(299), z)
    np.testing.assert_allclose(numbers[1:].sum(1), (numbers * np.exp(-z))[:-1].sum(1) + 1)
    np.testing.assert_allclose(numbers[-1], cohorts.numbers_per_recruit(z[0]))


def test_selectivity_curves_match_their_distributions():
    size = np.linspace(300, 600, 7)
    density = stats.lognorm(0.08, scale=540).pdf
    dome = selectivity.lognormal_selectivity(size, 540, 0.08)
    np.testing.assert_allclose(dome, density(size) / density(540))
    curve = selectivity.logistic_selectivity(size, np.array(470), np.array(0.06), 532)
    np.testing.assert_allclose(curve, special.expit(0.06 * (size - 470)) / special.expit(3.72))
    assert selectivity.logistic(np.array([-2000.0, 2000.0])).tolist() == [0, 1]


def test_ricker_peaks_at_the_inverse_of_beta():
    stock = np.arange(1.0, 1000)
    recruits = np.exp(recruitment.log_ricker_recruits(stock, 3, 1 / 250))
    assert (stock[recruits.argmax()], recruits.max()) == (250, pytest.approx(750 / np.e))
