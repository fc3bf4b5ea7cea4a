"""Maximum marginal likelihood for models with random effects."""

from dataclasses import replace

import numpy as np

from baranov.engine.arrays import Array
from baranov.engine.inference.chain import ChainFactor, NotPositiveDefinite
from baranov.engine.inference.convergence import Convergence, bound_notes, judge
from baranov.engine.inference.latent import LatentModel
from baranov.engine.inference.marginal import Marginal
from baranov.engine.inference.minimize import bfgs, held_by_bounds, minimize
from baranov.engine.inference.uncertainty import Estimate, Gaussian, covariance_root
from baranov.engine.notes import warning
from baranov.engine.progress import Progress, silent

MAX_STEPS = 80
# Trials without a mode before the search gives up: each is slow, and they come in runs at a fold.
MAX_LOST_MODES = 12
DIFFERENCE_STEP = 1e-3
# The first guess at each fixed effect's curvature: a standard error of 0.2 on its working scale.
FIRST_CURVATURE = 25.0
# Past this ratio of exact to expected variance, the exact Hessian counts as nearly singular.
MAX_INFLATION = 10.0
_METHODS = {False: "Laplace, exact Hessian", True: "Laplace, expected information"}


class _NearlySingular(Exception):
    """The search is being drawn to a fold, where the exact determinant goes to zero."""


class _Search:
    """The marginal likelihood as an `Objective`, with BFGS curvature and warm starts."""

    noise = 1e-7

    def __init__(self, model: LatentModel, expected: bool) -> None:
        self._model, self._expected = model, expected
        self.here = self.lost = self._trial = Marginal.at(model, model.space.start, None, expected)
        self.drift = np.zeros((model.space.start.size, model.start.size))
        self._gradient: Array | None = None
        self._curvature = FIRST_CURVATURE * np.eye(model.space.start.size)
        self.lost_modes = 0

    def _near(self, point: Array) -> Marginal:
        guess = self.here.mode.effects + (point - self.here.point) @ self.drift
        return Marginal.at(self._model, point, guess, self._expected)

    def value(self, point: Array) -> float:
        if self._gradient is None:
            return self.here.value
        if self.lost_modes >= MAX_LOST_MODES:
            return np.inf
        self._trial = self._near(point)
        if self._trial.factor is None:
            self.lost, self.lost_modes = self._trial, self.lost_modes + 1
            self.refuse_fold()
        return self._trial.value

    def refuse_fold(self) -> None:
        if not self._expected and self.here.variance_inflation() > MAX_INFLATION:
            raise _NearlySingular

    def accept(self, point: Array) -> tuple[Array, Array]:
        gradient, self.drift = self._trial.slopes()
        if self._gradient is not None:
            step = point - self.here.point
            self._curvature = bfgs(self._curvature, step, gradient - self._gradient)
        self.here, self._gradient = self._trial, gradient
        return gradient, self._curvature

    def hessian(self, progress: Progress) -> Array:
        """By differences of the exact gradient, among the fixed effects that are off their bounds."""
        assert self._gradient is not None
        point = self.here.point
        hessian = np.zeros((point.size, point.size))
        for index in np.flatnonzero(~held_by_bounds(self._model.space, point, self._gradient)):
            progress(f"standard errors, {index + 1} of {point.size}")
            moved = self._near(point + DIFFERENCE_STEP * np.eye(point.size)[index])
            gradient = np.nan if moved.factor is None else moved.slopes()[0]
            hessian[index] = (gradient - self._gradient) / DIFFERENCE_STEP
        return 0.5 * (hessian + hessian.T)


def fit_by_laplace(
    model: LatentModel, progress: Progress = silent, method: str | None = None
) -> Estimate:
    """Fit with the exact Hessian in the determinant, or failing that the expected information.

    `method`, from an earlier verdict, allows only the one that it names.
    """
    with np.errstate(all="ignore"):
        if method == _METHODS[True]:
            return _fit(model, True, progress)
        try:
            estimate = _fit(model, False, progress)
            if estimate.convergence.converged or method:
                return estimate
            cause = "The fit with the exact Hessian did not converge"
        except _NearlySingular:
            cause = "The exact Hessian of the random effects was nearly singular"
            if method:
                start = Marginal.at(model, model.space.start, None, False)
                return _failure(start, method, 0, f"{cause}.")
        estimate = _fit(model, True, progress)
    note = warning(
        f"{cause}, so the Laplace approximation uses the expected information instead. "
        "Do not compare this objective with that of a fit which uses the exact Hessian."
    )
    return replace(estimate, notes=(note, *estimate.notes))


def resume_laplace(model: LatentModel, saved: Estimate) -> Estimate:
    """At saved fixed effects. Saved random effects are the first guess at their mode."""
    point, effects = np.split(saved.gaussian.center, [len(saved.covariance)])
    guess = effects if effects.size == model.start.size else None
    marginal = Marginal.at(model, point, guess, saved.convergence.method == _METHODS[True])
    if marginal.factor is None:
        return replace(saved, objective=np.nan)
    gaussian = _gaussian(marginal, saved.covariance, marginal.slopes()[1])
    return replace(saved, objective=marginal.value, gaussian=gaussian, marginal=marginal)


def _gaussian(marginal: Marginal, covariance: Array, drift: Array) -> Gaussian:
    root, size, factor = covariance_root(covariance), len(covariance), marginal.factor
    assert factor is not None

    def spread(normal: Array) -> Array:
        # The random effects vary about their mode, and the mode moves with the fixed effects.
        fixed = normal[:, :size] @ root
        return np.concatenate([fixed, fixed @ drift + factor.colour(normal[:, size:])], axis=1)

    return Gaussian(np.append(marginal.point, marginal.mode.effects), spread)


def _fit(model: LatentModel, expected: bool, progress: Progress) -> Estimate:
    method = _METHODS[expected]
    progress("finding the random effects")
    space, search = model.space, _Search(model, expected)
    minimum = minimize(search, space, space.start, MAX_STEPS, progress)
    marginal, factor = search.here, search.here.factor
    if factor is None:
        reason = "The random effects have no single best value at the starting parameters."
        return _failure(marginal, method, 0, reason)
    search.refuse_fold()
    if model.poorly_known(factor.state_variance):
        reason = "The likelihood is flat along some of the random effects."
        return _failure(marginal, method, minimum.iterations, reason)
    if search.lost_modes >= MAX_LOST_MODES:
        reason = "The random effects lose their best value as the fit goes on."
        return _failure(search.lost, method, minimum.iterations, reason)
    verdict, covariance = judge(space, replace(minimum, curvature=search.hessian(progress)), method)
    gaussian = _gaussian(marginal, covariance, search.drift)
    notes = bound_notes(space, minimum.point, verdict)
    return Estimate(minimum.value, verdict, covariance, gaussian, tuple(notes), marginal)


def _failure(marginal: Marginal, method: str, iterations: int, reason: str) -> Estimate:
    """An estimate with no intervals, that names the random effects at fault."""
    verdict = Convergence(method, iterations, np.nan, np.nan).failing(reason)
    try:
        # A trace of damping gives each flat direction a huge variance, which names it.
        factor = ChainFactor(marginal.mode.joint.hessian(expected=True), damping=1e-7)
        verdict = verdict.not_identifying(marginal.model.poorly_known(factor.state_variance))
    except NotPositiveDefinite:
        verdict = verdict.failing("Their information matrix could not be computed.")
    size = marginal.point.size
    gaussian = Gaussian(np.append(marginal.point, marginal.mode.effects), lambda z: z * np.nan)
    return Estimate(np.nan, verdict, np.full((size, size), np.nan), gaussian)
