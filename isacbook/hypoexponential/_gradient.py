"""The tail with its gradient, for optimisers: about nine digits, fast, for up to 32 scales.

d sf / d s_b is the density of the sum with one more exponential of scale s_b. Scales are positive
and (bands, cases), in any order.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Floats, Integers
from . import _chain, _newton

VALUE_CANCELLATION = 3e5
GRADIENT_CANCELLATION = 1e8
FARTHEST = 1000  # x / largest scale, beyond which the tail has underflowed


class Poles(NamedTuple):
    scales: Floats
    residues: Floats
    inverse_gaps: Floats  # 1 / (s_k - s_b) at [k, b], and zero for k = b


class LogTail(NamedTuple):
    value: Floats  # ln sf
    hazard: Floats  # -d value / d x
    gradient: Floats  # d value / d s_b


def poles(scales: Floats) -> Poles:
    own = np.arange(len(scales))
    with np.errstate(all="ignore"):
        inverse_gaps = 1 / (scales[:, None] - scales)
        factors = scales[:, None] * inverse_gaps
        factors[own, own], inverse_gaps[own, own] = 1, 0
        return Poles(scales, factors.prod(axis=1), inverse_gaps)


def log_tail(
    x: Floats, scales: Floats, residues: Floats, inverse_gaps: Floats | None = None
) -> LogTail:
    """By partial fractions, or by the chain where they cancel. A gradient needs the gaps."""
    largest = scales.max(axis=0)
    x = np.minimum(x, FARTHEST * largest)
    slowest, exponents = x / largest, x / scales
    rows = np.empty((2 if inverse_gaps is None else 2 + len(scales), len(x)))
    with np.errstate(all="ignore"):
        decays = np.exp(np.maximum(slowest - exponents, -400))
        terms = residues * decays
        rows[0], rows[1] = terms.sum(axis=0), (terms / scales).sum(axis=0)
        safe = np.abs(terms).sum(axis=0) < VALUE_CANCELLATION * rows[0]
        if inverse_gaps is not None:
            # Each other pole's term, convolved with one more exponential of scale s_b.
            rows[2:] = _mix(terms, inverse_gaps) - decays * _mix(residues, inverse_gaps)
            rows[2:] += terms * exponents / scales
            nearness = np.abs(inverse_gaps)
            size = _mix(np.abs(terms), nearness) + decays * _mix(np.abs(residues), nearness)
            safe &= (size * scales).sum(axis=0) < GRADIENT_CANCELLATION * rows[0]
    if not safe.all():
        rows[:, ~safe] = _chain.tail(x[~safe], scales[:, ~safe], inverse_gaps is not None)
    return LogTail(np.log(rows[0]) - slowest, rows[1] / rows[0], rows[2:] / rows[0])


def _mix(per_pole: Floats, per_pair: Floats) -> Floats:
    return np.einsum("kn,kbn->bn", per_pole, per_pair)


def quantile(p: float, scales: Floats, residues: Floats) -> Floats:
    """The x at which sf is p, to six digits: the caller's next evaluation gives the last step."""
    log_inverse_p = -np.log(p)

    def residual(x: Floats, cases: Integers) -> tuple[Floats, Floats]:
        tail = log_tail(x, scales.take(cases, axis=1), residues.take(cases, axis=1))
        return tail.value + log_inverse_p, tail.hazard

    ceiling = _newton.upper_bound(log_inverse_p, scales, residues)
    return _newton.solve(residual, ceiling, ceiling, tolerance=1e-3)
