import math

import numpy as np
import pandas as pd
import pytest

from baranov import engine
from baranov.engine.models.growth.maturity import maturity_schedule
from support.environment import shared


@pytest.mark.parametrize("name", ["little_moose_lake", "superior_siscowet"])
def test_real_fish_converge(name):
    fit = engine.fit(shared(f"data/lake_trout/{name}.csv"))
    fish = fit.inputs.to_dataset().to_dataframe().query("age == 11")
    fitted = fit.details["length_mm"].sel(
        statistic="estimate", age=11, year=fish["year"].to_numpy()
    )
    assert fit.converged and np.isfinite(fit.details.to_dataarray()).all()
    assert float(fitted.mean()) == pytest.approx(fish["length_mm"].mean(), rel=0.04)


def test_a_simulated_truth_is_recovered_through_an_unsampled_year():
    rng, years = np.random.default_rng(4), np.arange(2000, 2020)
    asymptote = dict(zip(years, 800 * np.exp(np.cumsum(rng.normal(0, 0.02, 20))), strict=True))
    mass = dict(zip(years, 3400 * np.exp(np.cumsum(rng.normal(0, 0.03, 20))), strict=True))

    def length(year, age):
        if age <= 3:
            return {2: 300, 3: 410}[age]
        limit, before = asymptote[max(year, 2000)], length(year - 1, age - 1)
        k = -math.log((limit - 410) / (limit - 300))
        return before + (limit - before) * (1 - math.exp(-k))

    cells = [(y, a) for y in years if y != 2009 for a in rng.integers(2, 13, 120)]
    table = pd.DataFrame(cells, columns=["year", "age"])
    table["length_mm"] = [length(*cell) * math.exp(rng.normal(0, 0.07)) for cell in cells]
    table["weight_g"] = (
        table["year"].map(mass)
        * (table["length_mm"] / 700) ** 3.1
        * np.exp(rng.normal(0, 0.1, len(table)))
    )
    fit = engine.fit({"fish.csv": table.to_csv(index=False).encode()})
    truth = [[length(y, a) for a in range(2, 13)] for y in years]
    np.testing.assert_allclose(fit.details["length_mm"][0, :, 1:], truth, 0.04)
    np.testing.assert_allclose(fit.series["mass_index"][0], list(mass.values()), 0.05)
    assert list(fit.scalars.estimate) == pytest.approx([0.07, 0.1], rel=0.05)
    assert "No fish were sampled in 2009" in " ".join(fit.notes)
    with pytest.raises(engine.InputError, match="condition factor.*state the unit"):
        engine.fit(
            {
                "fish.csv": table.assign(weight_g=table["weight_g"] / 1000)
                .to_csv(index=False)
                .encode()
            }
        )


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
