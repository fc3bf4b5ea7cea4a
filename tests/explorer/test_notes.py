import json
import re
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from baranov import engine
from baranov.engine.notes import SIMULATED_NOTE, assumption, failure, warning
from baranov.explorer.cli import app
from baranov.explorer.components import html
from baranov.explorer.reporting import report_html

PRESSING = (failure("It broke."), warning("Mind <this>."))
MINOR = (assumption("M was filled in."), "One file was not read.", "Nor was another.")


@pytest.fixture
def noted(fitted):
    return replace(fitted("whitefish"), notes=(MINOR[1], *PRESSING, SIMULATED_NOTE, *MINOR[::2]))


def printed(monkeypatch, result, *flags):
    monkeypatch.setattr(engine, "fit", lambda **arguments: result)
    return CliRunner().invoke(app, ["fit", "whitefish", *flags], catch_exceptions=False).stdout


def test_the_terminal_prints_what_presses_and_counts_the_rest(monkeypatch, noted):
    assert printed(monkeypatch, noted).splitlines()[-4:] == [
        "Failure: It broke.",
        "Warning: Mind <this>.",
        f"Warning: {SIMULATED_NOTE}",
        "Not shown: 1 assumption and 2 notes. Add --notes to print every note.",
    ]
    everything = printed(monkeypatch, noted, "--notes")
    assert all(everything.count(note) == 1 for note in noted.notes)
    assert "Not shown" not in everything
    assert json.loads(printed(monkeypatch, noted, "--json"))["notes"] == list(noted.notes)


def test_check_prints_every_note(whitefish_folder):
    (whitefish_folder / "stray.csv").write_text("a,b\n1,2\n")
    notes = engine.load(whitefish_folder).notes
    said = CliRunner().invoke(app, ["check", str(whitefish_folder)]).stdout
    assert notes and all(said.count(note) == 1 for note in (*notes, SIMULATED_NOTE))


@pytest.mark.parametrize("display", [html.notes, report_html])
def test_pages_and_reports_fold_assumptions_apart_from_information(noted, display):
    page = display(noted)
    in_sight = re.sub("<details.*?</details>", "", page)
    assert "It broke." in in_sight and "Mind &lt;this&gt;." in in_sight
    assert not any(note in in_sight for note in MINOR)
    assert re.search(f"Assumptions.*{MINOR[0]}.*Information.*{MINOR[1]}.*{MINOR[2]}", page)
    assert SIMULATED_NOTE not in page


def test_a_note_of_one_model_names_it_and_keeps_its_level(noted):
    other = replace(noted, model="other", notes=(*noted.notes, warning("Only here.")))
    in_sight = html.notes(noted, other).split("<details")[0]
    assert "<li>other: Only here." in in_sight and in_sight.count("<li>It broke.") == 1
