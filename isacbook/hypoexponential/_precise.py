"""The same partial fractions in mpmath, for one case, with repeated poles for exact ties."""

import math
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import mpmath
from mpmath import libmp

from ._fractions import Kind

Number = Any  # an mpf of the private context
Raw = tuple[int, int, int, int]  # the same number as mpmath's low-level functions take it

GUARD_DIGITS = 22  # kept after cancellation: float64's 17, and 5 for accumulated rounding
BITS_PER_DIGIT = math.log2(10)
GUARD_BITS = math.ceil(GUARD_DIGITS * BITS_PER_DIGIT)
NEGLIGIBLE_BITS = -1100  # below half of the smallest float64

_local = threading.local()


def _context() -> mpmath.MPContext:
    """One private context per thread, so that mpmath's global precision is never touched."""
    if not hasattr(_local, "context"):
        _local.context = mpmath.MPContext()
    return _local.context


def _whole(values: Sequence[float]) -> list[int]:
    """Floats as whole multiples of one power of two, so that the gaps of (12) multiply exactly."""
    fractions = [value.as_integer_ratio() for value in values]
    unit = max([bottom for _, bottom in fractions])
    return [top * (unit // bottom) for top, bottom in fractions]


def _quotient(top: int, bottom: int, bits: int) -> Raw:
    shift = max(0, bits + 1 + bottom.bit_length() - top.bit_length())
    return libmp.from_man_exp((top << shift) // bottom, -shift)


def _distinct_sums(
    kinds: Sequence[Kind], x: float, scales: Sequence[float]
) -> list[tuple[Number, Number]]:
    """`_sums` when no scales tie: the usual case, so it runs on mpmath's faster raw numbers."""
    context = _context()
    bits, descending = context.prec, sorted(scales, reverse=True)
    at, *whole = _whole([x, *descending])
    tails, decay, previous = [], libmp.fone, 0
    for own in whole:
        step = (at * (own - previous), own * previous) if previous else (-at, own)
        decay = libmp.mpf_mul(decay, libmp.mpf_exp(_quotient(*step, bits), bits), bits)
        gaps = math.prod([own - other for other in whole if other != own])
        tails.append(libmp.mpf_mul(_quotient(own ** (len(whole) - 1), gaps, bits), decay))
        previous = own
    sums = []
    for kind in kinds:
        terms = tails
        if kind == "cdf":
            terms = [libmp.fone, *map(libmp.mpf_neg, tails)]
        elif kind == "pdf":
            terms = [libmp.mpf_div(t, libmp.from_float(s), bits) for t, s in zip(tails, descending)]
        total, size = libmp.mpf_sum(terms, bits), libmp.mpf_sum(terms, bits, absolute=True)
        sums.append((context.make_mpf(total), context.make_mpf(size)))
    return sums


def _expansion(ratios: list[tuple[Number, int]], length: int) -> list[Number]:
    """The first Taylor coefficients of prod (1 - ratio u)^-repeats.

    Its logarithmic derivative gives j c_j = sum of repeats * (c_(j-1) ratio + c_(j-2) ratio^2
    + ...), and each bracket follows from the one before by Horner's rule.
    """
    series = [_context().one]
    brackets = [0] * len(ratios)
    for order in range(1, length):
        brackets = [(old + series[-1]) * ratio for old, (ratio, _) in zip(brackets, ratios)]
        series.append(_context().fsum(n * b for b, (_, n) in zip(brackets, ratios)) / order)
    return series


def _poles(scales: Sequence[float]) -> Iterator[tuple[float, list[Number], list[Number]]]:
    """Each distinct scale, largest first, with the weights of its Erlang laws of order 1, 2, ...
    and a bound on the size of the terms that formed each weight.
    """
    mpf = _context().mpf
    whole = dict(zip(scales, _whole(scales)))
    groups = Counter(scales)
    for scale in sorted(groups, reverse=True):
        own, repeats = whole[scale], groups[scale]
        others = [(whole[other], n) for other, n in groups.items() if other != scale]
        gaps = math.prod((own - other) ** n for other, n in others)
        residue = mpf(own ** (len(scales) - repeats)) / gaps
        if repeats == 1:
            yield scale, [residue], [abs(residue)]
            continue
        ratios = [(mpf(other) / (other - own), n) for other, n in others]
        weights = _expansion(ratios, repeats)
        with _context().workprec(30):
            bounds = _expansion([(abs(ratio), n) for ratio, n in ratios], repeats)
        yield scale, [residue * w for w in weights[::-1]], [abs(residue) * b for b in bounds[::-1]]


def _sums(kinds: Sequence[Kind], x: float, scales: Sequence[float]) -> list[tuple[Number, Number]]:
    """For each kind, the sum of the terms and the sum of their sizes."""
    context = _context()
    tail = tail_size = density = density_size = previous_exponent = context.zero
    decay, precise_x = context.one, context.mpf(x)
    for scale, weights, bounds in _poles(scales):
        exponent = precise_x / scale
        # Close scales need thousands of digits, and exp is then far faster for a small argument.
        decay *= context.exp(previous_exponent - exponent)
        previous_exponent = exponent
        poisson = erlang_tail = decay
        for order, (weight, bound) in enumerate(zip(weights, bounds)):
            if order:
                poisson = poisson * exponent / order
                erlang_tail += poisson
            tail += weight * erlang_tail
            tail_size += bound * erlang_tail
            if "pdf" in kinds:
                density += weight * poisson / scale
                density_size += bound * poisson / scale
    return [
        (density, density_size)
        if kind == "pdf"
        else ((tail, tail_size) if kind == "sf" else (1 - tail, 1 + tail_size))
        for kind in kinds
    ]


def evaluate(
    kinds: Sequence[Kind], x: float, scales: Sequence[float], log_gain: float, digits_lost: float
) -> list[float]:
    """Each kind times exp(log_gain), at x > 0 and for positive scales.

    `digits_lost` is float64's estimate of the cancellation. It saturates once the float64 sum
    is pure noise, so the loss is measured again here and the precision raised until it covers it.
    """
    context = _context()
    context.prec = GUARD_BITS + math.ceil((digits_lost + 2) * BITS_PER_DIGIT)
    add_up = _distinct_sums if len(set(scales)) == len(scales) else _sums
    floor_bits = NEGLIGIBLE_BITS - log_gain / math.log(2)
    while True:
        sums = add_up(kinds, x, scales)
        needed_bits = GUARD_BITS + max(
            context.mag(size) - max(context.mag(total) if total else floor_bits, floor_bits)
            for total, size in sums
        )
        if needed_bits <= context.prec:
            totals = [total for total, _ in sums]
            if log_gain:
                context.prec = GUARD_BITS
                gain = context.exp(log_gain)
                totals = [total * gain for total in totals]
            return [max(0.0, float(total)) for total in totals]
        # No probability exceeds one, so terms of size 2^n lose at least n bits.
        least_bits = GUARD_BITS + max(context.mag(size) for _, size in sums)
        context.prec = int(1.1 * max(needed_bits, least_bits, 1.4 * context.prec)) + 32
