"""A small weather generator, and the script that fits it and the air-to-water links.

`python -m baranov.data.generators.weather FOLDER` rewrites data/weather.toml from NOAA records of
Boston (USW00014739), Newport (8452660) and Woods Hole (8447930).
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from baranov.data.generators.writing import EXAMPLES
from baranov.engine.arrays import Array
from baranov.engine.io.bundled import bundled_table
from baranov.engine.models.life_cycle.weather import water_from_air

MIDDLE_YEAR = 1989
_HEADER = """\
# Written by generators/weather.py. The air, the rain and the links to the estuary and the ocean are
# fitted to NOAA records of Boston, Newport and Woods Hole. The links to fresh water are assumed.
"""


def _seasons(dates: pd.DatetimeIndex) -> Array:
    angle = 2 * np.pi * dates.day_of_year.to_numpy() / 365.25
    return np.column_stack(
        [np.ones(len(dates)), np.sin(angle), np.cos(angle), dates.year - MIDDLE_YEAR]
    )


def generate(years: Array, rng: np.random.Generator) -> pd.DataFrame:
    """Air is a seasonal wave with a trend and AR(1) noise. Rain is a Markov chain of gamma amounts."""
    air, rain = (bundled_table("weather")[part] for part in ("air", "rain"))
    dates = pd.date_range(f"{years[0]}-01-01", f"{years[-1]}-12-31")
    noise, chance = rng.standard_normal(len(dates)), rng.random(len(dates))
    wet = np.zeros(len(dates), bool)
    for day in range(1, len(dates)):
        noise[day] = (
            air["autocorrelation"] * noise[day - 1]
            + np.sqrt(1 - air["autocorrelation"] ** 2) * noise[day]
        )
        wet[day] = chance[day] < rain["after_wet" if wet[day - 1] else "after_dry"]
    seasons = _seasons(dates)
    temperature = seasons @ air["mean"] + np.sqrt(seasons[:, :3] @ air["variance"]) * noise
    amount = wet * rng.gamma(rain["shape"], rain["scale"], len(dates))
    return pd.DataFrame(
        {
            "date": dates.strftime("%Y-%m-%d"),
            "tavg_c": temperature.round(1),
            "prcp_mm": amount.round(1),
        }
    )


def _link(air: Array, water: Array) -> dict[str, float]:
    """Least squares, over each whole number of days of lag."""
    fits, seen = [], np.isfinite(water)
    for days in range(2, 80):
        smoothed = water_from_air(air, {"days": days, "intercept": 0, "slope": 1, "coldest": -99})
        slope, intercept = np.polyfit(smoothed[seen], water[seen], 1)
        error = np.std(water[seen] - slope * smoothed[seen])
        line = {"days": days, "intercept": intercept, "slope": slope}
        fits.append(line | {"coldest": -1.5, "error_c": error})
    return min(fits, key=lambda fit: fit["error_c"])


def fit(folder: Path) -> dict[str, dict[str, object]]:
    boston = pd.read_csv(folder / "boston_daily_weather.csv", index_col="date", parse_dates=True)
    air = (boston["tmax_c"] + boston["tmin_c"]) / 2
    seasons = _seasons(pd.DatetimeIndex(boston.index))
    mean = np.linalg.lstsq(seasons, air)[0]
    residual = air - seasons @ mean
    wet, amounts = boston["prcp_mm"] > 0, boston["prcp_mm"][boston["prcp_mm"] > 0]
    newport = pd.read_csv(
        folder / "newport_air_and_water.csv", index_col="date", parse_dates=True
    ).asfreq("D")
    sea = pd.read_csv(folder / "sea_temperature_mean_year.csv").query("day != '29-Feb'")
    usual = (
        air["1988":].groupby(lambda date: (date.month, date.day)).mean().drop([(2, 29)]).to_numpy()
    )
    woods_hole = sea.loc[sea["station"].str.startswith("Woods Hole"), "water_temp_c"].to_numpy()
    return {
        "air": {
            "mean": mean,
            "variance": np.linalg.lstsq(seasons[:, :3], residual**2)[0],
            "autocorrelation": residual.autocorr(),
        },
        "rain": {
            "after_dry": wet[~wet.shift(fill_value=False)].mean(),
            "after_wet": wet[wet.shift(fill_value=False)].mean(),
            "shape": amounts.mean() ** 2 / amounts.var(),
            "scale": amounts.var() / amounts.mean(),
        },
        "water.ocean": {**_link(usual, woods_hole)},
        "water.estuary": {
            **_link(
                newport["air_temp_c"].interpolate().to_numpy(), newport["water_temp_c"].to_numpy()
            )
        },
        "water.river": {"days": 5, "intercept": 2.0, "slope": 0.9, "coldest": 0.5},
        "water.lake": {"days": 10, "intercept": 2.0, "slope": 0.95, "coldest": 2.0},
    }


if __name__ == "__main__":
    lines = [
        line
        for name, table in fit(Path(sys.argv[1])).items()
        for line in (
            f"\n[{name}]",
            *(f"{k} = {np.round(np.array(v, float), 4).tolist()}" for k, v in table.items()),
        )
    ]
    (EXAMPLES / "weather.toml").write_text(_HEADER + "\n".join(lines) + "\n", encoding="utf-8")
