import numpy as np
import pandas as pd
import pytest

from baranov import engine
from baranov.data.generators.weather import generate
from support import saving
from support.environment import shared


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


def assert_same(river, clean):
    for name in ("year", "temperature", "rain"):
        np.testing.assert_allclose(river[name], clean[name], atol=1e-9)


UNITS = {
    "°F": (lambda c: 1.8 * c + 32, 1 / 25.4),
    "tenths": (lambda c: 10 * c, 10),
    "°C": (lambda c: c, 1),
}


def download(weather, unit="tenths"):
    (degrees, rain), air = UNITS[unit], weather["tavg_c"]
    table = pd.DataFrame({"STATION": "USW00014739", "DATE": weather["date"], "NAME": "A, MA US"})
    values = {"PRCP": rain * weather["prcp_mm"], "TMAX": degrees(air + 4), "TMIN": degrees(air - 4)}
    for name, column in values.items():
        table[name], table[f"{name}_ATTRIBUTES"] = column, ",,W,2400"
    return table


@pytest.mark.parametrize("unit", UNITS)
def test_a_noaa_download_is_recognized_in_each_of_its_units(weather, unit):
    river = read(download(weather, unit))
    assert_same(river, read(weather))
    assert f"tmax was read in {unit}" in " ".join(river.notes)


def test_cold_nights_and_a_few_means_take_the_unit_of_the_days(weather):
    weather["tavg_c"] -= 10
    table = download(weather)
    assert 45 < table["TMIN"].quantile(0.95) < 115
    assert_same(read(table), read(weather))
    table = download(weather, "°F").assign(TAVG=1.8 * weather["tavg_c"][:30] + 32)
    table.loc[10:12, "TMAX"] = np.nan
    assert_same(read(table), read(weather))


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("code", [-9999, 9999])
def test_missing_codes_are_empty_cells_in_any_unit(weather, unit, code):
    table = download(weather, unit)
    table.loc[200, ["PRCP_ATTRIBUTES", "TMAX_ATTRIBUTES"]] = ",,"
    stated = weather.rename(columns={"tavg_c": "tavg_f", "prcp_mm": "prcp_in"})
    stated = stated.assign(tavg_f=1.8 * weather["tavg_c"] + 32, prcp_in=weather["prcp_mm"] / 25.4)
    tables = [(table, ["PRCP", "TMAX"])]
    tables += [(one, list(one)[1:]) for one in {"°F": [stated], "°C": [weather]}.get(unit, [])]
    for table, columns in tables:
        table.loc[200, columns] = np.nan
        river = read(table.fillna(code))
        assert_same(river, read(table))
        assert sum("code for a missing value: row 202" in note for note in river.notes) == 2


def test_values_that_failed_a_quality_check_are_missing(weather):
    table = download(weather)
    table.loc[50, "PRCP_ATTRIBUTES"] = "T,,W"  # a trace of rain, which is no failure
    emptied = table.copy()
    emptied.loc[100, "PRCP"] = emptied.loc[[200, 300], "TMAX"] = np.nan
    table.loc[100, ["PRCP", "PRCP_ATTRIBUTES"]] = 2500, ",O,7,0700"
    table.loc[200, ["TMAX", "TMAX_ATTRIBUTES"]] = 5537, "H,X,S"
    table.loc[300, ["TMAX", "TMAX_ATTRIBUTES"]] = -50, ",I,0"
    river = read(table)
    assert_same(river, read(emptied))
    rows = [note.split(": ")[-1] for note in river.notes if "quality checks" in note]
    assert rows == ["rows 202, 302.", "row 102."]


@pytest.mark.parametrize("name", ["USW00014739.csv", "3456789.csv", "3456789 (1).csv"])
def test_a_download_is_found_under_its_own_name(weather, tmp_path, name):
    download(weather).to_csv(tmp_path / name, index=False)
    (tmp_path / "run_counts.csv").write_text("year,count\n2000,5000\n")
    for source in (tmp_path / name, {name: (tmp_path / name).read_bytes()}, tmp_path):
        assert_same(river := engine.load(source), read(weather))
    assert river["run_size"][1] == 5000


def test_fish_under_a_number_or_beside_a_download_are_still_fish(weather, tmp_path):
    fish = saving.frame(saving.example_files("huron")["fish.csv"]).drop(columns="region")
    fish.to_csv(tmp_path / "3456789.csv", index=False)
    beside = {"fish.csv": fish, "3456789.csv": download(weather)}
    beside = {name: table.to_csv(index=False).encode() for name, table in beside.items()}
    for source in (tmp_path / "3456789.csv", beside):
        assert type(engine.load(source)).__name__ == "FishSample"


def test_downloads_that_cannot_be_used_say_why(weather):
    two = pd.concat([download(weather), download(weather).assign(STATION="USC00190736")])
    with pytest.raises(engine.InputError, match=r"^[^\n]*2 stations \(USW00014739, USC0[^\n]*$"):
        read(two)
    with pytest.raises(engine.InputError, match="a row for each element"):
        engine.load({"USW00014739.csv": b"USW00014739,19360101,TMAX,17,,,0,2400\n" * 3})


@pytest.mark.parametrize(
    ("temperature", "rain"),
    [
        ("Tavg (°C)", "Rain (mm)"),
        ("Temp (°F)", "Precip (in)"),
        ("Mean Temp (°C)", "Total Precip (mm)"),
        ("Air.temperature...F.", "Rainfall..in."),
    ],
)
def test_headings_that_state_a_unit(weather, temperature, rain):
    degrees, size = UNITS["°F" if "F" in temperature else "°C"]
    table = {"Date/Time": weather["date"], temperature: degrees(weather["tavg_c"])}
    assert_same(read(pd.DataFrame(table | {rain: size * weather["prcp_mm"]})), read(weather))


@pytest.mark.parametrize(
    "parts",
    [
        {"Year": "%Y", "Month": "%m", "Day": "%d"},
        {"yr": "%y", "mo": "%b", "day": "%d"},
        {"YEAR": "%Y", "DOY": "%j"},
        {"Day": "%d/%m/%Y"},
        {"date": "%Y-%m-%d", "year": "FY%y", "day": "%a", "time": "%H:%M", "temp": "warm"},
    ],
)
def test_dates_under_other_headings(weather, parts):
    dates = pd.to_datetime(weather["date"]).dt
    columns = {name: dates.strftime(form) for name, form in parts.items()}
    assert_same(read(weather.drop(columns="date").assign(**columns)), read(weather))


def test_a_workbook_of_real_dates(weather):
    book = saving.workbook({"Sheet1": weather.assign(date=pd.to_datetime(weather["date"]))})
    assert_same(engine.load({"weather.xlsx": book}), read(weather))


def test_run_counts_in_other_units(weather):
    counts = b"Yr,Run size (thousands),Mean length (cm)\n1999,1.5,27\n2000,0,28.5\nTotal,1.5,\n"
    files = {"weather.csv": weather.to_csv(index=False).encode(), "run_counts.csv": counts}
    river = engine.load(files)
    np.testing.assert_array_equal(river["run_size"], [1500, 0, np.nan])
    np.testing.assert_array_equal(river["mean_length"], [270, 285, np.nan])
    assert any("run_size of 0" in note and "row 3" in note for note in river.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(tavg_c=1.8 * t["tavg_c"] + 32), "tavg_f if it is in °F"),
        (lambda t: t.assign(prcp_mm=t["prcp_mm"] / 25.4), "prcp_in if it is in inches"),
        (lambda t: t.drop(range(400, 430)), "30 days from 2000-02-05"),
        (lambda t: t.rename(columns={"tavg_c": "Tavg (°F)"}), "which is not °F"),
        (lambda t: t.drop(columns="tavg_c"), r"tmax_c and.*found: date, prcp_mm"),
        (lambda t: t.assign(tavg_c=t["tavg_c"].mask(t.index % 50 == 0, 0)), "0 stands for a miss"),
        (lambda t: t.assign(prcp_mm=t["prcp_mm"].mask(t.index == 5, 2539)), "row 7, .*no real day"),
        (lambda t: t.assign(tavg_c=t["tavg_c"].mask(t.index == 5, 75)), "row 7, .*no real temp"),
    ],
)
def test_doubtful_weather_is_refused_by_name(weather, change, message):
    with pytest.raises(engine.InputError, match=message) as refusal:
        read(change(weather))
    assert len(refusal.value.problems) == 1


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


@pytest.mark.parametrize(
    ("case", "note"),
    [
        ("weather-dates/us", "read as month/day/year"),
        ("weather-dates/year-first-unpadded", ""),
        ("rain-missing-code/mm", "is taken as a code for a missing value"),
        ("degree-sign-heading/weather", ""),
    ],
)
def test_weather_reads_as_its_clean_table(case, note):
    folder = shared(f"cases/{case}")
    values = np.loadtxt(folder / "weather.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    rows = [
        f"{np.datetime64('1962-01-01') + day},{air},{'' if rain == 9999 else rain}"
        for day, (air, rain) in enumerate(values)
    ]
    clean = engine.load({"weather.csv": "\n".join(["date,tavg_c,prcp_mm", *rows]).encode()})
    river = engine.load(folder)
    assert river.to_dataset().equals(clean.to_dataset())
    assert river["rain"].sum() == pytest.approx(values[values[:, 1] < 9999, 1].sum())
    assert note in " ".join(river.notes)
