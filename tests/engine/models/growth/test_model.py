import math

import numpy as np
import pandas as pd
import pytest

from baranov import engine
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
    with pytest.raises(engine.InputError, match=r"condition factor.*state the unit"):
        engine.fit(
            {
                "fish.csv": table.assign(weight_g=table["weight_g"] / 1000)
                .to_csv(index=False)
                .encode()
            }
        )
