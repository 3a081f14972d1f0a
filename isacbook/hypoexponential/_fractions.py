"""The partial fractions (12)-(14) in float64, with a bound on their own rounding error.

Arrays here are (bands, cases), so that every operation runs along the long axis, and each
column of `scales` ascends.
"""

from typing import Literal

import numpy as np

from .._checks import Floats

Kind = Literal["sf", "cdf", "pdf"]

ROUNDOFF = 2.0**-53
# exp(-708) is still a normal number. Capping there keeps underflow from hiding a term
# whose coefficient is huge.
LARGEST_EXPONENT = 708.0


def coefficients(scales: Floats) -> Floats:
    """A_b of (12): infinite or NaN at a tie, and zero for a zero scale."""
    product = np.ones_like(scales)
    # In ascending order the running product rises and then falls, so it cannot
    # underflow and come back as a wrong finite number.
    with np.errstate(all="ignore"):
        for band, other in enumerate(scales):
            factor = scales - other
            np.divide(scales, factor, out=factor)
            factor[band] = 1
            product *= factor
    product[scales == 0] = 0
    return product


def evaluate(
    kind: Kind, x: Floats, scales: Floats, residues: Floats, log_gain: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """The sum times exp(log_gain), and a first-order bound on its absolute error.

    `residues` is `coefficients(scales)`. The gain keeps a far tail clear of underflow.
    """
    with np.errstate(all="ignore"):
        exponent = x / scales
        # A term carries three roundings per factor of A_b, one per addition and a few from exp.
        roundings: Floats | int = 4 * len(scales) + 2
        if kind == "cdf":
            shape = -np.expm1(-exponent) * np.exp(log_gain)
        else:
            exponent = np.minimum(exponent, log_gain + LARGEST_EXPONENT)
            shape = np.exp(log_gain - exponent)
            # exp turns an absolute error in its argument into a relative one, and a
            # capped term is wrong by all of its size.
            roundings = roundings + np.maximum(exponent, log_gain)
            roundings[exponent >= log_gain + LARGEST_EXPONENT] = 1 / ROUNDOFF
        if kind == "pdf":
            residues = residues / np.where(scales > 0, scales, 1)
        terms = residues * shape
        return terms.sum(axis=0), ROUNDOFF * (np.abs(terms) * roundings).sum(axis=0)
