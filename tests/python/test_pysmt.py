"""pySMT's generic text client drives the binary as its solver."""

import pytest
from pysmt.environment import reset_env
from pysmt.logics import QF_NRA
from pysmt.shortcuts import Equals, Implies, Not, Real, Symbol
from pysmt.smtlib.solver import SmtLibSolver
from pysmt.typing import REAL


@pytest.fixture
def solver(sharpint):
    environment = reset_env()
    environment.enable_infix_notation = True
    with SmtLibSolver([sharpint], environment, QF_NRA) as solver:
        yield solver


def test_incremental_solving(solver):
    x, y, near = Symbol("x", REAL), Symbol("y", REAL), Symbol("near")
    solver.add_assertion(Implies(near, x * x + y * y <= Real(1)))
    solver.add_assertion(x + y > Real(2))
    assert solver.solve()
    solver.push()
    solver.add_assertion(near)
    assert not solver.solve()
    solver.pop()
    solver.add_assertion(Not(near))
    assert solver.solve()
    solver.reset_assertions()
    assert solver.solve()


def test_a_value_is_exact(solver):
    x = Symbol("x", REAL)
    solver.add_assertion(Equals(x * x * Real(9), Real(4)))
    solver.add_assertion(x < Real(0))
    assert solver.solve()
    # pySMT 0.9.6 leaves this reply's newline unread, so no command can follow it.
    assert solver.get_value(x).simplify() == Real((-2, 3))
