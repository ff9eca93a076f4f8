"""Derived formulas as source code: one function a quantity, all with the same parameters."""

import keyword
from collections.abc import Mapping, Sequence

import sympy
from sympy.printing.c import C99CodePrinter
from sympy.printing.pycode import PythonCodePrinter
from sympy.printing.rcode import RCodePrinter

from exactcr.symbolic.algebra.relations import Expr

_CALLED = {"math", "abs", "fabs", "pow", "cbrt", "isnan", "NAN", "INFINITY", "asm", "bool", "long"}


class _C(C99CodePrinter):  # type: ignore[misc]
    def _print_Integer(self, expr: Expr) -> str:
        return f"{expr}.0" if abs(expr) >= 2**31 else str(expr)

    def _print_Exp1(self, expr: Expr) -> str:
        return "exp(1)"


def sources(quantities: Mapping[str, Expr], symbols: Sequence[Expr]) -> dict[str, str]:
    """The code for each language."""
    printers = PythonCodePrinter(), RCodePrinter(), _C({"math_macros": {}})
    reserved = _CALLED.union(keyword.kwlist, *(printer.reserved_words for printer in printers))
    taken = reserved | {symbol.name for symbol in symbols}
    renamed = {}
    for symbol in symbols:
        name = symbol.name
        while symbol.name in reserved and name in taken:
            name += "_"
        renamed[symbol] = sympy.Symbol(name, positive=True)
    names = ", ".join(symbol.name for symbol in renamed.values())
    typed = ", ".join(f"double {symbol.name}" for symbol in renamed.values())
    python, r, c = (
        {name: printer.doprint(expr.xreplace(renamed)) for name, expr in quantities.items()}
        for printer in printers
    )
    # R's integers overflow at 2^31, and counts read from a file are integers.
    doubles = "".join(f"  {s.name} <- as.double({s.name})\n" for s in renamed.values())
    return {
        "python": "\n\n\n".join(
            ["import math"] * any("math." in body for body in python.values())
            + [f"def {name}({names}):\n    return {body}" for name, body in python.items()]
        ),
        "r": "\n\n".join(
            f"{name} <- function({names}) {{\n{doubles}  {body}\n}}" for name, body in r.items()
        ),
        "c": "\n\n".join(
            ["#include <math.h>"]
            + [f"double {name}({typed})\n{{\n    return {body};\n}}" for name, body in c.items()]
        ),
    }
