"""Refutations, step by step."""

from .axioms import axiom, congruence, function_of
from .clauses import Clauses
from .coverings import check_covering
from .faults import Rejected, require
from .formulas import Formula, atom, variables
from .lemmas import check_identity, check_residues
from .sexp import Sexp
from .table import Table


def check_proof(table: Table, proof: Sexp, premises: list[Formula]) -> int:
    """Returns the number of lemmas taken on trust."""
    require(proof[0] == "proof", "a proof is malformed")
    clauses = Clauses()
    for premise in premises:
        clauses.add([premise])
    for step in proof[1:]:
        clauses.add(conclusion(table, step, clauses))
    require(clauses.implies([]), "the steps lead to no contradiction")
    return sum(step[0] == "decomposition" for step in proof[1:])


def conclusion(table: Table, step: Sexp, clauses: Clauses) -> list[Formula]:
    """The clause that a step adds, if its condition holds."""
    match step:
        case ["lemma", list(constraints), *terms]:
            check_identity(table, system := [table.constraint(c) for c in constraints], terms)
            return [-atom(*constraint) for constraint in system]
        case ["decomposition", list(constraints)]:
            return [-atom(*table.constraint(constraint)) for constraint in constraints]
        case ["resolvent", *items]:
            require(clauses.implies(clause := list(map(table.formula, items))), "a resolvent does not follow")
            return clause
        case _ if table.script.version == 1:
            pass
        case ["definition", name]:
            require(variables[v := table.variables[name]].kind not in ("symbol", "free"), f"{name!r} is no term")
            return [axiom(v)]
        case ["congruence", first, second]:
            v, w = table.variables[first], table.variables[second]
            require(function_of(v) and function_of(v) == function_of(w), "a congruence is not of one function")
            return [congruence(v, w)]
        case ["residues", int(modulus), list(constraints)]:
            check_residues(modulus, system := [table.constraint(c) for c in constraints])
            return [-atom(*constraint) for constraint in system]
        case ["covering", list(constraints), *body] if table.script.version >= 3:
            check_covering(table, system := [table.constraint(c) for c in constraints], body)
            return [-atom(*constraint) for constraint in system]
    raise Rejected("a step is malformed, or not of this version")
