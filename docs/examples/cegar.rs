//! Predicate abstraction with refinement by interpolants, on the two CEGAR examples of Okudono et al.
//!
//! Run it with `cargo run --example cegar`.

use sharpint::{Comparison, Error, Formula, Outcome, Shape, Solver, Term, Variable};

/// A loop over two variables. A step may use two more of its own.
struct Program {
    title: &'static str,
    names: [&'static str; 2],
    initial: fn(&Pair) -> Formula,
    step: fn(&Pair, &Pair, &Pair) -> Formula,
    property: fn(&Pair) -> Formula,
}

type Pair = [Term; 2];

fn n(value: i64) -> Term {
    value.into()
}

const EXAMPLE_II: Program = Program {
    title: "Example II",
    names: ["xa", "ya"],
    initial: |[xa, ya]| Formula::and([xa.equals(&n(0)), ya.equals(&n(0))]),
    step: |[xa, ya], [x, y], [next_xa, next_ya]| {
        Formula::and([
            x.equals(&(xa + n(2) * ya + n(1))),
            Formula::or([y.equals(&(ya - n(2) * xa + x)), y.equals(&(ya - n(2) * xa - x))]),
            next_xa.equals(&(x - n(2) * y)),
            next_ya.equals(&(n(2) * x + y)),
        ])
    },
    property: |[xa, ya]| (xa + n(2) * ya).at_least(&n(0)),
};

const EXAMPLE_III: Program = Program {
    title: "Example III",
    names: ["x", "v"],
    initial: |[x, v]| Formula::and([x.equals(&n(0)), v.equals(&n(0))]),
    step: |[x, v], _, [next_x, next_v]| Formula::and([next_x.equals(&(x + n(2) * v)), next_v.equals(&(v + n(2)))]),
    property: |[x, _]| x.at_least(&n(0)),
};

#[derive(Debug)]
enum Verdict {
    /// With an inductive invariant that implies the property.
    Safe(Formula),
    /// The property fails after so many steps.
    Unsafe(usize),
    Undecided,
}

struct Verifier<'a> {
    program: &'a Program,
    solver: Solver,
    /// The variables before each step, and the step's own.
    frames: Vec<[[Variable; 2]; 2]>,
    /// Over the variables of frame 0.
    predicates: Vec<Formula>,
}

impl<'a> Verifier<'a> {
    const MOST_REFINEMENTS: usize = 20;

    fn new(program: &'a Program) -> Self {
        Self { program, solver: Solver::new(), frames: Vec::new(), predicates: Vec::new() }
    }

    fn frame(&mut self, time: usize) -> [[Variable; 2]; 2] {
        while self.frames.len() <= time {
            self.frames.push([(); 2].map(|()| [(); 2].map(|()| self.solver.variable())));
        }
        self.frames[time]
    }

    fn state(&mut self, time: usize) -> Pair {
        self.frame(time)[0].map(Term::from)
    }

    fn step(&mut self, time: usize) -> Formula {
        (self.program.step)(&self.state(time), &self.frame(time)[1].map(Term::from), &self.state(time + 1))
    }

    fn shift(&mut self, formula: &Formula, from: usize, to: usize) -> Formula {
        let (from, to) = (self.frame(from)[0], self.frame(to)[0]);
        formula.rename(|variable| to[usize::from(variable == from[1])], |proposition| proposition)
    }

    fn implies(&mut self, premise: &Formula, conclusion: &Formula) -> Result<bool, Error> {
        Ok(self.solver.check(&Formula::and([premise.clone(), !conclusion]))?.is_none())
    }

    /// The conjunction of the predicates that `states` imply at `time`.
    fn abstraction(&mut self, states: &Formula, time: usize) -> Result<Formula, Error> {
        let mut implied = Vec::new();
        for predicate in self.predicates.clone() {
            let shifted = self.shift(&predicate, 0, time);
            if self.implies(states, &shifted)? {
                implied.push(predicate);
            }
        }
        Ok(Formula::and(implied))
    }

    /// Explores the abstract states. `Unsafe` may be spurious.
    fn explore(&mut self) -> Result<Verdict, Error> {
        let (initial, property) = ((self.program.initial)(&self.state(0)), (self.program.property)(&self.state(0)));
        let mut reached: Vec<Formula> = Vec::new();
        let mut state = self.abstraction(&initial, 0)?;
        while !self.implies(&state, &Formula::or(reached.clone()))? {
            if !self.implies(&state, &property)? {
                return Ok(Verdict::Unsafe(reached.len()));
            }
            reached.push(state.clone());
            let successors = Formula::and([state, self.step(0)]);
            state = self.abstraction(&successors, 1)?;
        }
        Ok(Verdict::Safe(Formula::or(reached)))
    }

    /// Takes each conjunct as a predicate, and an equation as two.
    fn learn(&mut self, formula: Formula) {
        match formula.shape() {
            Shape::And(operands) => operands.into_iter().for_each(|operand| self.learn(operand)),
            Shape::Atom(term, Comparison::Zero) => {
                self.learn(Formula::and([term.at_least(&n(0)), term.at_most(&n(0))]))
            }
            _ if self.predicates.contains(&formula) => {}
            _ => self.predicates.push(formula),
        }
    }

    fn verify(&mut self) -> Result<Verdict, Error> {
        for _ in 0..Self::MOST_REFINEMENTS {
            let steps = match self.explore()? {
                Verdict::Unsafe(steps) => steps,
                verdict => return Ok(verdict),
            };
            let mut path = vec![(self.program.initial)(&self.state(0))];
            path.extend((0..steps).map(|time| self.step(time)));
            path.push(!(self.program.property)(&self.state(steps)));
            let Outcome::Unsat(interpolants) = self.solver.sequence(&path)? else { return Ok(Verdict::Unsafe(steps)) };
            for (time, interpolant) in interpolants.iter().enumerate() {
                let interpolant = self.shift(interpolant, time, 0);
                println!("  path of {steps} step(s), cut {time}: {}", self.show(&interpolant));
                self.learn(interpolant);
            }
        }
        Ok(Verdict::Undecided)
    }

    fn show(&self, formula: &Formula) -> String {
        let joined = |operands: Vec<Formula>, word: &str, empty: &str| match operands.len() {
            0 => empty.to_owned(),
            _ => format!("({})", operands.iter().map(|operand| self.show(operand)).collect::<Vec<_>>().join(word)),
        };
        match formula.shape() {
            Shape::And(operands) => joined(operands, " and ", "true"),
            Shape::Or(operands) => joined(operands, " or ", "false"),
            Shape::Not(operand) => format!("not {}", self.show(&operand)),
            Shape::Atom(term, Comparison::Zero) => format!("{} = 0", self.show_term(&term)),
            Shape::Atom(term, Comparison::Positive) => format!("{} > 0", self.show_term(&term)),
            Shape::Atom(term, Comparison::NonNegative) => format!("{} >= 0", self.show_term(&term)),
            other => format!("{other:?}"),
        }
    }

    fn show_term(&self, term: &Term) -> String {
        let name = |variable| self.program.names[usize::from(variable == self.frames[0][0][1])];
        let monomials = term.monomials().map(|(coefficient, powers)| {
            let coefficient = Some(coefficient.to_string()).filter(|text| text != "1" || powers.is_empty());
            let factors = powers.iter().flat_map(|&(variable, exponent)| (0..exponent).map(move |_| variable));
            coefficient.into_iter().chain(factors.map(|variable| name(variable).into())).collect::<Vec<_>>().join("*")
        });
        monomials.collect::<Vec<_>>().join(" + ")
    }
}

fn main() -> Result<(), Error> {
    for program in [EXAMPLE_II, EXAMPLE_III] {
        println!("{}", program.title);
        let mut verifier = Verifier::new(&program);
        match verifier.verify()? {
            Verdict::Safe(invariant) => println!("  safe, with the invariant {}", verifier.show(&invariant)),
            Verdict::Unsafe(steps) => println!("  unsafe after {steps} step(s)"),
            Verdict::Undecided => println!("  undecided"),
        }
    }
    Ok(())
}

#[test]
fn both_examples_are_proved_by_an_inductive_invariant() -> Result<(), Error> {
    for program in [EXAMPLE_II, EXAMPLE_III] {
        let mut verifier = Verifier::new(&program);
        let Verdict::Safe(invariant) = verifier.verify()? else { panic!("{} is not proved", program.title) };
        let (now, next) = (verifier.state(0), verifier.shift(&invariant, 0, 1));
        let successors = Formula::and([invariant.clone(), verifier.step(0)]);
        assert!(verifier.implies(&(program.initial)(&now), &invariant)?);
        assert!(verifier.implies(&successors, &next)?);
        assert!(verifier.implies(&invariant, &(program.property)(&now))?);
    }
    Ok(())
}

#[test]
fn a_false_property_fails_at_the_right_step() {
    let program = Program { property: |[x, _]| x.at_most(&n(10)), ..EXAMPLE_III };
    assert!(matches!(Verifier::new(&program).verify(), Ok(Verdict::Unsafe(3))));
}
