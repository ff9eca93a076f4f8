"""Certified S(n, k; r) at any size, by the trapezoid rule on a circle through the saddle point.

With s = r + k/2 >= 0, S(n, k; r) = (n!/k!) a_n, where

    f(t) = e^(st) (2 sinh(t/2))^k = Σ a_m t^m,    every a_m >= 0.

The mean of f(t) (t/ρ)^(-n) over M equally spaced points of |t| = ρ is Σ_j a_(n+jM) ρ^(n+jM). Two
errors separate what is summed here from a_n ρ^n, and both are added to the ball:

Aliasing, the terms j ≠ 0. As no a_m is negative, those above n total at most f(ρ') (ρ/ρ')^(n+M)
for any ρ' > ρ, and those below at most f(ρ') (ρ/ρ')^(n-M) for any ρ' < ρ (Chernoff).

Skipped points. |f| falls along the circle from angle 0 to π/2: so does |e^(st)|, and so does each
factor of sinh(u)/u = Π (1 + u²/(πm)²). So a point of that arc bounds all that follow it. On the
left half of the circle |f| is at most its value at the mirror point, and at most f(ρ) e^(-sρ).

ρ, M and ρ' affect only the width of the ball, so they may be chosen by rough arithmetic.
"""

import math
from typing import NamedTuple

from flint import acb, acb_mat, arb, fmpq
from gmpy2 import mpq

from exactcr.arithmetic.convert import magnitude, to_ball
from exactcr.arithmetic.precision import working_precision

# Neighbouring k share a circle while their saddles lie within this many standard deviations of
# it. A value at the edge loses about 0.72 × that squared bits to cancellation. (Six was the
# fastest for the plant-capture sums of `python -m benchmarks plant`.)
_SHARED_DEVIATIONS = 6


class _Saddle(NamedTuple):
    """The law P(m) = a_m ρ^m / f(ρ), with ρ chosen to put its mean at n."""

    radius: arb
    variance: arb
    drift: arb  # how far the mean moves when k grows by one


def window(n: int, first: int, count: int, r: mpq, bits: int) -> list[arb]:
    """S(n, k; r) for `count` values of k from `first`; 1 <= k < n and r + k/2 >= 0 for all."""
    values: list[arb] = []
    with working_precision(64 + 2 * n.bit_length()):
        while len(values) < count:
            start, left = first + len(values), count - len(values)
            saddle = _saddle(n, start, r)
            step = max(float(saddle.drift / saddle.variance.sqrt()), 1e-9)
            # Close to the diagonal the law is too skew for deviations to measure the loss.
            reach = min(int(_SHARED_DEVIATIONS / step), (n - start) // 4, start // 2 + 1)
            size = min(left, 2 * reach + 1)
            if size > 1:
                saddle = _saddle(n, start + size // 2, r)
                step = max(step, float(saddle.drift / saddle.variance.sqrt()))
            lost = int(0.9 * min(step * (size // 2), 20) ** 2) if size > 1 else 0
            values += _on_one_circle(n, start, size, r, saddle, bits + lost + 8)
    return values


def _saddle(n: int, k: int, r: mpq) -> _Saddle:
    """Newton's method on the mean, sρ + k u coth u with u = ρ/2, which is convex in ρ."""
    s, gap = to_ball(r + mpq(k, 2)), n - k
    # u coth u - 1 is at most u, and at most u²/3, so the root is at least either of these.
    radius = (gap / (s + arb(k) / 2)).max(2 * gap / (s + (s * s + arb(k) * gap / 3).sqrt())).mid()
    for _ in range(100):
        u = radius / 2
        pull = u * u.coth()
        excess = s * radius + k * (pull - 1) - gap
        variance = (s * radius + k * (pull - (u / u.sinh()) ** 2)).mid()
        if excess * excess * 100 < variance.min(variance * variance):
            break
        radius = (radius * (1 - excess / variance)).mid()
    return _Saddle(radius, variance, (u + pull).mid())


def _on_one_circle(n: int, first: int, count: int, r: mpq, saddle: _Saddle, bits: int) -> list[arb]:
    radius = saddle.radius
    # The answer is about f(ρ) over the standard deviation, which costs half these extra bits.
    bits += n.bit_length() // 2
    with working_precision(bits + n.bit_length() + abs(magnitude(radius)).bit_length() + 16):
        shift, tolerance = to_ball(r), arb(2) ** -bits
        ends = sorted({first, first + count - 1})
        points, aliasing = _points(n, ends, shift, saddle, tolerance)
        weights, ratios, skipped = _nodes(n, first, shift, radius, points, tolerance)
        error = arb(0, aliasing + skipped)
        growth = radius.expm1()
        scale = arb(n + 1).gamma() / arb(first + 1).gamma() / radius**n
        scale *= (shift * radius).exp() * growth**first
        values = []
        for i, total in enumerate(_power_sums(weights, ratios, count)):
            values.append((total / points + error) * scale)
            scale *= growth / (first + i + 1)
    return values


def _points(n: int, ends: list[int], r: arb, saddle: _Saddle, tolerance: arb) -> tuple[int, arb]:
    """A multiple of four M, and its aliasing bound relative to f(ρ), which is below `tolerance`.

    Each Chernoff bound is a geometric sequence in k, so it is greatest at one of the `ends`.
    """
    radius, variance = saddle.radius, saddle.variance
    growth = radius.expm1()
    spread = math.sqrt(-1.4 * magnitude(tolerance)) * variance.sqrt()
    guess = spread + saddle.drift * (ends[-1] - ends[0]) / 2
    quarter = int((guess / 4).mid().ceil().unique_fmpz()) + 1

    def chernoff(tilt: arb, edge: int) -> arb:
        other = radius * tilt.exp()
        common, each = r * (other - radius) - edge * tilt, (other.expm1() / growth).log()
        return (common + ends[0] * each).max(common + ends[-1] * each).exp()

    while True:
        points = 4 * quarter
        distance = (points - saddle.drift * (ends[-1] - ends[0]) / 2) / variance
        # The variance grows at most like ρ², so the first tilt does not overshoot.
        bound = chernoff(((2 * distance).log1p() / 2).mid(), n + points)
        if n - points >= ends[0]:  # a_m = 0 for m < k
            bound += chernoff(-distance.mid(), n - points)
        if not bound.mid() > tolerance:
            return points, bound.upper()
        quarter += quarter // 6 + 1


def _nodes(
    n: int, k: int, r: arb, radius: arb, points: int, tolerance: arb
) -> tuple[list[acb], list[acb], arb]:
    """Terms of the rule for k relative to f(ρ), their factors from k to k + 1, and a bound on
    each skipped term. The factors have size at most 1, so the bound holds for larger k too."""
    weights, ratios, skipped = [], [], arb(0)
    growth = radius.expm1()

    def node(index: int) -> tuple[acb, acb]:
        sine, cosine = arb.sin_cos_pi_fmpq(fmpq(2 * index, points))
        t = acb(cosine, sine) * radius
        ratio = t.expm1() / growth
        turn = acb(*arb.sin_cos_pi_fmpq(fmpq(-2 * (index * n % points), points))[::-1])
        return ratio**k * (r * (t - radius)).exp() * turn, ratio

    # The lower half of the circle is the conjugate of the upper, hence the doubled weights.
    for index in range(points // 4 + 1):
        weight, ratio = node(index)
        if weight.abs_upper() < tolerance:
            skipped = weight.abs_upper()
            break
        weights.append(2 * weight if index else weight)
        ratios.append(ratio)
    mirror_bound = (-(r + arb(k) / 2) * radius).exp().upper()
    if mirror_bound < tolerance:
        return weights, ratios, skipped.max(mirror_bound)
    for index in range(min(len(weights), points // 4)):
        weight, ratio = node(points // 2 - index)
        weights.append(2 * weight if index else weight)
        ratios.append(ratio)
    return weights, ratios, skipped


def _power_sums(weights: list[acb], ratios: list[acb], count: int) -> list[arb]:
    """Re Σ_j weights[j] ratios[j]^i for i < count, as a matrix product of giant and baby steps."""
    babies = [[acb(1)] * len(ratios)]
    for _ in range(math.isqrt(count)):
        babies.append([power * ratio for power, ratio in zip(babies[-1], ratios, strict=True)])
    stride = babies.pop()
    giants = [weights]
    while len(giants) * len(babies) < count:
        giants.append([weight * step for weight, step in zip(giants[-1], stride, strict=True)])
    left, right = acb_mat(giants), acb_mat(babies).transpose()
    sums: list[arb] = (left.real * right.real - left.imag * right.imag).entries()
    return sums[:count]
