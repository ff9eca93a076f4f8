"""The search for a point inside the assumptions at which a relation certainly fails."""

import itertools
import random
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy

from exactcr.arithmetic.real import Real
from exactcr.symbolic.algebra.domain import Domain
from exactcr.symbolic.algebra.relations import SIGNS, Expr, Relation, in_order
from exactcr.symbolic.algebra.values import NoValue, Point, Unknown, sign_of, value

_SMALL_POINTS, _SCATTERED_POINTS = 120, 120
_WHOLE = [sympy.Integer(k) for k in (1, 2, 3, 4, 5, 6, 7, 8, 10, 20, 50, 100, 1000, 10**6)]
_REAL = list(dict.fromkeys(number for k in _WHOLE for number in (k, 1 / k, 1 + 1 / k)))


class Failure(NamedTuple):
    """The sides' values at the point; None where a side has no value."""

    point: Point
    left: Real | None
    right: Real | None


def points(symbols: set[Expr], domain: Domain, hints: Iterable[Point] = ()) -> Iterator[Point]:
    """Points that certainly meet the assumptions, small ones first."""
    ordered = in_order(symbols.union(*(relation.symbols for relation in domain.relations)))
    images = {symbol: domain.inside(symbol) for symbol in ordered}
    solved = (
        {symbol: image.xreplace(choice) for symbol, image in images.items()}
        for choice in _choices(in_order(sympy.Tuple(*images.values()).free_symbols))
    )
    for point in itertools.chain(hints, solved, _choices(ordered) if domain.solved else ()):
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
    for point in points(relation.symbols, domain, hints):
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
