"""Transition systems whose invariants or counterexamples are hard to come by, and long paths through them.

    cd scripts && python -m harness.generators.systems

writes them among the project's cases.
"""

from .. import CASES
from ..cegar import System


def vmt(
    about: str, expected: str, state: str, init: str, step: str, safe: str, inputs: str = "", sort: str = "Real"
) -> str:
    """The next value of `x` is `x_`."""
    names = [*state.split(), *(f"{name}_" for name in state.split()), *inputs.split()]
    lines = [f"; {about}", f"; expected: {expected}", f"(set-logic {'QF_NRA' if sort == 'Real' else 'QF_NIA'})"]
    lines += [f"(declare-fun {name} () {sort})" for name in names]
    lines += [f"(define-fun .{name} () {sort} (! {name} :next {name}_))" for name in state.split()]
    lines += [
        f"(define-fun .init () Bool (! {init} :init true))",
        f"(define-fun .trans () Bool (! {step} :trans true))",
    ]
    return "\n".join([*lines, f"(define-fun .property () Bool (! {safe} :invar-property 0))", ""])


def power(name: str, exponent: int) -> str:
    return f"(* {' '.join([name] * exponent)})" if exponent > 1 else name


def competition(crowding: str) -> str:
    step = f"(and (= x_ (* x (- 1.6 (* 0.5 x) (* {crowding} y)))) (= y_ (* y (- 1.5 (* 0.4 y y) (* {crowding} x)))))"
    start = "(and (<= 0.2 x 0.4) (<= 0.3 y 0.5))"
    return vmt("Two species compete, and neither dies out.", "safe", "x y", start, step, "(> (+ x y) 0.1)")


def spiral(degree: int) -> str:
    x, y = power("x", degree), power("y", degree)
    step = f"(and (= x_ (+ (* 0.6 (- x y)) (* 0.2 {x}))) (= y_ (- (* 0.6 (+ x y)) (* 0.3 {y}))))"
    about = "An orbit turns by an eighth as it shrinks, so no single box holds it."
    return vmt(about, "safe", "x y", "(and (= x 0.7) (= y 0.1))", step, "(< (+ x (* 2 y)) 3)")


def high_pass(pole: str, limit: int) -> str:
    tune = f"(and (= pc 0) (= pc_ 1) (<= (- {pole}) p_ {pole}) (= last_ 0) (= y_ 0))"
    run = "(and (= pc 1) (= pc_ 1) (<= (- 1) u 1) (= p_ p) (= last_ u) (= y_ (+ (- u last) (* p y))))"
    safe = f"(=> (= pc 1) (<= y {limit}))"
    return vmt("A filter with a pole chosen once.", "safe", "pc p last y", "(= pc 0)", f"(or {tune} {run})", safe, "u")


def power_sum(exponent: int, closed_form: str) -> str:
    step = f"(and (< i n) (= n_ n) (= i_ (+ i 1)) (= s_ (+ s {power('i_', exponent)})))"
    start, safe = "(and (= i 0) (= s 0) (>= n 0))", f"(=> (>= i n) {closed_form})"
    return vmt("A sum of powers has a closed form.", "safe", "i n s", start, step, safe, sort="Int")


def peasant(base: int) -> str:
    shift = f"(and (= (mod b {base}) 0) (= b_ (div b {base})) (= a_ (* {base} a)) (= r_ r))"
    add = f"(and (distinct (mod b {base}) 0) (= b_ (- b 1)) (= a_ a) (= r_ (+ r a)))"
    step = f"(and (> b 0) (= x_ x) (= y_ y) (or {shift} {add}))"
    start, safe = "(and (= a x) (= b y) (= r 0) (>= y 0))", "(=> (<= b 0) (= r (* x y)))"
    return vmt("Multiplication by shifts and sums.", "safe", "a b r x y", start, step, safe, sort="Int")


def phases() -> str:
    enter = "(and (= pc 0) (= pc_ 1) (> x 0) (= a (* x x)) (= x_ x) (= a_ a))"
    scale = "(and (= pc 1) (= pc_ 1) (> k 0) (= x_ (* k x)) (= a_ (* k k a)))"
    leave = "(and (= pc 1) (= pc_ 2) (= x_ x) (= a_ (- a (* x x))))"
    about = "An area follows its side, but only within the loop."
    return vmt(about, "safe", "pc x a", "(= pc 0)", f"(or {enter} {scale} {leave})", "(=> (= pc 2) (= a 0))", "k")


def oscillator(limit: str, expected: str) -> str:
    step = "(and (= x_ (+ x (* 0.25 y))) (= y_ (+ y (* 0.25 (- (+ x y) (* x x x))))))"
    start = "(<= (+ (* (- x 0.5) (- x 0.5)) (* y y)) 0.01)"
    return vmt("A cubic oscillator that gains energy.", expected, "x y", start, step, f"(< x {limit})")


def soft_spring(damping: str) -> str:
    step = f"(and (= x_ (+ x (* 0.1 y))) (= y_ (- y (* 0.2 x) (* {damping} y) (* 0.03 x x))))"
    about = "A spring slowly comes to rest, but one that is stretched far enough breaks."
    return vmt(about, "safe", "x y", "(and (<= 0.3 x 0.6) (<= (- 0.2) y 0.2))", step, "(< (- x y) 2)")


def countdown(widest: int) -> str:
    start, step = f"(and (<= 2 w {widest}) (>= n 0) (= i (* w n)))", "(and (> i 0) (= i_ (- i w)) (= w_ w))"
    about = "An index goes down an array of records, and stops at zero exactly."
    return vmt(about, "safe", "i w", start, step, "(>= i 0)", "n", sort="Int")


def unrolled(text: str, steps: int, status: str) -> str:
    return f"{text.splitlines()[0]} {steps} steps.\n(set-info :status {status})\n{System.read(text).query(steps)}"


SYSTEMS = {
    "competition": competition("0.1"),
    "spiral-3": spiral(3),
    "high-pass": high_pass("0.8", 12),
    "power-sum-3": power_sum(3, "(= (* 4 s) (* n n (+ n 1) (+ n 1)))"),
    "peasant-3": peasant(3),
    "phases": phases(),
    "oscillator": oscillator("0.9", "unsafe"),
    "soft-spring": soft_spring("0.05"),
    "countdown-6": countdown(6),
}

UNROLLINGS = {
    f"{name}-{steps}": unrolled(text, steps, status)
    for name, text, steps, status in [
        ("competition", competition("0.2"), 20, "unsat"),
        ("spiral", spiral(5), 12, "unsat"),
        ("oscillator-low", oscillator("1.5", "unsafe"), 8, "sat"),
        ("oscillator-high", oscillator("2.6", "unsafe"), 8, "unsat"),
    ]
}


def files() -> dict[str, str]:
    """Each text by its path among the cases."""
    systems = {f"systems/{name}.vmt": text for name, text in SYSTEMS.items()}
    return systems | {f"unrollings/{name}.smt2": text for name, text in UNROLLINGS.items()}


if __name__ == "__main__":
    for path, content in files().items():
        (CASES / path).write_text(content)
