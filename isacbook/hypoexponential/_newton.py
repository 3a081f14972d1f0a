"""Invert a survival function by Newton's method on its logarithm."""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._checks import Floats, Integers

MAX_STEPS = 200

# (x, cases) -> for those cases, the log of the tail over its target, and minus its slope
Residual = Callable[[Floats, Integers], tuple[Floats, Floats]]


def upper_bound(log_inverse_p: Floats, scales: Floats, residues: Floats) -> Floats:
    """An x at or beyond the root, for (bands, cases) scales whose largest is near 1."""
    largest = scales.max(axis=0)
    spread = np.sqrt(2 * log_inverse_p * (scales**2).sum(axis=0))
    bernstein = scales.sum(axis=0) + spread + largest * log_inverse_p
    # The slowest term of (14) alone lies above the whole sum. It is NaN or inf at a tie.
    with np.errstate(all="ignore"):
        residue = np.where(scales == largest, np.abs(residues), 0).max(axis=0)
        slowest = largest * (log_inverse_p + np.log(residue) + 1e-12)
    return np.fmin(bernstein, slowest)


def lower_bound(p: Floats, scales: Floats) -> Floats:
    """An x at or below the root: the k largest scales give cdf <= x^k / (k! s_1 ... s_k)."""
    k = np.arange(1, len(scales) + 1)[:, None]
    with np.errstate(divide="ignore"):
        log_products = np.log(k * scales[::-1]).cumsum(axis=0)
    return np.exp(((np.log1p(-p) + log_products) / k).max(axis=0))


def gamma_guess(p: Floats, scales: Floats) -> Floats:
    """The root for a gamma law of the same mean and variance: exact for equal scales."""
    mean, variance = scales.sum(axis=0), (scales**2).sum(axis=0)
    return variance / mean * special.gammainccinv(mean**2 / variance, p)


def solve(residual: Residual, start: Floats, ceiling: Floats, tolerance: float) -> Floats:
    """The root, to about `tolerance` squared.

    ln sf and ln cdf are concave, so after one step the iterates approach from one side. That
    first step can be long, and is cut short at `ceiling` or at an eighth of x.
    """
    x = start.copy()
    cases = np.arange(len(x))
    for _ in range(MAX_STEPS):
        now = x[cases]
        excess, decline = residual(now, cases)
        step = excess / decline
        x[cases] = np.clip(now + step, now / 8, (1 + 1e-6) * ceiling[cases])
        cases = cases[(np.abs(excess) > tolerance) | (np.abs(step) > tolerance * now)]
        if not len(cases):
            return x
    raise ArithmeticError(f"the threshold did not converge in {MAX_STEPS} Newton steps")
