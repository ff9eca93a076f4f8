"""A short form of an expression, for people to read."""

from collections import defaultdict

import sympy

from exactcr.symbolic.algebra import printing
from exactcr.symbolic.algebra.domain import Domain
from exactcr.symbolic.algebra.relations import Expr, Relation, evaluated


def tidy(expr: Expr) -> Expr:
    """The shortest of a few forms that the checker finds equal to the original.

    >>> x = sympy.Symbol("x", positive=True)
    >>> tidy(1 / (1 - sympy.exp(-2 * x)) ** 2 - 1 / (1 - sympy.exp(-2 * x)))
    exp(2*x)/(exp(2*x) - 1)**2
    """
    expr = evaluated(expr)
    if Domain().show(Relation(expr, "=", 0)):
        return sympy.S.Zero
    names, meanings = _whole_atoms(expr)
    factored = sympy.factor(expr.xreplace(names))
    forms = [sympy.expand(factored)] if not sympy.denom(factored).has(sympy.Add) else []
    forms = [form.xreplace(meanings) for form in (*forms, factored)]
    forms += [sympy.factor_terms(expr), expr]
    forms.sort(key=lambda form: len(printing.text(form)))
    return next((form for form in forms if Domain().show(Relation(form, "=", expr))), expr)


def _whole_atoms(expr: Expr) -> tuple[dict[Expr, Expr], dict[Expr, Expr]]:
    """Names for logs and exponentials, which sympy would take apart as it factors, and back."""
    families: dict[tuple[Expr, Expr], dict[Expr, Expr]] = defaultdict(dict)
    for atom in expr.atoms(sympy.Pow, sympy.exp, sympy.log):
        base, exponent = atom.as_base_exp()
        if isinstance(atom, sympy.log) or not exponent.is_Rational:
            multiple, unit = exponent.as_coeff_Mul()
            families[base, unit][atom] = multiple
    names: dict[Expr, Expr] = {}
    meanings = {}
    for (base, unit), multiples in families.items():
        name, common = sympy.Dummy(), abs(sympy.gcd_list(list(multiples.values())))
        meanings[name] = base ** (unit * common)
        names |= {atom: name ** (multiple / common) for atom, multiple in multiples.items()}
    return names, meanings
