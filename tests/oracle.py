"""The law of a sum of exponentials by contour integration, with no partial fractions.

The density's Laplace transform is M(z) = prod 1 / (1 + s_b z). Its inverse is an integral along
any contour that leaves the poles on its left, and that integral does not care whether poles are
close or equal. Our contour is a hyperbola through the saddle point, where the integrand is about
as large as the answer, so that even 1e-300 comes out with no cancellation. The trapezoidal rule
converges geometrically on it.

The Hypothesis strategies that feed it are here too.
"""

from collections import Counter
from functools import cache
from itertools import count

import mpmath
import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from scipy import optimize

mp = mpmath.MPContext()
mp.dps = 30

STEPS_PER_UNIT = 24


@cache
def _node(index):
    """A point of the unit hyperbola, and the derivative there."""
    u = mp.mpf(index) / STEPS_PER_UNIT
    sinh, cosh = mp.sinh(u), mp.cosh(u)
    return mp.mpc((1 - cosh) / 2, sinh), mp.mpc(-sinh / 2, cosh)


def _saddle(kind, x, scales):
    """Roughly where the integrand is least on the real axis, and its width. max(scales) is 1."""
    rates, bands = 1 / np.array(scales, dtype=float), len(scales)
    if kind != "pdf":
        rates = np.append(rates, 0.0)  # the pole of 1 / z
    low, high = {
        "sf": (1 / (x + 3) - 1, -1 / (2 * bands + 2)),
        "cdf": (0.5 / x, (2 * bands + 2) / x),
        "pdf": (0.5 / x - 1, 2 * bands / x - 1),
    }[kind]
    centre = optimize.brentq(lambda z: (1 / x / (z + rates)).sum() - 1, low, high)
    return centre, 1 / x / np.linalg.norm(1 / x / (centre + rates))


def law(kind, x, scales):
    """The "sf", "cdf" or "pdf" at x > 0, to about 20 digits. Arguments may be floats or mpf."""
    if kind == "sf" and x < sum(scales):  # near one, where the other tail has the clean saddle
        return 1 - law("cdf", x, scales)
    unit = mp.mpf(max(scales))
    x, scales = mp.mpf(x) / unit, [mp.mpf(scale) / unit for scale in scales if scale > 0]
    centre, width = map(mp.mpf, _saddle(kind, float(x), scales))
    groups = Counter(scales).items()
    terms = []
    for index in count():
        offset, slope = _node(index)
        z = centre + width * offset
        divisor = mp.fprod((z * scale + 1) ** repeats for scale, repeats in groups)
        terms.append(mp.exp(z * x) * slope / (divisor * {"sf": -z, "cdf": z, "pdf": unit}[kind]))
        if mp.mag(terms[-1]) < mp.mag(terms[0]) - 70:
            break
    terms[0] /= 2
    fine, coarse = mp.fsum(terms).imag, 2 * mp.fsum(terms[::2]).imag
    # Halving the step squares the error.
    assert abs(coarse / fine - 1) < 1e-9, "the oracle has not converged"
    return fine * width / (mp.pi * STEPS_PER_UNIT)


def quantile(p, scales, near):
    """The x at which the tail is p: one Newton step from `near`, which must be close already."""
    if p > 0.5:
        excess, size = 1 - mp.mpf(p) - law("cdf", near, scales), 1 - p
    else:
        excess, size = law("sf", near, scales) - p, p
    assert abs(excess) < 1e-10 * size, f"the tail is off by {float(excess / size):.1e} relative"
    return near + excess / law("pdf", near, scales)


def error(value, exact):
    """Relative error, which turns absolute below 1e-300."""
    return float(abs(mp.mpf(float(value)) - exact) / max(abs(exact), 1e-300))


@st.composite
def scale_sets(draw, least=1, most=10):
    """Scales of up to one: clusters, up to 12 decades apart, of close or equal ones, and zeros."""
    bands = draw(st.integers(least, most))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    decades = draw(st.sampled_from([12, 3, 1]))
    centres = 10 ** random.uniform(-decades, 0, draw(st.integers(1, bands)))
    width = draw(st.sampled_from([0, 1e-15, 1e-12, 1e-9, 1e-6, 1e-3, 0.03, 0.5]))
    scales = random.choice(centres, bands) * (1 - width * random.random(bands))
    scales[: draw(st.integers(0, (bands - 1) // 2))] = 0
    return random.permutation(scales)


#: Tail probabilities from 1e-300 up to within 1e-15 of one.
tails = st.one_of(
    st.floats(0.01, 14).map(lambda decades: 10**-decades),
    st.floats(14, 300).map(lambda decades: 10**-decades),
    st.floats(0.3, 15).map(lambda decades: 1 - 10**-decades),
)


def seeded(examples):
    """The same Hypothesis examples on every run, however slow the machine."""
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],
    )
