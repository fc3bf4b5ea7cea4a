import numpy as np
import pandas as pd
import pytest

from baranov import engine
from baranov.data.generators.weather import generate


@pytest.fixture
def weather():
    return generate(np.arange(1999, 2002), np.random.default_rng(0))


def read(table, settings=""):
    return engine.load(
        {"weather.csv": table.to_csv(index=False).encode(), "settings.toml": settings.encode()}
    )


def test_a_leap_day_is_dropped_and_its_rain_kept(weather):
    weather.loc[weather["date"] == "2000-02-29", "prcp_mm"] = 30
    river = read(weather)
    assert river["rain"].shape == (3, 365) and river["rain"].sum() == pytest.approx(
        weather["prcp_mm"].sum()
    )


@pytest.mark.parametrize(
    ("degrees", "rain", "unit"),
    [
        (lambda c: 1.8 * c + 32, 1 / 25.4, "°F"),
        (lambda c: 10 * c, 10, "tenths"),
        (lambda c: c, 1, "°C"),
    ],
)
def test_a_noaa_download_is_recognized_in_each_of_its_units(weather, degrees, rain, unit):
    air = weather["tavg_c"]
    noaa = pd.DataFrame(
        {
            "STATION": "X",
            "DATE": weather["date"],
            "PRCP": rain * weather["prcp_mm"],
            "TMAX": degrees(air + 4),
            "TMIN": degrees(air - 4),
        }
    )
    river, clean = read(noaa), read(weather)
    for name in ("temperature", "rain"):
        np.testing.assert_allclose(river[name], clean[name], atol=1e-9)
    assert f"tmax was read in {unit}" in " ".join(river.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(tavg_c=1.8 * t["tavg_c"] + 32), "tavg_f if it is in °F"),
        (lambda t: t.assign(prcp_mm=t["prcp_mm"] / 25.4), "prcp_in if it is in inches"),
        (lambda t: t.drop(range(400, 430)), "30 days from 2000-02-05"),
        (lambda t: t.assign(date=pd.to_datetime(t["date"]).dt.strftime("%d/%m/%Y")), "year first"),
        (lambda t: t.drop(columns="tavg_c"), "tmax_c and"),
    ],
)
def test_doubtful_weather_is_refused_by_name(weather, change, message):
    with pytest.raises(engine.InputError, match=message):
        read(change(weather))


def test_gaps_are_filled_only_with_a_note(weather):
    river = read(weather.drop([*range(400, 430), 600]), "fill_long_gaps = true")
    assert np.isfinite(river["temperature"]).all()
    assert "30 days from 2000-02-05" in " ".join(river.notes) and "interpolated" in " ".join(
        river.notes
    )


def test_own_water_temperatures_are_used_as_given(weather):
    river = read(weather.assign(lake_c=12.5))
    assert (river["temperature"][..., 3] == 12.5).all() and np.ptp(
        river["temperature"][..., 2]
    ) > 15
