"""A batch of problems (19), in shares of the two budgets. Arrays are (cases, bands)."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from .._checks import Floats, Integers
from ..hypoexponential import _gradient
from ..scenario import Scenario

LEAST_POWER_SHARE = 1e-6  # step 2 divides by the power, so min_share = 0 stops just short of off


class Split(NamedTuple):
    """A feasible allocation: whole elements, and shares of the power."""

    elements: Integers
    power: Floats


@dataclass(frozen=True)
class Problem:
    scenario: Scenario
    full_snr: Floats  # each band's SNR if it had both whole budgets
    weights: str | Floats  # "snr", "glrt", or fixed weights
    threshold: Floats | None = None  # None: solved again for every candidate

    def __len__(self) -> int:
        return len(self.full_snr)

    def take(self, cases: Integers | slice) -> Self:
        return replace(
            self,
            full_snr=self.full_snr[cases],
            weights=self.weights if isinstance(self.weights, str) else self.weights[cases],
            threshold=None if self.threshold is None else self.threshold[cases],
        )

    @property
    def power_bounds(self) -> tuple[float, float]:
        return max(self.scenario.min_share, LEAST_POWER_SHARE), self.scenario.max_share

    @property
    def element_bounds(self) -> tuple[float, float]:
        least, most = self.scenario.element_bounds
        return least / self.scenario.total_elements, most / self.scenario.total_elements

    def uniform(self) -> Split:
        shape, scenario = self.full_snr.shape, self.scenario
        share = scenario.uniform_power_mw / scenario.total_power_mw
        return Split(np.full(shape, scenario.uniform_elements), np.full(shape, share))

    def energy(self, split: Split) -> Floats:
        """E_b = S_b P_b, as a share of the product of the budgets."""
        return split.elements / self.scenario.total_elements * split.power

    def log_pd(self, energy: Floats) -> tuple[Floats, Floats]:
        """ln Pd, and its gradient with respect to `energy`."""
        snr = self.full_snr * energy
        value, slope = log_pd(snr, self.scenario.pfa, self.weights, self.threshold)
        return value, slope * self.full_snr


def log_pd(
    snr: Floats, pfa: float, weights: str | Floats, threshold: Floats | None
) -> tuple[Floats, Floats]:
    """ln of (18), and its gradient with respect to the SNRs, with the threshold's movement."""
    snr = snr.T.copy()
    weight_slope: Floats | float
    if not isinstance(weights, str):
        weight, weight_slope = weights.T, 0.0
    elif weights == "snr":
        weight, weight_slope = snr, 1.0
    else:
        weight, weight_slope = snr / (1 + snr), 1 / (1 + snr) ** 2
    unit = weight.max(axis=0)
    weight, weight_slope = np.maximum(weight / unit, 1e-100), weight_slope / unit
    threshold_slope: Floats | float = 0.0
    if threshold is None:
        noise = _gradient.poles(weight)
        level = _gradient.quantile(pfa, noise.scales, noise.residues)
        alarm = _gradient.log_tail(level, *noise)
        level += (alarm.value - np.log(pfa)) / alarm.hazard
        threshold_slope = alarm.gradient / alarm.hazard * weight_slope  # keeps (14) constant
    else:
        level = threshold / unit
    target = _gradient.log_tail(level, *_gradient.poles(weight * (1 + snr)))
    slope = target.gradient * (weight + weight_slope * (1 + snr)) - target.hazard * threshold_slope
    return np.minimum(target.value, 0), slope.T
