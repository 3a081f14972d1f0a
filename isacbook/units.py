"""Decibels, and the one physical constant that the book needs."""

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Floats

__all__ = ["SPEED_OF_LIGHT_MPS", "from_db", "to_db"]

SPEED_OF_LIGHT_MPS = 299_792_458.0


def from_db(level_db: ArrayLike) -> Floats:
    """Power ratio :math:`10^{x/10}`. It also turns dBm into mW, and dBsm into m²."""
    return 10 ** (_checks.real("level_db", level_db) / 10)


def to_db(ratio: ArrayLike) -> Floats:
    r"""Level :math:`10\log_{10} x` of a power ratio. Zero gives minus infinity."""
    values = _checks.real("ratio", ratio)
    _checks.require(values >= 0, "ratio", values, "not be negative (it may be in dB already)")
    with np.errstate(divide="ignore"):
        return 10 * np.log10(values)
