"""One plane of one term while it is fitted: wavelet coefficients under a Lagrangian of error and rate.

The `base_step` is the quantiser's step, measured by its effect on the clip. The Lagrange multiplier goes as
its square.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...compute.arrays import Array
from ..bitstream.quantised import STEPS, Quantised
from ..transforms.motion_compensation import Flow
from ..transforms.packet_basis import following, pyramid, separable
from ..transforms.wavelet import ADJOINT, ANALYSE, AVERAGE, LOW_GAIN, SYNTHESISE
from .best_basis import best_basis
from .plane_kernels import HARD, blur, count_significant, rounding_error, soft_threshold, weighted_squares

# Bits go as the logarithm of the sizes around a coefficient, as they do in the context model: a mean size of
# m steps costs 2 _LAMBDA base_step² log(_KNEE + m) in squared error.
_LAMBDA = 0.08
_KNEE = 0.2  # In steps: smaller coefficients cost in proportion to their size.
_DETAIL_FACTOR = 8.0  # Keeps moving things out of the background's gains.
_LEAST_WEIGHT = 1e-12  # Where no pixel depends on a value, its curvature must still not be zero.
_DAMPING = 1.5  # By which a step would overshoot, for treating the coefficients as independent.
_MOST_LEVEL = 2**20  # Well within what float32 counts exactly.
_ON = 1e-3  # So near to a whole number, a level counts as that number.
_RETRIES, _RETRIED_SHARE = 4, 0.4  # Of a move in whole steps; the share of it that each retry keeps.


@dataclass(frozen=True)
class PlaneCosts:
    """What a change to a plane costs while the other factors stand still."""

    weights: Array  # Of each squared value.
    curvature: Array  # Of each squared coefficient.
    thresholds: Array  # Of each coefficient's size, halved.


class Plane:
    """`values` and `coefficients` are the same plane, in two bases."""

    def __init__(
        self, values: Array, *, essential: bool = False, light: bool = False, flow: Flow | None = None
    ) -> None:
        """An `essential` plane never rounds to nothing.

        A plane of `light` pays extra for detail across the frame, though not for change in time.
        """
        self.values = np.array(values, np.float32, order="C")
        self.basis = (
            following(flow, flow.depth) if flow else (separable if light else pyramid)(self.values.shape)
        )
        self.coefficients = self.basis.transform(self.values, ANALYSE)
        self.step = 0.0
        self.count = 0.0  # About how many coefficients will not round to zero.
        self.noise = 0.0  # About what rounding will add to the squared error.
        self.hardness = 0.0  # How firmly the coefficients are drawn to multiples of the step, which it fixes.
        self._essential, self._light = essential, light
        self._before: Array | None = None

    @property
    def whole(self) -> bool:
        return self.hardness == HARD

    def enlarge(self, shape: tuple[int, int], flow: Flow | None) -> None:
        """Become the lowest band of a larger plane, with the same values where they meet."""
        height, width = self.values.shape
        gain = LOW_GAIN ** -((shape[0] > height) + (shape[1] > width))
        coefficients = np.zeros(shape, np.float32)
        coefficients[:height, :width] = self.coefficients * np.float32(gain)
        self.basis, self.step, self._before = self.basis.within(shape, flow), self.step * gain, None
        if self.whole:
            self.step = _nearest_step(self.step)
        self._assign(coefficients)

    def extrapolate(self, momentum: float) -> None:
        """Momentum: go on along the last change, but not through zero, nor through a step that draws it."""
        before, now = self._before, self.coefficients
        self._before = now.copy()
        if before is not None and not self.whole:
            beyond = now + np.float32(momentum) * (now - before)
            if self.hardness:
                levels = now / np.float32(self.step)
                beyond.clip(self.step * np.floor(levels + _ON), self.step * np.ceil(levels - _ON), out=beyond)
            beyond *= beyond * now > 0
            self._assign(beyond)

    def costs(self, weights: Array, base_step: float, rate_weight: float) -> PlaneCosts:
        """Also sets the step, so that rounding a typical coefficient costs base_step² / 12."""
        weights = weights + np.float32(_LEAST_WEIGHT)
        curvature = self.basis.transform(weights, AVERAGE)
        sizes = np.abs(self.coefficients)
        if not self.hardness:
            step = self.step or base_step / math.sqrt(curvature.mean())
            self.count, typical = count_significant(self.coefficients, curvature, step)
            self.step = base_step / math.sqrt(typical)
        around, thresholds = np.empty_like(sizes), sizes
        blur(sizes, around)
        around += np.float32(_KNEE * self.step)
        np.divide(np.float32(_LAMBDA * rate_weight * base_step**2), around, out=around)
        blur(around, thresholds)
        if self._light:
            thresholds[:, self.basis.bands[0, 3] :] *= _DETAIL_FACTOR
        self.noise = (
            0.0 if self.whole else rounding_error(self.coefficients, curvature, thresholds, self.step)
        )
        return PlaneCosts(weights, curvature, thresholds)

    def descend(self, slope: Array, costs: PlaneCosts) -> None:
        """A soft-threshold step with a line search. `slope` is minus half the gradient in the values."""
        slope = self.basis.transform(slope, ADJOINT)
        move = np.empty_like(slope)
        now, step = self.coefficients, self.step
        gain = soft_threshold(
            now, slope, costs.curvature, costs.thresholds, _DAMPING, step, self.hardness, move
        )
        change = self.basis.transform(move, SYNTHESISE)
        loss = weighted_squares(change, costs.weights)
        if gain < loss:
            length = np.float32(gain / loss if gain > 0 else 0)
            move *= length
            change *= length
        self.coefficients += move
        self.values += change

    def descend_in_steps(self, slope: Array, costs: PlaneCosts, rng: np.random.Generator) -> None:
        """As `descend`, in whole steps. Where neighbours overshoot together, fewer of them are moved."""
        slope = self.basis.transform(slope, ADJOINT)
        now, move = self.coefficients, np.empty_like(slope)
        gain = soft_threshold(now, slope, costs.curvature, costs.thresholds, 1.0, self.step, HARD, move)
        for _ in range(_RETRIES if move.any() else 0):
            change = self.basis.transform(move, SYNTHESISE)
            if 2 * gain >= weighted_squares(change, costs.weights):
                self.coefficients += move
                self.values += change
                return
            move *= rng.random(move.shape, np.float32) < _RETRIED_SHARE
            gain = (slope * move - costs.thresholds * (np.abs(now + move) - np.abs(now))).sum(dtype=float)

    def choose_basis(self, costs: PlaneCosts, base_step: float) -> None:
        """Move to the cheapest basis."""
        if self._light or self.whole:
            return
        self.basis = best_basis(self.values, costs.weights / np.float32(base_step**2), self.basis)
        self.coefficients = self.basis.transform(self.values, ANALYSE)
        self._before = None

    def harden(self, hardness: float, halvings: int = 0) -> None:
        """Set the hardness, on a step that the stream can hold once `halvings` are undone."""
        largest = float(np.abs(self.coefficients).max())
        step = max(
            min(self.step, largest if self._essential and largest else math.inf), largest / _MOST_LEVEL
        )
        self.step = _nearest_step(step / LOW_GAIN**halvings) * LOW_GAIN**halvings
        self.hardness = hardness

    def round(self, halvings: int = 0) -> None:
        self.harden(HARD, halvings)
        self.noise, self._before = 0.0, None
        self._assign(self.quantised().levels.astype(np.float32) * np.float32(self.step))

    def quantised(self) -> Quantised:
        levels = np.rint(self.coefficients / np.float32(self.step)).clip(-4 * _MOST_LEVEL, 4 * _MOST_LEVEL)
        return Quantised(levels.astype(np.int32), self.step, self.basis)

    def _assign(self, coefficients: Array) -> None:
        self.coefficients = coefficients
        self.values = self.basis.transform(coefficients, SYNTHESISE)


def _nearest_step(step: float) -> float:
    return float(STEPS[np.abs(STEPS - step).argmin()])
