"""Relations between expressions, and the reasons that the checker gives for them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any, TypeAlias

import sympy

Expr: TypeAlias = Any

# The signs that left - right may have.
SIGNS = {"=": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}


class Fact(Enum):
    """The general results that a proof may lean on. Nothing else is taken on trust."""

    INDUCTION = "induction"
    TELESCOPING = "telescoping"
    BINOMIAL = "the binomial theorem"
    MONOTONY = "the mean value theorem"
    TAYLOR = "Taylor's theorem"
    STURM = "Sturm's theorem"
    INTERMEDIATE = "the intermediate value theorem"
    CONVEXITY = "convexity"
    CONTINUITY = "continuity, with exp outgrowing every power"
    FUBINI = "Fubini's theorem, as in the proof of Cauchy-Schwarz"
    DELTA = "the delta method"
    TOTAL_VARIANCE = "the law of total variance"
    INFORMATION = "the inverse information as the variance of a likelihood's maximum"
    GENERATING = "moments from a generating function"
    LARGE_NUMBERS = "the law of large numbers with the continuous mapping theorem"


class Stuck(Exception):
    """No proof was found. This says nothing about whether the statement is true."""

    def __init__(self, words: str, *parts: Any) -> None:
        super().__init__(words)
        self.reason = Reason(words, parts)


@dataclass(frozen=True)
class Reason:
    """A checked step: `words` has a {} for each of `parts`, and `because` holds its own steps."""

    words: str
    parts: tuple[Any, ...] = ()
    because: tuple[Reason, ...] = ()
    facts: tuple[Fact, ...] = ()

    def walk(self, depth: int = 0) -> Iterator[tuple[int, Reason]]:
        yield depth, self
        for reason in self.because:
            yield from reason.walk(depth + 1)


@dataclass(frozen=True)
class Relation:
    """Unlike sympy's own relations, it is never decided as it is written down."""

    left: Expr
    sign: str
    right: Expr

    def __post_init__(self) -> None:
        if self.sign not in SIGNS:
            raise ValueError(f"a relation is one of {', '.join(SIGNS)}, not {self.sign!r}")
        for side in ("left", "right"):
            object.__setattr__(self, side, sympy.sympify(getattr(self, side), strict=True))

    @property
    def gap(self) -> Expr:
        """What the relation says is zero, not zero, positive or not negative."""
        left, right = evaluated(self.left), evaluated(self.right)
        return right - left if self.sign.startswith("<") else left - right

    @property
    def is_strict(self) -> bool:
        return 0 not in SIGNS[self.sign]

    @property
    def symbols(self) -> set[Expr]:
        return set(self.left.free_symbols | self.right.free_symbols)

    def map(self, change: Callable[[Expr], Expr]) -> Relation:
        return Relation(change(self.left), self.sign, change(self.right))

    def at(self, values: dict[Expr, Expr]) -> Relation:
        return self.map(lambda side: side.subs(values, simultaneous=True))


def in_order(expressions: Any) -> list[Expr]:
    """A set in an order that is the same in every run."""
    return sorted(expressions, key=sympy.default_sort_key)


def evaluated(expr: Expr) -> Expr:
    """With sympy's automatic simplifications, and with sums of a known length written out."""
    if isinstance(expr, sympy.Sum):
        ((index, first, last),) = expr.limits
        if not (first.is_Integer and last.is_Integer):
            return expr
        return sympy.Add(*(evaluated(expr.function.subs(index, i)) for i in range(first, last + 1)))
    return expr.func(*map(evaluated, expr.args)) if expr.args else expr


def conditions(expr: Expr, smooth: bool = False) -> list[Relation]:
    """What gives `expr` a real value, inner parts first. With `smooth`, a derivative too."""
    if isinstance(expr, sympy.Sum):  # a method for sums examines the terms of one that is left
        return [] if (written_out := evaluated(expr)) == expr else conditions(written_out, smooth)
    found = [condition for part in expr.args for condition in conditions(part, smooth)]
    if expr.is_Pow:
        base, exponent = map(evaluated, expr.args)
        if not exponent.is_integer:
            found.append(Relation(base, ">=" if exponent.is_positive and not smooth else ">", 0))
        elif not exponent.is_nonnegative:
            found.append(Relation(base, "!=", 0))
    elif isinstance(expr, sympy.log | sympy.gamma):
        found.append(Relation(evaluated(expr.args[0]), ">", 0))
    elif isinstance(expr, sympy.factorial):
        found.append(Relation(evaluated(expr.args[0]), ">=", 0))
    elif smooth and isinstance(expr, sympy.Abs):
        found.append(Relation(evaluated(expr.args[0]), "!=", 0))
    return list(dict.fromkeys(found))
