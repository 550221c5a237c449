"""What a certificate establishes of its script."""

from collections.abc import Iterable

from .axioms import closed
from .faults import Rejected
from .interpolants import check_interpolants
from .models import check_model
from .printing import show
from .proofs import check_proof
from .script import REQUESTS, replay
from .sexp import Sexp
from .table import Table


def check(commands: Iterable[Sexp], stored: list[Sexp], dialect: str) -> tuple[str, int]:
    """What is established, and the number of lemmas taken on trust."""
    match stored:
        case [["sharpint-certificate", int(1 | 2 | 3 as version), ["query", int(wanted)], ["table", *entries], claim]]:
            script, query = replay(commands, wanted, dialect, version)
            table = Table(script, entries)
        case _:
            raise Rejected("this is not a certificate of version 1, 2 or 3")
    match claim, query:
        case ["interpolants", list(claimed), *proofs], _ if query[0] in REQUESTS:
            found, trusted = check_interpolants(table, query, claimed, proofs)
            return "\n".join([f"query {wanted}: interpolants", *map(show, found)]), trusted
        case _, ["check-sat"] | ["check-sat-assuming", list()]:
            premise = closed(script.formulas() + [script.own_formula(term) for terms in query[1:] for term in terms])
            match claim:
                case ["unsat", proof]:
                    return f"query {wanted}: unsat", check_proof(table, proof, [premise])
                case ["sat", *assignments]:
                    script.require_exact()
                    check_model(table, assignments, premise)
                    return f"query {wanted}: sat", 0
    raise Rejected("the claim is not an answer to that query")
