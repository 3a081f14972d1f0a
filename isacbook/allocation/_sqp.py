"""Sequential quadratic programming for many small problems at once.

SciPy's SLSQP takes one problem a call, and Fig. 4 needs several hundred thousand. The constraints
here are bounds on each variable and a budget on their sum. Arrays are (cases, variables).
"""

from collections.abc import Callable

import numpy as np

from .._checks import Floats, Integers

# (x, cases) -> the objective of those cases, and its gradient
Objective = Callable[[Floats, Integers], tuple[Floats, Floats]]

MAX_STEPS = 100
MAX_BACKTRACKS = 8
TOUCHING = 1e-12


def minimise(
    objective: Objective,
    start: Floats,
    curvature: Callable[[Floats], Floats],
    bounds: tuple[float, float],
    budget: float,
    tolerance: float,
) -> tuple[Floats, Floats]:
    """A local minimum from each feasible `start`, and the objective there.

    `curvature` turns the first gradient into the diagonal of the first Hessian. A case stops when
    its next step promises less than `tolerance`.
    """
    cases, x = np.arange(len(start)), start.copy()
    value, gradient = objective(x, cases)
    hessian = curvature(gradient)[:, :, None] * np.eye(x.shape[1])
    for _ in range(MAX_STEPS):
        now = x.take(cases, 0)
        room = bounds[0] - now, bounds[1] - now, budget - _total(now)
        step = quadratic_step(hessian, gradient, *room)
        slope = _total(step * gradient)
        trying = np.flatnonzero(slope < -tolerance)
        moved, new_gradient = np.zeros(len(cases), dtype=bool), np.empty_like(gradient)
        for _ in range(MAX_BACKTRACKS):
            if not len(trying):
                break
            trial = (now.take(trying, 0) + step.take(trying, 0)).clip(*bounds)
            trial_value, new_gradient[trying] = objective(trial, cases[trying])
            change = trial_value - value[cases[trying]]
            good = change <= 1e-4 * slope[trying]
            accepted = cases[trying[good]]
            x[accepted], value[accepted], moved[trying[good]] = trial[good], trial_value[good], True
            trying, change = trying[~good], change[~good]
            # The lowest point of the parabola through what is known along the step.
            shrink = (slope[trying] / (2 * (slope[trying] - change))).clip(0.1, 0.5)
            step[trying] *= shrink[:, None]
            slope[trying] *= shrink
        if not moved.any():
            break
        cases, hessian, step, old_gradient, gradient = (
            values.compress(moved, 0) for values in (cases, hessian, step, gradient, new_gradient)
        )
        hessian = _bfgs(hessian, step, gradient - old_gradient)
    return x, value


def quadratic_step(
    hessian: Floats, gradient: Floats, down: Floats, up: Floats, spare: Floats
) -> Floats:
    """Minimise g.d + d.H.d / 2 over down <= d <= up and sum d <= spare, by active sets."""
    count, size = gradient.shape
    # held: -1 at a lower bound and 1 at an upper one. The last column is the budget.
    held = np.column_stack([1 * (up < TOUCHING) - (down > -TOUCHING), spare < TOUCHING])
    # Bounds and budget can all meet at one corner. Freeing one variable keeps the system regular.
    cornered = np.flatnonzero(held.all(axis=1))
    held[cornered, down[cornered].argmin(axis=1)] = 0
    step, cases = np.zeros_like(gradient), np.arange(count)
    for _ in range(3 * size + 3):
        free, now, rows = held.take(cases, 0) == 0, step.take(cases, 0), np.arange(len(cases))
        curvature = hessian.take(cases, axis=0)
        push = gradient.take(cases, 0) + np.einsum("nij,nj->ni", curvature, now)
        move, price = _face_minimum(curvature, push, free[:, :-1], ~free[:, -1])
        # Walk towards that minimum as far as the first constraint in the way.
        speed = np.column_stack([move, _total(move)])
        ahead = np.where(move > 0, up.take(cases, 0), down.take(cases, 0)) - now
        ahead = np.column_stack([ahead, spare[cases] - _total(now)])
        approaching = free & (np.abs(speed) > 1e-14)
        approaching[:, -1] &= speed[:, -1] > 0
        reach = np.divide(ahead, speed, out=np.full_like(speed, np.inf), where=approaching)
        first = reach.argmin(axis=1)
        blocked = reach[rows, first] < 1
        step[cases] = now + reach[rows, first].clip(0, 1)[:, None] * move
        # Once there, let go of the constraint whose multiplier has the wrong sign.
        push += np.einsum("nij,nj->ni", curvature, move) + price[:, None]
        wrong = held.take(cases, 0) * np.column_stack([push, -price])
        worst = wrong.argmax(axis=1)
        release = ~blocked & (wrong[rows, worst] > TOUCHING)
        held[cases[blocked], first[blocked]] = np.sign(speed[rows, first][blocked])
        held[cases[release], worst[release]] = 0
        cases = cases[blocked | release]
        if not len(cases):
            break
    return step


def _total(rows: Floats) -> Floats:
    return np.einsum("ni->n", rows)  # several times faster than sum along a short last axis


def _face_minimum(
    hessian: Floats, gradient: Floats, free: np.ndarray, keep_sum: np.ndarray
) -> tuple[Floats, Floats]:
    """The Newton step in the free variables, and the budget's price where the sum is kept."""
    matrix = np.where(np.einsum("ni,nj->nij", free, free), hessian, np.eye(free.shape[1]))
    if not keep_sum.any():
        return -np.linalg.solve(matrix, (gradient * free)[..., None])[..., 0], np.zeros(len(free))
    solved = np.linalg.solve(matrix, np.stack([gradient * free, free], axis=-1))
    pull, give = solved.sum(axis=1).T
    price = np.divide(-pull, give, out=np.zeros_like(pull), where=keep_sum & (give > 0))
    return -(solved[..., 0] + price[:, None] * solved[..., 1]), price


def _bfgs(hessian: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update with Powell's damping, which keeps the Hessian positive definite."""
    expected = np.einsum("nij,nj->ni", hessian, step)
    old, new = _total(step * expected), _total(step * change)
    trust = np.divide(0.8 * old, old - new, out=np.ones_like(old), where=new < 0.2 * old)
    change = expected + trust[:, None] * (change - expected)
    new = old + trust * (new - old)
    updated = hessian + np.einsum("ni,nj->nij", change, change / new[:, None])
    updated -= np.einsum("ni,nj->nij", expected, expected / old[:, None])
    # Repeated damping can wear an eigenvalue down to rounding error; this keeps it positive.
    return updated * (1 + 1e-10 * np.eye(step.shape[1]))
