import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_add_a_hypothesis_see_it_ranked_as_it_runs_and_cancel(visitor):
    page = visitor.open("hypotheses").page
    visitor.sees("'predation' follows the observed run best")
    visitor.press("Add a hypothesis")
    page.get_by_label("Name", exact=True).fill("dams")
    visitor.press("Add")
    visitor.sees("Press Run")
    visitor.press("Run")
    expect(page.locator(".figure", has_text="dams")).to_contain_text("Rank", timeout=45_000)
    assert len(visitor.lines("Run size")) == 4
    visitor.press("Cancel")
    visitor.sees("Cancelled")
    assert "75 replicates" not in page.locator(".finding").inner_text()
    visitor.tab("One year")
    assert len(visitor.lines("Lake")) == 4


def test_home_leads_to_the_ranking(visitor):
    visitor.open("").page.get_by_role("link", name="What explains the decline?").click()
    visitor.sees("'predation' follows the observed run best")
    assert len(visitor.lines("Run size")) == 3
