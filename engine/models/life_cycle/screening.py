"""Which parameters matter: Morris screening through SALib (section 2.5)."""

import numpy as np

from baranov.engine.ensemble.running import Compute
from baranov.engine.errors import InputError
from baranov.engine.inference.tabulate import Output, Report, exactly
from baranov.engine.inference.uncertainty import Z_95
from baranov.engine.models.life_cycle.data import River
from baranov.engine.models.life_cycle.dynamics import Member
from baranov.engine.models.life_cycle.experiment import BATCH, SERIES, parameter_note, task
from baranov.engine.models.life_cycle.parameters import declared, values_with
from baranov.engine.notes import Notes
from baranov.engine.result import Result, computed

LEVELS = 4
OUTPUTS = ("run_size", "mean_length", "female_share", "eggs", "emigrants", "age_1_length")
_AXES = ("parameter", "output")
MU_STAR = Output("mu_star", "Mean absolute elementary effect", "the output's", dimensions=_AXES)
MU = Output("mu", "Mean elementary effect", "the output's", "identity", _AXES)
SIGMA = Output("sigma", "SD of the elementary effects", "the output's", dimensions=_AXES)


def screen(
    river: River, trajectories: int, years: int, seed: int, compute: Compute
) -> Result[River]:
    """Under natural mortality alone, on one replicate's random numbers. Fixed parameters stay put."""
    from SALib.analyze.morris import analyze  # slow to import
    from SALib.sample.morris import sample

    if not (2 <= trajectories <= 200 and years >= 1):
        raise InputError(
            "Screening needs 2 to 200 trajectories and at least one year. Correct them."
        )
    ranges = (
        declared().dropna(subset=["low", "high"]).drop(list(river.settings.fixed), errors="ignore")
    )
    names, values = ranges.index.tolist(), values_with(river.settings.fixed)
    if len(names) < 2:
        raise InputError("Fewer than two parameters are left to screen. Fix fewer of them.")
    problem = {
        "num_vars": len(names),
        "names": names,
        "bounds": ranges[["low", "high"]].to_numpy().tolist(),
    }
    # SALib takes a seed of 0 as none.
    design = sample(problem, trajectories, num_levels=LEVELS, seed=seed + 1)
    members = [
        Member(values | dict(zip(names, row, strict=True)), None, 0) for row in design.tolist()
    ]
    done = compute.run(
        [
            task(river, members[i : i + BATCH], seed, most_years=years)
            for i in range(0, len(members), BATCH)
        ]
    )
    length = done[0].figures["run_size"].shape[1]
    notes = Notes(
        [
            parameter_note(river),
            f"{len(names)} parameters over assumed ranges, {trajectories} trajectories, seed "
            f"{seed}; outputs are those of year {length}.",
        ]
    )
    effects = np.full((4, len(names), len(OUTPUTS)), np.nan)
    for index, name in enumerate(OUTPUTS):
        last = np.concatenate([part.figures[name][:, -1] for part in done])
        whole = np.isfinite(last).reshape(trajectories, -1).all(axis=1)
        if not whole.all():
            notes.warn(
                f"{name}: {(~whole).sum()} trajectories in which it has no value, for want of "
                "fish, are left out."
            )
        if whole.sum() >= 2:
            rows = whole.repeat(len(names) + 1)
            found = analyze(problem, design[rows], last[rows], num_levels=LEVELS, seed=seed + 1)
            effects[..., index] = [found[key] for key in ("mu_star", "mu_star_conf", "mu", "sigma")]
    mu_star, half, mu, sigma = effects
    series = {
        MU_STAR: np.stack([mu_star, half / Z_95, np.maximum(mu_star - half, 0), mu_star + half])
    }
    units, scalars = {output.name: output.unit for output in SERIES}, {}
    for index, name in enumerate(OUTPUTS):
        for row in np.argsort(-mu_star[:, index])[:3]:
            scalars[
                Output(f"mu_star.{name}.{names[row]}", ranges["meaning"].iloc[row], units[name])
            ] = series[MU_STAR][:, row, index]
    tables = scalars | series | exactly([MU, SIGMA], mu, sigma)
    return computed(
        "screening", river, Report({"parameter": names, "output": OUTPUTS}, tables, notes)
    )
