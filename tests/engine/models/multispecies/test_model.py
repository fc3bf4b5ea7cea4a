import numpy as np
import pytest

from baranov import engine
from baranov.engine.api import with_settings
from baranov.engine.inference.complex_step import derivative, stepped
from baranov.engine.inference.likelihood import total
from baranov.engine.models.multispecies.data import describe
from baranov.engine.models.multispecies.model import FoodWebModel
from baranov.engine.models.multispecies.outputs import quantities
from baranov.engine.models.multispecies.scenarios import Projector
from baranov.engine.models.multispecies.starting_values import set_starting_values
from baranov.engine.projecting import bundled_estimates
from support.plain_lake import PlainLake


def test_the_batched_model_equals_scalar_loops(lake):
    model, truth = lake
    plain, history = PlainLake(model.web, truth), model.history(truth)
    for name, expected in model.expected(history).items():
        observed, (years, classes) = model.observed[name], model.axes_of(name)
        series, cells = observed.series, list(zip(*observed.cells, strict=True))
        if observed.is_composition:
            loops = np.array(
                [[plain.out[name, years[y], group] for group in classes] for (y,) in cells]
            )
            loops /= loops.sum(axis=1, keepdims=True)
        elif series.quantity == "weight":
            loops = [
                plain.out[f"{series.species} weight", years[y], (m + 1, classes[a])]
                for y, m, a in cells
            ]
        elif series.quantity == "stocked_share":
            loops = [plain.out["stocked share", years[y], classes[a]] for y, a in cells]
        else:
            loops = [plain.out[name, years[y], None] for (y,) in cells]
        np.testing.assert_allclose(expected[0], loops, rtol=1e-10, err_msg=name)
    eaten = [
        [plain.out["eaten", year, name] / 1.896e9 for name in model.predators]
        for year in model.years
    ]
    np.testing.assert_allclose(
        quantities(model, truth, history)["consumption"][0], eaten, rtol=1e-10
    )

    objective = plain.objective(model.web.rows("observations"))
    assert total(model.terms(truth)).item() == pytest.approx(objective, abs=1e-6)

    recruits = [2e9, 8e9, 1e9, 1e9, 3e9]
    (scenario,) = Projector(model, truth).scenarios(model.web.settings.projection, [(2e6, 5e6)])
    ours = scenario.along(np.array(recruits)[:, None], np.zeros(1, int)).biomass[0, -1]
    assert ours == pytest.approx(plain.project(recruits, 2e6, 5e6), rel=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_the_budget_closes_and_no_predator_overeats(lake, seed):
    model, truth = lake
    rng = np.random.default_rng(seed)
    values = {
        name: value * (1 if "spawning" in name else rng.lognormal(0, 0.3, value.shape))
        for name, value in truth.items()
    }
    history = model.history(values)
    figures = {name: table[0] for name, table in quantities(model, values, history).items()}
    budget, eaten = figures["budget"], figures["consumption"].sum(axis=1)
    np.testing.assert_allclose(-budget[:, 3:].sum(axis=1), eaten, rtol=1e-12)
    np.testing.assert_allclose(
        budget.sum(axis=1)[:-1], np.diff(figures["biomass_kg_ha"][:, 0]), atol=1e-10
    )
    np.testing.assert_allclose(budget[:, :3].sum(axis=1), figures["asp"], atol=1e-10)
    assert all(
        0 <= share.min() <= share.max() < 1
        for year in history.months
        for m in year
        for share in m.ration
    )


@pytest.mark.parametrize(
    ("stated", "per_fish"),
    [
        ({"survey_unit": "fish per ha"}, 1 / 1_896_000),
        ({"survey_unit": "index", "survey_catchability": 0.5}, 0.5),
    ],
)
def test_the_prey_survey_can_be_in_another_unit(lake, stated, per_fish):
    model, truth = lake
    rows = model.web.rows("observations").copy()
    rows.loc[rows["series"] == "alewife trawl", "value"] *= per_fish
    other = FoodWebModel(
        with_settings(model.web.with_table("observations", rows), {"prey": stated})
    )
    set_starting_values(other)
    np.testing.assert_allclose(total(other.terms(truth)), total(model.terms(truth)), rtol=1e-12)
    np.testing.assert_allclose(other.space.start, model.space.start)


def test_a_prey_survey_of_no_stated_scale_is_noted_or_refused(lake):
    web = lake[0].web
    assert "whole lake" in describe(with_settings(web, {"prey": {"survey_unit": None}}))[-1]
    with pytest.raises(engine.InputError, match="give survey_catchability"):
        with_settings(web, {"prey": {"survey_unit": "index"}})


def test_less_prey_means_lighter_predators(lake):
    model, truth = lake
    scarce = truth | {
        name: truth[name] / 2 for name in ("recruits.alewife", "initial_numbers.alewife")
    }
    usual, hungry = (quantities(model, v, model.history(v))["weight_g"] for v in (truth, scarce))
    assert np.nanmax(hungry / usual) < 1


def test_the_complex_step_matches_central_differences(lake):
    model, _ = lake
    point = model.space.start
    scale = np.where([p.scale == "identity" for p in model.space.parameters], point, 1)
    # One direction touches everything, and two leave the predators' numbers alone.
    directions = np.random.default_rng(0).normal(size=(4, point.size)) * scale
    directions[2:, 30:] = 0

    def objective(points):
        return total(model.terms(model.space.unpack(points)))

    slopes = (objective(point + 1e-6 * directions) - objective(point - 1e-6 * directions)) / 2e-6
    np.testing.assert_allclose(derivative(objective(stepped(point, directions))), slopes, rtol=1e-6)


def test_the_example_converges_from_generic_values_and_meets_its_calibration(ontario):
    assert ontario.converged and ontario.convergence.largest_gradient < 1e-4
    assert ontario.parameters.estimate.to_dict() == pytest.approx(
        bundled_estimates("ontario"), rel=1e-4
    )
    biomass = ontario.series["biomass_kg_ha"][0].to_pandas()
    found = [
        biomass.alewife[2015],
        biomass.alewife[2019],
        biomass.chinook.max(),
        biomass["lake trout"].max(),
    ]
    assert found == pytest.approx([86.5, 46.3, 3.2, 1.7], rel=0.1)
    assert (biomass.chinook.idxmax(), biomass["lake trout"].idxmax()) == (2018, 2012)
    change = np.diff(biomass.alewife)
    assert ((ontario.series["outcome"][0, :-1] == 0) == (change > 0)).all()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("stocking.csv", "chinook,2001,NY direct,", "chinook,2001,NY direct,-", "row 2.*negative"),
        (
            "stocking.csv",
            "chinook,2001,NY direct",
            "chinok,2001,NY direct",
            "row 2.*Did you mean 'chinook'",
        ),
        (
            "stocking.csv",
            "chinook,2001,NY direct",
            "chinook,2001,NY drect",
            "row 2.*not a stocked origin",
        ),
        ("effort.csv", "NY,2005,4,", "NY,1992,4,", "no effort of NY for year 2005 month 4"),
        (
            "observations.csv",
            "chinook harvest NY,2001,,",
            "chinook harvest NY,2000,,",
            "row 2.*outside 2001-2019",
        ),
        (
            "observations.csv",
            "chinook harvest NY,2001,,",
            "chinook harvest NY,2002,,",
            "row 3.*duplicate",
        ),
        ("diet.csv", "2001,alewife,0.85", "2001,alewife,0.5", "row 2.*sum to 1"),
        ("settings.toml", 'of = "seine"', 'of = "sein"', "Did you mean 'seine'"),
    ],
)
def test_bad_input_is_named(folder, file, old, new, message):
    (folder / file).write_text((folder / file).read_text().replace(old, new, 1))
    with pytest.raises(engine.InputError, match=f"{file}.*{message}"):
        engine.load(folder)
