"""One step of the reduced AME over a surrogate, in compiled code.

The wait for a cascade is stiff, so the method is implicit: RODAS, of order 4, by Hairer and Wanner.
"""

import math
from typing import NamedTuple

import numpy as np

from wcascade.ame.reduced.surrogate import Curve, Polynomial, evaluate_curve, evaluate_polynomial
from wcascade.compiler.jit import inline, subroutine
from wcascade.model.parameters import Floats

STAGES = 6
_GAMMA = 0.25
_STAGE_TIME = np.array([0, 0.386, 0.21, 0.63, 1, 1])
_TIME_PART = np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0])
_LAST_A = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950]
_A = np.array(
    [
        [0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
        [*_LAST_A, 0],
        [*_LAST_A, 1],
    ]
)
# fmt: off
_C = np.array([
    [0, 0, 0, 0, 0],
    [-5.6688, 0, 0, 0, 0],
    [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
    [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
    [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160, 0],
    [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
     -6.058818238834054],
])
_BENDS = np.array([
    [10.12623508344586, -7.487995877610167, -34.80091861555747, -7.992771707568723,
     1.025137723295662],
    [-0.6762803392801253, 6.087714651680015, 16.43084320892478, 24.76722511418386,
     -6.594389125716872],
])
# fmt: on


class Equations(NamedTuple):
    """The sums are the polynomial, or the curve where there is none."""

    polynomial: Polynomial
    curve: Curve
    p: float
    rho0: float
    open_share: float  # of the nodes: those that are neither seeds nor immune
    powers: Floats  # room for `evaluate_polynomial`
    partial: Floats


class Stages(NamedTuple):
    """Each row has a number for each variable."""

    y: Floats  # at the start of the step
    at_y: Floats  # the sums there
    slopes: Floats  # slopes[i, j] is the derivative of sum j by the leading variable i
    inverse: Floats
    k: Floats  # (STAGES, variables). The last is the step's error
    trial: Floats
    rates: Floats


@inline
def linearise(equations: Equations, stages: Stages, least: float) -> None:
    """Takes the sums and their slopes at y. `least` is a size that no variable stays below."""
    y, at_y, slopes, _, _, nudged, sums = stages
    _evaluate(equations, y, at_y)
    nudge = 1e-7 * least
    for j in range(len(slopes) + 1):
        nudge = max(nudge, 1e-7 * y[j], 1e-7 * at_y[j])
    for i in range(len(slopes)):
        for j in range(len(slopes)):
            nudged[j] = y[j] + nudge * (i == j)
        _evaluate(equations, nudged, sums)
        for j in range(len(y)):
            slopes[i, j] = (sums[j] - at_y[j]) / nudge


@inline
def take_step(
    equations: Equations, stages: Stages, t: float, h: float, after: Floats, bends: Floats
) -> bool:
    """Fills the state `after` the step and its two `bends`. False if the step is far too long."""
    y, at_y, slopes, inverse, k, trial, rates = stages
    gain, per_h = _gain(equations, t), 1 / h
    if not _invert(1 + per_h / _GAMMA, gain, slopes, inverse):
        return False
    for stage in range(STAGES):
        for j in range(len(y)):
            trial[j], rates[j] = y[j], at_y[j]
            k[stage, j] = h * _TIME_PART[stage] * equations.p * gain * (1 - at_y[j])
        for earlier in range(stage):
            a, c = _A[stage, earlier], _C[stage, earlier] * per_h
            for j in range(len(y)):
                trial[j] += a * k[earlier, j]
                k[stage, j] += c * k[earlier, j]
        if stage:
            _evaluate(equations, trial, rates)
        _solve_stage(equations, stages, t + _STAGE_TIME[stage] * h, h, gain, stage)
    for j in range(len(y)):
        after[j], bends[0, j], bends[1, j] = trial[j] + k[STAGES - 1, j], 0.0, 0.0
        for stage in range(STAGES - 1):
            bends[0, j] += _BENDS[0, stage] * k[stage, j]
            bends[1, j] += _BENDS[1, stage] * k[stage, j]
    return True


@inline
def error_within(
    equations: Equations, stages: Stages, t: float, h: float, after: Floats, bends: Floats
) -> None:
    """Sets k[0] to the error a quarter into the step. A stiff step can be right at its end, and
    yet wrong within."""
    y, trial = stages.y, stages.trial
    for j in range(len(y)):
        rise = after[j] - y[j]
        trial[j] = y[j] + rise / 4 + 3 / 16 * (bends[0, j] + bends[1, j] / 4)
        stages.k[0, j] = -(rise + bends[0, j] / 2 + 5 / 16 * bends[1, j]) / h
    _evaluate(equations, trial, stages.rates)
    _solve_stage(equations, stages, t + h / 4, h, _gain(equations, t), 0)


@inline
def _solve_stage(
    equations: Equations, stages: Stages, t: float, h: float, gain: float, stage: int
) -> None:
    """Adds dy/dt at `trial` to k[stage], and divides by 1 / (gamma h) less the Jacobian. By Eq. 2,

        dy/dt = rho0 + open_share (f_t + (1 - f_t) sums) - y

    for each variable y, where `rates` holds the sums.
    """
    _, _, slopes, inverse, k, trial, rates = stages
    p, leading, per_diagonal = equations.p, len(inverse), _GAMMA * h / (_GAMMA * h + 1)
    f_t = p - (1 - p) * math.expm1(-p * t)
    for j in range(len(rates)):
        change = equations.rho0 - trial[j] + equations.open_share * (f_t + (1 - f_t) * rates[j])
        rates[j] = k[stage, j] + change
        k[stage, j] = rates[j] * per_diagonal
    for i in range(leading):
        total = 0.0
        for j in range(leading):
            total += inverse[i, j] * rates[j]
        k[stage, i] = total
        for j in range(leading, len(rates)):
            k[stage, j] += gain * per_diagonal * total * slopes[i, j]


@inline
def _gain(equations: Equations, t: float) -> float:
    """open_share (1 - f_t), the factor of the sums in Eq. 2."""
    return equations.open_share * (1 - equations.p) * math.exp(-equations.p * t)


@inline
def _evaluate(equations: Equations, y: Floats, sums: Floats) -> None:
    if len(equations.polynomial.orders):
        evaluate_polynomial(equations.polynomial, y, sums, equations.powers, equations.partial)
    else:
        evaluate_curve(equations.curve, y[0] - equations.rho0, sums)


@subroutine
def _invert(diagonal: float, gain: float, slopes: Floats, inverse: Floats) -> bool:
    """Inverts diagonal - gain slopes among the leading variables. A pivot that is not positive
    means that the step is longer than a cascade takes to grow, and gives False."""
    n = len(inverse)
    for i in range(n):
        for j in range(n):
            inverse[i, j] = diagonal * (i == j) - gain * slopes[j, i]
    for pivot in range(n):
        if not inverse[pivot, pivot] > 0:
            return False
        scale, inverse[pivot, pivot] = 1 / inverse[pivot, pivot], 1.0
        for j in range(n):
            inverse[pivot, j] *= scale
        for i in range(n):
            if i != pivot:
                factor, inverse[i, pivot] = inverse[i, pivot], 0.0
                for j in range(n):
                    inverse[i, j] -= factor * inverse[pivot, j]
    return True
