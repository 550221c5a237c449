"""Checks a solver's replies to a script, command by command, with an oracle."""

from dataclasses import dataclass, field
from typing import Literal

from .oracle import Oracle, Outcome
from .request import REQUESTS, Request, interpolants_in
from .sexp import Sexp, conjunction, conjuncts, head, show
from .size import Size, is_linear, size
from .stack import Stack
from .standard import restated

Verdict = Literal["solved", "unchecked", "unsolved", "WRONG"]
VERDICTS: tuple[Verdict, ...] = ("solved", "unchecked", "unsolved", "WRONG")
CHECKS = ("check-sat", "check-sat-assuming")
MODELS = ("get-model", "get-value")
CORES = ("get-unsat-core", "get-unsat-assumptions")
QUESTIONS = CHECKS + REQUESTS + MODELS + CORES
REFUSALS = ("no answer", "unknown", "unsupported", "fail", "none", "null")


@dataclass
class Result:
    verdict: Verdict = "solved"
    reason: str = ""
    seconds: float = 0.0
    size: Size = field(default_factory=Size)  # of all the interpolants together
    answers: list[str] = field(default_factory=list)  # to check-sat
    linear: bool = False  # by its logic

    def note(self, verdict: Verdict, reason: str) -> None:
        """Keeps the worst verdict, and the first reason for it."""
        if VERDICTS.index(verdict) > VERDICTS.index(self.verdict):
            self.verdict, self.reason = verdict, " ".join(reason.split())[:160]

    @property
    def answered(self) -> bool:
        return self.verdict in ("solved", "unchecked")


@dataclass
class Cut:
    """A pair that was interpolated, as the conjuncts of its two sides."""

    before: list[Sexp]
    after: list[Sexp]
    interpolant: Sexp


def is_refusal(answer: Sexp) -> bool:
    return answer in REFUSALS or head(answer) == "error"


class Review:
    """With `strict`, every `unknown` counts as unsolved, and answers for successive cuts must chain."""

    def __init__(self, oracle: Oracle, strict: bool) -> None:
        self.oracle, self.strict = oracle, strict
        self.result = Result()
        self.stack = Stack()
        self.assumptions: list[Sexp] = []
        self.values: list[Sexp] = []  # what has been said of the current model
        self.functions: dict[str, Sexp] = {}  # and its definitions of functions
        self.last_cut: Cut | None = None
        self.unconfirmed: str | None = None  # the last verdict, until a model or interpolants bear it out

    def follow(self, commands: list[Sexp], replies: dict[int, list[Sexp]]) -> Result:
        verdicts_count = self.strict or not any(head(command) in REQUESTS for command in commands)
        status = "unknown"
        for index, command in enumerate(commands):
            name, reply = head(command), replies.get(index, [])
            answer = reply[-1] if reply else "no answer"
            if name not in REQUESTS + MODELS + CORES:
                self.confirm_verdict()
            if name == "exit":
                break
            if list(command[:2]) == ["set-info", ":status"]:
                status = show(command[2])
            elif name == "set-logic":
                self.result.linear = show(command[1]).endswith(("LRA", "LIA", "LIRA"))
            elif name in CHECKS:
                self.assumptions, self.values = list(command[1]) if len(command) > 1 else [], []
                self.functions = {}
                self.result.answers.append(answer if answer in ("sat", "unsat") else "unknown")
                if answer in ("sat", "unsat") and status != "unknown":
                    self.expect(show(answer), status, f"said {answer}")
                elif answer in ("sat", "unsat"):
                    self.unconfirmed = show(answer)
                elif verdicts_count:
                    self.result.note("unsolved", show(answer))
                status = "unknown"
            elif name in REQUESTS:
                self.check_interpolants(command, reply)
            elif name in MODELS + CORES:
                due = self.result.answers[-1:] == ["sat" if name in MODELS else "unsat"]
                if not is_refusal(answer):
                    (self.check_model if name in MODELS else self.check_core)(command, answer)
                elif due and self.strict:
                    self.result.note("unsolved", f"{name}: {show(answer)}")
            else:
                self.stack.apply(command)
        self.confirm_verdict()
        return self.result

    def confirm_verdict(self) -> None:
        if self.unconfirmed:
            verdict, self.unconfirmed = self.unconfirmed, None
            self.expect(verdict, self.decide(self.stack.terms() + self.assumptions), f"said {verdict}")

    def decide(self, terms: list[Sexp], functions: dict[str, Sexp] | None = None) -> Outcome:
        """`functions` has definitions to put in place of declarations."""
        declarations = self.stack.declarations()
        if functions:
            declarations = [functions.get(show(d[1]), d) if head(d) == "declare-fun" else d for d in declarations]
        return self.oracle(restated("\n".join(map(show, declarations + [["assert", term] for term in terms]))))

    def expect(self, wanted: str, outcome: str, claim: str) -> bool:
        if outcome != wanted:
            # A bare verdict has no term of the solver's, so what the oracle cannot read is then the script.
            unsure = outcome == "unknown" or (outcome == "ill-formed" and claim.startswith("said"))
            self.result.note("unchecked" if unsure else "WRONG", f"oracle {outcome}: {claim}")
        return outcome == wanted

    def check_model(self, command: Sexp, answer: Sexp) -> None:
        terms = self.stack.terms() + self.assumptions
        if head(command) == "get-value":
            if len(answer) != len(command[1]):
                self.result.note("WRONG", f"{len(command[1])} values expected: {show(answer)}")
            self.values += [["=", term, pair[1]] for term, pair in zip(command[1], answer, strict=False)]
        else:
            given = {show(entry[1]): entry for entry in answer if head(entry) == "define-fun"}
            if self.strict and (missing := self.stack.symbols([conjunction(terms)])[0] - set(given)):
                self.result.note("WRONG", f"the model leaves out {sorted(missing)}")
            self.values += [["=", name, entry[4]] for name, entry in given.items() if not entry[2]]
            self.functions = {name: entry for name, entry in given.items() if entry[2]}
        holds = self.expect("sat", self.decide(terms + self.values, self.functions), f"model {show(answer)}")
        if holds and self.unconfirmed == "sat":
            self.unconfirmed = None

    def check_core(self, command: Sexp, answer: Sexp) -> None:
        names = {show(d[1]) for d in self.stack.declarations() if head(d) == "define-fun"}
        if head(command) == "get-unsat-core":
            allowed, rest = [*names, *self.assumptions], self.stack.not_labelled(names) + self.assumptions
        else:
            allowed, rest = self.assumptions, self.stack.terms()
        if isinstance(answer, str) or any(member not in allowed for member in answer):
            self.result.note("WRONG", f"not a core: {show(answer)}")
        else:
            self.expect("unsat", self.decide([*rest, *answer]), f"core {show(answer)}")

    def check_interpolants(self, command: Sexp, reply: list[Sexp]) -> None:
        request = Request.read(self.stack, command)
        partitions, answer = request.partitions, reply[-1] if reply else "no answer"
        if answer == "sat" or "satisfiable together" in show(answer):
            self.expect("sat", self.decide(request.premises()), "said sat")
            return
        if is_refusal(answer):
            # An error is the right answer to a request that has no interpolant.
            excuses = ["sat", "ill-formed"] + ["unknown"] * (self.result.answers[-1:] == ["sat"])
            if not reply or (len(partitions) > 1 and self.decide(request.premises()) not in excuses):
                self.result.note("unsolved", show(answer))
            return
        terms = interpolants_in(command, reply)
        if len(terms) != len(partitions) - 1:
            self.result.note("WRONG", f"{len(partitions) - 1} interpolants expected: {show(answer)}")
            return
        interpolant = dict(zip(partitions, [*terms, "false"], strict=True))
        self.check_sharing(request, terms)
        if self.result.linear and not all(map(is_linear, terms)):
            self.result.note("WRONG", f"nonlinear under a linear logic: {show(answer)}")
        hold = True
        for partition, term in interpolant.items():
            given = [partition.formula, *(interpolant[child] for child in partition.children), *request.background]
            hold &= self.expect("unsat", self.decide([*given, ["not", term]]), show(answer))
        if hold and self.unconfirmed == "unsat" and self.are_asserted(request.premises()):
            self.unconfirmed = None
        if self.strict and head(command) == "get-interpolant" and len(terms) == 1:
            self.check_chaining(Cut(conjuncts(partitions[0].formula), conjuncts(partitions[1].formula), terms[0]))
        if self.result.verdict != "WRONG":
            self.result.size = sum(map(size, terms), self.result.size)

    def are_asserted(self, terms: list[Sexp]) -> bool:
        """Whether each conjunct is one of an assertion, or the name of an assertion."""
        definitions = [d for d in self.stack.declarations() if head(d) == "define-fun" and not d[2]]
        asserted = self.stack.terms()
        known = {show(part) for part in conjuncts(["and", "true", *asserted])}
        known |= {show(d[1]) for d in definitions if d[4] in asserted}
        return all(show(part) in known for part in conjuncts(["and", *terms]))

    def check_sharing(self, request: Request, terms: list[Sexp]) -> None:
        own = self.stack.symbols([partition.formula for partition in request.partitions])
        everywhere, *used = self.stack.symbols([conjunction(request.background), *terms])
        for index, symbols in enumerate(used):
            start = index + 1 - len(request.partitions[index].post_order())
            inside, outside = set().union(*own[start : index + 1]), set().union(*own[:start], *own[index + 1 :])
            if leaked := symbols - (inside & outside) - everywhere:
                self.result.note("WRONG", f"not shared: {sorted(leaked)} in {show(terms[index])}")

    def check_chaining(self, cut: Cut) -> None:
        """If the last cut was an earlier one of the same sequence, its interpolant must lead to this one's."""
        last, self.last_cut = self.last_cut, cut
        if last and last.before + last.after == cut.before + cut.after and len(last.before) < len(cut.before):
            step = [last.interpolant, *cut.before[len(last.before) :], ["not", cut.interpolant]]
            self.expect("unsat", self.decide(step), f"{show(last.interpolant)} chains to {show(cut.interpolant)}")
