r"""The law of :math:`\sum_b s_b U_b`, where the :math:`U_b` are independent unit exponentials.

The scales :math:`s_b` are means. They lie on the last axis, 1 to 256 of them, and may be close,
equal or zero. Every other axis broadcasts against the first argument, and a single case gives a
scalar. Results are right to 1e-12 relative, down to 1e-300, for positive scales up to 280 decades
apart.

The partial fractions (12)-(14) run in float64 beside a bound on their rounding error. A case
whose bound exceeds `TOLERANCE` is evaluated again in mpmath.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats, Integers
from . import _fractions, _newton, _precise
from ._fractions import Kind

__all__ = ["TOLERANCE", "bare_sf", "cdf", "error_estimate", "isf", "pdf", "sf"]

#: The largest relative error bound that `sf`, `cdf` and `pdf` accept from float64.
TOLERANCE = 1e-12

# A detection probability adds the errors of a threshold, of a tail and of its own scales.
_CHAINED_TOLERANCE = 3.5e-13
_SMALLEST_PROMISED = 1e-300
_CHUNK_VALUES = 2**14  # keeps the temporaries in cache, and memory flat


def sf(x: ArrayLike, scales: ArrayLike) -> Floats:
    r"""Survival function :math:`\sum_b A_b e^{-x/s_b}`, as in (14) and (18).

    :math:`A_b = \prod_{k \ne b} s_b / (s_b - s_k)` is (12); at a tie the sum is its limit.
    `x` has shape (...) and `scales` (..., B), in one unit.
    """
    return _map(partial(_law, "sf"), "x", _checks.real("x", x), scales)


def cdf(x: ArrayLike, scales: ArrayLike) -> Floats:
    """Distribution function, 1 - `sf`, which keeps its relative accuracy where it is tiny."""
    return _map(partial(_law, "cdf"), "x", _checks.real("x", x), scales)


def pdf(x: ArrayLike, scales: ArrayLike) -> Floats:
    r"""Density :math:`\sum_b (A_b / s_b) e^{-x/s_b}`, as in (13) and (17), per unit of `x`.

    With every scale zero the law is a point mass, and the density is infinite at zero.
    """
    return _map(partial(_law, "pdf"), "x", _checks.real("x", x), scales)


def isf(p: ArrayLike, scales: ArrayLike) -> Floats:
    """The `x` at which `sf` equals `p`, for 0 < `p` < 1. It is zero if every scale is zero."""
    return _map(_invert, "p", _checks.probability("p", p), scales)


def bare_sf(x: ArrayLike, scales: ArrayLike) -> Floats:
    """Equation (14) unguarded, for study: wrong for close scales, not finite at ties."""
    return _map(lambda x, s: _bare(x, s)[0], "x", _checks.positive("x", x), scales)


def error_estimate(x: ArrayLike, scales: ArrayLike) -> Floats:
    r"""The relative error bound of `bare_sf`, which `sf` compares with `TOLERANCE`.

    It is :math:`2^{-53} \sum_b |t_b| (4B + 2 + x/s_b) / |\sum_b t_b|` for the terms
    :math:`t_b` of (14), and infinite at a tie.
    """
    return _map(lambda x, s: _relative(*_bare(x, s)), "x", _checks.positive("x", x), scales)


def _chained_sf(x: Floats, scales: Floats) -> Floats:
    """`sf` with room left for the error in an `x` that came from `isf`."""
    return _map(partial(_law, "sf", tolerance=_CHAINED_TOLERANCE), "x", np.asarray(x), scales)


def _map(
    function: Callable[[Floats, Floats], Floats], name: str, values: Floats, scales: ArrayLike
) -> Floats:
    """Broadcast, and hand `function` chunks of values (n,) and ascending scales (B, n)."""
    scales = _checks.per_band("scales", scales)
    shape = _checks.batch_shape(name, values, "scales", scales)
    bands = scales.shape[-1]
    flat_values = np.broadcast_to(values, shape).reshape(-1)
    rows = scales.reshape(-1, bands)
    # Row numbers are broadcast in place of the rows, which would cost B times the memory.
    row_of_case = np.broadcast_to(np.arange(len(rows)).reshape(scales.shape[:-1]), shape).ravel()
    result = np.empty(len(flat_values))
    step = _CHUNK_VALUES // bands
    for first in range(0, len(result), step):
        part = slice(first, first + step)
        ascending = np.sort(rows.take(row_of_case[part], axis=0), axis=-1).T.copy()
        result[part] = function(flat_values[part], ascending)
    return result.reshape(shape)[()]


def _bare(x: Floats, scales: Floats) -> tuple[Floats, Floats]:
    return _fractions.evaluate("sf", x, scales, _fractions.coefficients(scales))


def _relative(value: Floats, error: Floats) -> Floats:
    with np.errstate(all="ignore"):
        ratio = error / np.maximum(np.abs(value), _SMALLEST_PROMISED)
    return np.where(np.isnan(ratio), np.inf, ratio)


def _guarded(
    kinds: Sequence[Kind],
    x: Floats,
    scales: Floats,
    residues: Floats,
    log_gain: Floats,
    tolerance: float = _CHAINED_TOLERANCE,
) -> Floats:
    """Each kind times exp(log_gain): from float64 where that is safe, from mpmath elsewhere."""
    pairs = [_fractions.evaluate(kind, x, scales, residues, log_gain) for kind in kinds]
    values = np.array([value for value, _ in pairs])
    bound = np.max([_relative(*pair) for pair in pairs], axis=0)
    solved: dict[tuple[float, ...], list[float]] = {}  # equal weights repeat one case many times
    for case in np.flatnonzero(bound > tolerance).tolist():
        active = [scale for scale in scales[:, case].tolist() if scale > 0]
        at, gain = x.item(case), log_gain.item(case)
        key = (at, gain, *active)
        if key not in solved:
            digits_lost = math.log10(min(bound.item(case), 1) / _fractions.ROUNDOFF)
            solved[key] = _precise.evaluate(kinds, at, active, gain, digits_lost)
        values[:, case] = solved[key]
    return values


def _law(kind: Kind, x: Floats, scales: Floats, tolerance: float = TOLERANCE) -> Floats:
    # Past this many of the largest scale even 256 equal ones have underflowed.
    inside = (x > 0) & (x / 1e4 < scales[-1])
    if inside.all():
        residues = _fractions.coefficients(scales)
        value = _guarded([kind], x, scales, residues, np.zeros_like(x), tolerance)[0]
        return value if kind == "pdf" else np.minimum(value, 1)
    if kind == "pdf":
        at_most_one_scale = (scales > 0).sum(axis=0) <= 1
        with np.errstate(divide="ignore", over="ignore"):
            result = np.where((x == 0) & at_most_one_scale, 1 / scales[-1], 0.0)
    else:
        below = (x < 0) | ((x == 0) & (scales[-1] > 0))
        result = (below if kind == "sf" else ~below).astype(np.float64)
    result[inside] = _law(kind, x[inside], scales[:, inside], tolerance)
    return result


def _invert(p: Floats, scales: Floats) -> Floats:
    result = np.zeros_like(p)
    for kind, side in (("sf", p <= 0.5), ("cdf", p > 0.5)):
        chosen = side & (scales[-1] > 0)
        if chosen.any():
            result[chosen] = _invert_side(kind == "sf", p[chosen], scales.compress(chosen, axis=1))
    return result


def _invert_side(upper_tail: bool, p: Floats, scales: Floats) -> Floats:
    """Newton's method, reading whichever of sf and cdf is the smaller at the root."""
    _, power = np.frexp(scales[-1])
    scales = np.ldexp(scales, -power)  # a power of two, so no gap between scales is disturbed
    residues = _fractions.coefficients(scales)
    log_inverse_p = -np.log(p)

    def residual(x: Floats, cases: Integers) -> tuple[Floats, Floats]:
        poles = scales.take(cases, axis=1), residues.take(cases, axis=1)
        if upper_tail:
            ratio, density = _guarded(["sf", "pdf"], x, *poles, log_inverse_p[cases])
            return np.log(ratio), density / ratio
        below, density = _guarded(["cdf", "pdf"], x, *poles, np.zeros_like(x))
        return np.log(below / (1 - p[cases])), -density / below

    ceiling = _newton.upper_bound(log_inverse_p, scales, residues)
    start = ceiling.copy()
    # The ceiling is a close start for an upper tail, unless the largest scale has near neighbours.
    loose = ~(np.abs(residues[-1]) < 100) | (not upper_tail)
    if loose.any():
        rough = p[loose], scales[:, loose]
        start[loose] = _newton.gamma_guess(*rough).clip(_newton.lower_bound(*rough), ceiling[loose])
    return np.ldexp(_newton.solve(residual, start, ceiling, tolerance=1e-8), power)
