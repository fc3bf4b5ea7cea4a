import pytest

from baranov import engine
from baranov.engine.models.life_cycle.parameters import declared


def test_screening_finds_what_must_matter_and_what_cannot(example):
    table = declared().dropna(subset=["low"])
    fixed = table["value"].drop(["female_share", "Linf_male", "uA"]).to_dict()
    effects = (
        engine.screen(example, trajectories=2, years=1, settings={"fixed": fixed})
        .series["mu_star"][0]
        .to_pandas()
    )
    assert effects["female_share"].idxmax() == "female_share"
    assert effects.loc["female_share", "female_share"] == pytest.approx(0.2, rel=0.1)
    assert effects["mean_length"].idxmax() == "Linf_male"
