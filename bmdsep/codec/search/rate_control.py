"""The base step is corrected toward the goal after each sweep, so no outer search is needed."""

import math
from dataclasses import dataclass

from .als import TermModel
from .resolutions import Resolution

# Base steps, as multiples of a root-mean-square error.
_FIRST = 8.0  # Of the goal's: to begin with. Terms that begin coarse begin smooth.
_UNAIMED = 2.5  # Of the present one: when there is no goal.
_FINEST = 0.5  # Of the present one: below this, the rank is what limits the error.
_COARSEST_STEP = 128.0  # For the background's image, in gray levels, however low the goal.
_LEAST_SQUARE = 0.01  # A mean squared error at which rounding to 8 bits is all but exact.
_SENSITIVITY = 0.4  # The error's slope in log(base_step), over count × base_step².
_MOST_FALL, _MOST_RISE = 0.25, 0.35  # In log(base_step), for one sweep.
WEIGHT_PER_STEP = 12.0  # A change in log(rate_weight) that does what a change of 1 in log(base_step) does.
LOWEST_WEIGHT = 0.3  # Of the rate. Below it, finer steps lower the error for fewer bytes.


def goal_for(target: float | None, samples: int) -> float | None:
    """The squared error to aim at before the frames are rounded to 8 bits."""
    return target and max(target, _LEAST_SQUARE * samples)


def first_step(goal: float | None, samples: int, resolution: Resolution) -> float:
    return min(_FIRST * _rms(goal or samples, samples) / resolution.factor, _coarsest(resolution))


def corrected_weight(rate_weight: float, correction: float, most: float = 0.3) -> float:
    """The weight of the rate that makes part of a `correction`. Its logarithm rises by `most` at most."""
    return max(rate_weight * math.exp(min(max(WEIGHT_PER_STEP * correction / 2, -0.5), most)), LOWEST_WEIGHT)


@dataclass(frozen=True)
class RateControl:
    """`goal` is a squared error at full size, or None for about the least that the rank allows."""

    model: TermModel
    goal: float | None

    @property
    def at_finest(self) -> bool:
        """Whether a finer quantiser would be of no more use."""
        return self.model.base_step <= 1.1 * _FINEST * self._rms

    @property
    def at_coarsest(self) -> bool:
        return self.model.base_step >= _coarsest(self.model.resolution)

    @property
    def slack(self) -> float:
        """By how much the squared error may yet rise."""
        model = self.model
        return model.resolution.goal(self.goal or 0.0, model.base_step) - model.error - model.noise

    def update(self, floor: float = 0.0) -> float:
        """Move the base step toward the goal. Returns the change in its logarithm that the goal asks for."""
        model, correction = self.model, 0.0
        if self.goal:
            correction = self.correction(self.slack)
            base_step = model.base_step * math.exp(min(max(correction, -_MOST_FALL), _MOST_RISE))
        else:
            base_step = _UNAIMED * self._rms
        model.base_step = min(max(base_step, floor, _FINEST * self._rms), _coarsest(model.resolution))
        return correction

    def correction(self, slack: float) -> float:
        """About what change in log(base_step) would add `slack` to the squared error."""
        return slack / (_SENSITIVITY * (self.model.count + 1) * self.model.base_step**2)

    @property
    def _rms(self) -> float:
        return _rms(self.model.error, self.model.resolution.clip.size)


def _coarsest(resolution: Resolution) -> float:
    return _COARSEST_STEP * math.sqrt(len(resolution.clip)) / resolution.factor


def _rms(error: float, samples: int) -> float:
    return math.sqrt(max(error / samples, _LEAST_SQUARE))
