"""The search for a point inside the assumptions at which a relation certainly fails."""

import itertools
import random
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy

from exactcr.arithmetic.real import Real
from exactcr.symbolic.algebra.domain import Domain
from exactcr.symbolic.algebra.relations import SIGNS, Expr, Relation, conditions, in_order
from exactcr.symbolic.algebra.values import NoValue, Point, Unknown, sign_of, value

_SMALL_POINTS, _SCATTERED_POINTS = 120, 120
_HIGHEST_DEGREE, _FINE = 20, sympy.Rational(1, 10**9)
_WHOLE = [sympy.Integer(k) for k in (1, 2, 3, 4, 5, 6, 7, 8, 10, 20, 50, 100, 1000, 10**6, 10**20)]
_REAL = list(dict.fromkeys(number for k in _WHOLE for number in (k, 1 / k, 1 + 1 / k)))


class Failure(NamedTuple):
    """The sides' values at the point; None where a side has no value."""

    point: Point
    left: Real | None
    right: Real | None


def points(
    symbols: set[Expr], domain: Domain, first: Iterable[Point] = (), last: Iterable[Point] = ()
) -> Iterator[Point]:
    """Points that certainly meet the assumptions, small ones first."""
    ordered = in_order(symbols.union(*(relation.symbols for relation in domain.relations)))
    images = {symbol: domain.inside(symbol) for symbol in ordered}
    solved = (
        {symbol: image.xreplace(choice) for symbol, image in images.items()}
        for choice in _choices(in_order(sympy.Tuple(*images.values()).free_symbols))
    )
    for point in itertools.chain(first, solved, _choices(ordered) if domain.solved else (), last):
        point = {symbol: sympy.sympify(point[symbol], strict=True) for symbol in ordered}
        if all(map(_allows, point, point.values())) and _meets(domain.relations, point):
            yield point


def _choices(symbols: list[Expr]) -> Iterator[Point]:
    menus = [
        [sympy.S.Zero] * (not s.is_positive) + (_WHOLE if s.is_integer else _REAL) for s in symbols
    ]
    by_size = (
        tuple(menu[ranks.count(i) % len(menu)] for i, menu in enumerate(menus))
        for size in range(len(_REAL) + 1)
        for ranks in itertools.combinations_with_replacement(range(len(menus)), size)
    )
    generator = random.Random(0)
    scattered = (tuple(map(generator.choice, menus)) for _ in range(_SCATTERED_POINTS))
    for choice in dict.fromkeys([*itertools.islice(by_size, _SMALL_POINTS), *scattered]):
        yield dict(zip(symbols, choice, strict=True))


def _near_roots(relation: Relation, domain: Domain) -> Iterator[Point]:
    """Points that differ from a small one in one symbol, at and between zeros and poles."""
    needs = conditions(sympy.Tuple(relation.left, relation.right))
    gaps = [r.gap for r in (relation, *needs, *domain.relations)]
    for point in itertools.islice(points(relation.symbols, domain), 3):
        for symbol in point:
            others = {other: number for other, number in point.items() if other != symbol}
            ends = {sympy.S.Zero}
            for gap in gaps:
                numerator = sympy.numer(sympy.together(gap.xreplace(others)))
                polynomial = numerator.is_polynomial(symbol) and numerator.as_poly(symbol)
                exact = polynomial and (polynomial.domain.is_ZZ or polynomial.domain.is_QQ)
                if exact and 0 < polynomial.degree() <= _HIGHEST_DEGREE:
                    ends.update(polynomial.ground_roots())
                    ends.update(*(pair for pair, _ in polynomial.intervals(eps=_FINE)))
            marks = sorted(ends)
            numbers = [*marks, *((a + b) / 2 for a, b in itertools.pairwise(marks)), marks[-1] + 1]
            whole = [number // 1 + step for number in marks for step in (0, 1)]
            for number in dict.fromkeys(whole + ([] if symbol.is_integer else numbers)):
                yield {**others, symbol: number}


def _allows(symbol: Expr, number: Expr) -> bool:
    facts = symbol.assumptions0.items()
    return number.is_Rational and all(getattr(number, f"is_{k}") == truth for k, truth in facts)


def _meets(relations: Iterable[Relation], point: Point) -> bool:
    try:
        return all(
            sign_of(value(r.left, point) - value(r.right, point)) in SIGNS[r.sign]
            for r in relations
        )
    except (NoValue, Unknown):
        return False


def _side(expr: Expr, point: Point) -> Real | None:
    try:
        return value(expr, point)
    except NoValue:
        return None


def counterexample(
    relation: Relation, domain: Domain, hints: Iterable[Point] = ()
) -> Failure | None:
    """A point where the sides compare wrongly or, failing that, where just one has a value."""
    one_sided = None
    for point in points(relation.symbols, domain, hints, _near_roots(relation, domain)):
        try:
            left, right = _side(relation.left, point), _side(relation.right, point)
            if left is not None and right is not None:
                if sign_of(left - right) not in SIGNS[relation.sign]:
                    return Failure(point, left, right)
            elif left is not right:
                one_sided = one_sided or Failure(point, left, right)
        except Unknown:
            continue
    return one_sided
