"""Stay within a budget: the exact solution of steps 2 and 3, and rounding to whole elements."""

import numpy as np

from .._checks import Floats, Integers
from ..scenario import Scenario


def fit_shares(target: Floats, factor: Floats, low: float, high: float) -> Floats:
    """Minimise sum (target - factor x)^2 over low <= x <= high and sum x <= 1: (24) and (25).

    At a price v >= 0 on the budget, x = clip((target factor - v) / factor^2). Their sum is
    piecewise linear in v, so the price that spends the budget lies between two known corners.
    """
    pull, stiffness = target * factor, factor**2
    corners = [pull - high * stiffness, pull - low * stiffness, np.zeros((len(pull), 1))]
    prices = np.sort(np.concatenate(corners, axis=1).clip(0), axis=1).T.copy()
    # (bands, prices, cases), so that the arithmetic runs along the long axis
    shares = ((pull.T.copy()[:, None] - prices) / stiffness.T.copy()[:, None]).clip(low, high)
    shares[:, -1, prices[-1] > 0] = low  # exactly, despite rounding
    spent = shares.sum(axis=0)
    after = np.minimum((spent > 1).sum(axis=0), len(prices) - 1)
    cases, before = np.arange(len(pull)), np.maximum(after - 1, 0)
    drop = spent[before, cases] - spent[after, cases]
    back = np.divide(1 - spent[after, cases], drop, out=np.zeros_like(drop), where=drop > 0)
    within, beyond = shares[:, after, cases], shares[:, before, cases]
    return (within + back.clip(0, 1) * (beyond - within)).clip(low, high).T.copy()


def whole_elements(shares: Floats, scenario: Scenario) -> Integers:
    """The nearest whole elements, less the largest round-ups where those would overspend."""
    least, most = scenario.element_bounds
    wanted = shares * scenario.total_elements
    elements = np.rint(wanted).clip(least, most).astype(np.int64)
    while len(over := np.flatnonzero(elements.sum(axis=1) > scenario.total_elements)):
        excess = np.where(elements[over] > least, elements[over] - wanted[over], -np.inf)
        elements[over, excess.argmax(axis=1)] -= 1
    return elements


def power_in_mw(shares: Floats, scenario: Scenario) -> Floats:
    """Shares as milliwatts whose sum stays within the budget to the last bit, if bounds allow."""
    total_mw = scenario.total_power_mw
    least_mw = scenario.min_share * total_mw
    power_mw = shares.clip(scenario.min_share, scenario.max_share) * total_mw
    while True:
        excess_mw = power_mw.sum(axis=1, keepdims=True) - total_mw
        trim = (excess_mw > 0) & (power_mw > least_mw)
        if not trim.any():
            return power_mw
        power_mw = np.where(
            trim, np.maximum(power_mw * (1 - excess_mw / total_mw), least_mw), power_mw
        )
