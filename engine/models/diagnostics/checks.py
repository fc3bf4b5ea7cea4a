"""Each diagnostic: the refits that it asks for, and what it makes of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.errors import InputError, abridged, suggestion
from baranov.engine.inference.parameters import to_natural
from baranov.engine.inference.problem import Problem
from baranov.engine.inference.tabulate import Output, exactly, from_draws
from baranov.engine.inference.uncertainty import Estimate
from baranov.engine.models.diagnostics.refits import Outcome, Refit

SAME_OBJECTIVE = 0.01
JITTER_SD = 0.3
PROFILE_SES = 2.5
# Hurtado-Ferro et al. (2015): outside this range, for a short-lived species, a pattern is a concern.
MOHN_RANGE = (-0.22, 0.30)


@dataclass
class Found:
    """What the diagnostics have found so far."""

    axes: dict[str, Any]
    tables: dict[Output, Array] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def add(self, name: str, meaning: str, unit: str, values: Any, *dimensions: str) -> None:
        self.tables |= exactly([Output(name, meaning, unit, "identity", dimensions)], values)

    def note_failures(
        self, what: str, labels: Sequence[object], outcomes: Sequence[Outcome]
    ) -> None:
        if failed := {
            label: o.failure for label, o in zip(labels, outcomes, strict=True) if o.failure
        }:
            self.notes.append(
                f"{len(failed)} of {len(outcomes)} {what} did not converge, and are left out: "
                f"{abridged(list(failed))}. The first: {next(iter(failed.values()))}"
            )


@dataclass(frozen=True)
class Base:
    """The fit that is being checked."""

    build: Callable[[Any], Problem]
    inputs: Any
    problem: Problem
    estimate: Estimate

    @cached_property
    def figures(self) -> dict[str, Array]:
        return self.problem.figures(self.problem.space, self.estimate.gaussian.center)

    @cached_property
    def by_year(self) -> dict[str, Array]:
        return {name: values for name, values in self.figures.items() if values.ndim}

    @property
    def point(self) -> Array:
        return self.estimate.gaussian.center[: self.problem.space.start.size]

    def named(self, point: Array) -> dict[str, float]:
        space = self.problem.space
        return dict(zip(space.all_names, space.natural(point[None])[0].tolist(), strict=True))

    def refit(self, inputs: Any = None, **options: Any) -> Refit:
        """On the same inputs it keeps the same method, so that objectives can be compared."""
        if inputs is None:
            inputs, options["method"] = self.inputs, self.estimate.convergence.method
        return replace(Refit(self.build, inputs, self.named(self.point)), **options)


@dataclass(frozen=True)
class Check:
    refits: Sequence[Refit]
    conclude: Callable[[Sequence[Outcome], Found], None]


def retrospective(base: Base, peels: int) -> Check:
    years = base.problem.years
    depths = range(1, min(peels, len(years) - 6) + 1)

    def conclude(outcomes: Sequence[Outcome], found: Found) -> None:
        if len(depths) < peels:
            found.notes.append(f"There are years enough for {len(depths)} peels, not {peels}.")
        if not outcomes:
            return
        ends = found.axes["peel"] = [f"to {years[-1] - k}" for k in (0, *depths)]
        found.note_failures("peels", ends[1:], outcomes)
        for name, full in base.figures.items():
            if not full.ndim:
                values = [full, *(o.figures.get(name, np.nan) for o in outcomes)]
                found.add(
                    f"retro_{name}",
                    f"{name}, as each peel gives it",
                    "as in the fit",
                    values,
                    "peel",
                )
                continue
            table = np.full((len(years), len(ends)), np.nan)
            table[:, 0], errors = full, []
            for k, outcome in enumerate(outcomes, 1):
                if not outcome.failure:
                    last = len(outcome.years) - 1
                    table[: last + 1, k] = outcome.figures[name]
                    errors += [table[last, k] / full[last] - 1] if full[last] else []
            rho = np.mean(errors) if errors else np.nan
            found.add(
                f"retro_{name}",
                f"Retrospective: {name}",
                "over the full fit's mean",
                table / full.mean(),
                "year",
                "peel",
            )
            found.add(
                f"mohn_rho.{name}", f"Mohn's rho, from {len(errors)} peels", "relative error", rho
            )
            if rho < MOHN_RANGE[0] or rho > MOHN_RANGE[1]:
                found.notes.append(
                    f"The last year's {name} has tended to be {'over' if rho > 0 else 'under'}estimated: "
                    f"Mohn's rho is {rho:.2f}, outside {MOHN_RANGE[0]} to {MOHN_RANGE[1]}."
                )

    return Check([base.refit(base.problem.peel(k)) for k in depths], conclude)


def jitter(base: Base, count: int, rng: np.random.Generator) -> Check:
    space = base.problem.space
    scale = np.where([p.scale == "identity" for p in space.parameters], np.abs(base.point), 1)
    effects = base.estimate.gaussian.center[base.point.size :]

    def start(move: Array) -> Array:
        """The move is halved until the model can be computed there."""
        for _ in range(20):
            point = np.clip(base.point + move, space.lower, space.upper)
            if np.isfinite(sum(base.problem.components(space, np.append(point, effects)).values())):
                break
            move = move / 2
        return point

    def conclude(outcomes: Sequence[Outcome], found: Found) -> None:
        found.note_failures("jittered starts", range(1, count + 1), outcomes)
        gaps = np.array([o.objective for o in outcomes]) - base.estimate.objective
        same = np.abs(gaps) < SAME_OBJECTIVE
        found.add(
            "jitter_same",
            f"Share of {count} jittered starts that reach the same optimum",
            "share",
            same.mean(),
        )
        better = [
            gap
            for gap, o in zip(gaps, outcomes, strict=True)
            if gap < -SAME_OBJECTIVE and not o.failure
        ]
        if better:
            found.failures.append(
                f"A jittered start found an objective lower by {-min(better):.3g}, so the fit is not "
                "the best one. Fix or simplify a poorly known parameter."
            )

    starts = map(start, JITTER_SD * scale * rng.standard_normal((count, base.point.size)))
    return Check([base.refit(start=base.named(point)) for point in starts], conclude)


def profile(base: Base, name: str | None, count: int) -> Check:
    space = base.problem.space
    if name is not None and name not in space.names:
        single = [block.name for block in space.blocks if block.name in space.names]
        raise InputError(f"'{name}' is not an estimated parameter. {suggestion(name, single)}")
    name = name or (
        base.problem.profiled if base.problem.profiled in space.names else space.names[0]
    )
    at = space.names.index(name)
    se = np.sqrt(base.estimate.covariance[at, at]) or 0.2
    grid = base.point[at] + min(PROFILE_SES * se, 1 + abs(base.point[at])) * np.linspace(
        -1, 1, count
    )
    parameter = space.parameters[at]
    inside = np.unique(np.clip(grid, space.lower[at], space.upper[at]))
    values = np.clip(to_natural(inside, parameter.scale), parameter.lower, parameter.upper).tolist()

    def conclude(outcomes: Sequence[Outcome], found: Found) -> None:
        found.note_failures(
            f"points of the profile of {name}", [f"{v:.3g}" for v in values], outcomes
        )

        def parts(objective: float, components: Mapping[str, float]) -> dict[str, float]:
            return {"total": objective, **components, "other": objective - sum(components.values())}

        best = parts(
            base.estimate.objective, base.problem.components(space, base.estimate.gaussian.center)
        )
        rows = [{} if o.failure else parts(o.objective, o.components) for o in outcomes]
        table = [[row.get(key, np.nan) - best[key] for key in best] for row in rows]
        found.axes |= {"value": values, "component": list(best)}
        found.add(
            "profile", f"Profile of {name}", "rise in the objective", table, "value", "component"
        )
        if (
            min((row["total"] for row in rows if row), default=np.inf)
            < best["total"] - SAME_OBJECTIVE
        ):
            found.failures.append(
                f"The profile of {name} found a lower objective, so the fit is not the best one."
            )

    return Check([base.refit(held={name: value}) for value in values], conclude)


def self_test(base: Base, count: int, rng: np.random.Generator) -> Check:
    truth = base.estimate.gaussian.center

    def conclude(outcomes: Sequence[Outcome], found: Found) -> None:
        found.note_failures("self-tests", range(1, count + 1), outcomes)
        if len(good := [o for o in outcomes if not o.failure]) < 2:
            return
        for name, true in base.by_year.items():
            errors = (
                np.array([o.figures[name] for o in good]) / np.where(true == 0, np.nan, true) - 1
            )
            output = Output(
                f"self_test_{name}", f"Self-test: {name}", "relative error", "identity", ("year",)
            )
            found.tables[output] = from_draws(np.median(errors, axis=0), errors)
            meaning = f"Median error over all years of {len(good)} simulated data sets"
            found.add(f"self_test_bias.{name}", meaning, "relative error", np.nanmedian(errors))

    return Check([base.refit(base.problem.simulate(truth, rng)) for _ in range(count)], conclude)


def sensitivity(base: Base, runs: Mapping[str, Any]) -> Check:
    """`runs` are other inputs, by what they change."""

    def conclude(outcomes: Sequence[Outcome], found: Found) -> None:
        found.note_failures("sensitivity runs", list(runs), outcomes)
        space, year = base.problem.space, base.problem.years[-1]
        single = [block.name for block in space.blocks if block.labels is None]

        def row(parameters: Mapping[str, float], figures: Mapping[str, Array]) -> dict[str, float]:
            last = {
                f"{k} in {year}" if v.ndim else k: float(v.ravel()[-1]) for k, v in figures.items()
            }
            return {name: parameters.get(name, np.nan) for name in single} | last

        rows = [
            row(base.named(base.point), base.figures),
            *(row(o.parameters, o.figures) for o in outcomes),
        ]
        found.axes |= {"quantity": list(rows[0]), "run": ["as fitted", *runs]}
        table = [[one.get(name, np.nan) for one in rows] for name in rows[0]]
        found.add("sensitivity", "Sensitivity runs", "each as in the fit", table, "quantity", "run")

    return Check([base.refit(inputs) for inputs in runs.values()], conclude)
