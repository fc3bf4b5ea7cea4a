import math

import numpy as np
import pytest

from baranov.engine.models.growth.maturity import maturity_schedule


def test_maturity_by_hand():
    ages = np.arange(1, 15)
    length = np.tile(850 * -np.expm1(-0.22 * ages), (5, 1))
    weight = 1e-8 * length**3
    mature = maturity_schedule("add6", ages, length, weight)
    (l0, l1, l2), (w0, w1, w2) = length[0, 2:5], weight[0, 2:5]
    li, wi, g = l2 - l1, w2 - w1, math.log(w2 / w1)
    li2, wi2, g2 = l1 - l0 - li, w1 - w0 - wi, math.log(w1 / w0) - g
    male = (
        -28.413
        + 0.282 * 5
        + 0.048 * l2
        - 1.879 * w2
        + 5.99
        - 0.017 * li
        - 2.969 * wi
        + 0.37 * g
        - 0.0011 * li2
        + 3.242 * wi2
    )
    female = (
        -20.216
        + 0.431 * 5
        + 0.03 * l2
        - 0.866 * w2
        + 3.693
        - 0.022 * li
        - 2.012 * wi
        + 0.021 * li2
        + 1.545 * wi2
        - 0.558 * g2
    )
    assert mature[2, 4] == pytest.approx(np.mean(1 / (1 + np.exp([-male, -female]))))
    assert mature[:, 0].max() == 0 and mature[:, 12:].min() == 1
