//! Checked answers as text, in the subset of SMT-LIB that every client reads: no `let`, no `^`, no
//! negative or integer tokens among reals, and comparisons with two arguments.

use std::borrow::Cow;
use std::fmt::Write;

use super::decimal::decimal;
use super::grammar::command_names;
use super::lexer::{is_symbol_byte, starts_like_number};
use super::variables::{Origin, Term};
use super::{Cause, Value, Variables, sort_name};
use crate::algebra::{Integer, Monomial, Point, Polynomial, Rational, Real, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::certificate::{Interpolants, Model};
use crate::limits::Limit;
use crate::term::{Constraint, Formula, Node, Relation};

/// The standard reserves these, and the name of every command.
fn is_reserved(word: &str) -> bool {
    matches!(word, "!" | "_" | "as" | "exists" | "forall" | "lambda" | "let" | "match" | "par")
        || matches!(word, "BINARY" | "DECIMAL" | "HEXADECIMAL" | "NUMERAL" | "STRING")
        || command_names().any(|name| name == word)
}

/// The name, in bars only if it needs them.
pub fn symbol(name: &str) -> Cow<'_, str> {
    let plain = !name.is_empty() && name.bytes().all(is_symbol_byte) && !starts_like_number(name);
    if plain && !is_reserved(name) { name.into() } else { format!("|{name}|").into() }
}

/// The text as a string on one line, with nothing in it that a terminal or a log would act on.
pub fn string_literal(text: &str) -> String {
    let mut literal = String::from('"');
    for c in text.chars() {
        match c {
            '"' => literal.push_str("\"\""),
            '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => literal.extend(c.escape_unicode()),
            _ if c.is_control() => literal.extend(c.escape_unicode()),
            _ => literal.push(c),
        }
    }
    literal + "\""
}

/// What is still to be written. `Sort` is that of the surrounding term.
enum Piece {
    Open(&'static str),
    Close,
    Formula(Formula),
    Sum(Vec<(Monomial, Rational)>, Sort),
    Product(Monomial, Rational, Sort),
    Var(Var, Sort),
}

/// Builds one reply. Its length is limited as a command's is, since its terms come back in commands.
pub struct Printer<'a> {
    variables: &'a Variables,
    budget: &'a Budget,
    text: String,
    pending: Vec<Piece>,
    /// If set, the values of a model are cut off after so many decimal places.
    places: Option<usize>,
}

impl<'a> Printer<'a> {
    pub fn new(variables: &'a Variables, budget: &'a Budget) -> Self {
        Self { variables, budget, text: String::with_capacity(128), pending: Vec::new(), places: None }
    }

    pub fn with_decimals(self, places: Option<usize>) -> Self {
        Self { places, ..self }
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// Writes a token, after a space if one is needed.
    pub fn word(&mut self, word: &str) {
        if !self.text.is_empty() && !self.text.ends_with(['(', '\n']) {
            self.text.push(' ');
        }
        self.text.push_str(word);
    }

    pub fn open(&mut self, head: &str) {
        self.word("(");
        self.text.push_str(head);
    }

    pub fn close(&mut self) {
        self.text.push(')');
    }

    pub fn new_line(&mut self) {
        self.text.push('\n');
    }

    /// The interpolant of one partition; the root's is `false`.
    pub fn interpolant(&mut self, answer: &Interpolants, node: usize) -> Result<(), Stop> {
        self.pending.push(Piece::Formula(answer.formulas().get(node).cloned().unwrap_or(Formula::constant(false))));
        while let Some(piece) = self.pending.pop() {
            self.budget.spend(100)?;
            self.budget.admit(Limit::CommandBytes, self.text.len())?;
            match piece {
                Piece::Open(head) => self.open(head),
                Piece::Close => self.close(),
                Piece::Formula(formula) => self.formula(&formula),
                Piece::Sum(terms, sort) => self.sum(terms, sort),
                Piece::Product(monomial, coefficient, sort) => self.product(&monomial, &coefficient, sort),
                Piece::Var(var, sort) => self.var(var, sort),
            }
        }
        Ok(())
    }

    /// `(define-fun name () sort value)` for a declared constant.
    pub fn definition(&mut self, model: &Model, name: &str, var: Var) -> Result<(), Stop> {
        self.open("define-fun");
        [&*symbol(name), "()", sort_name(var.sort())].into_iter().for_each(|word| self.word(word));
        match var.sort() {
            Sort::Bool => self.truth(model.point().truth(var)),
            sort => self.real(model.point().get(var), sort)?,
        }
        self.close();
        self.budget.admit(Limit::StateBytes, self.text.len())
    }

    /// Each text with the value of its term, as `(text value)`, or the bare value if there is no text.
    /// The model is one of `premises`.
    pub fn values(
        &mut self,
        model: &Model,
        premises: impl FnOnce() -> Vec<Formula>,
        terms: &[(Option<String>, Value)],
    ) -> Result<(), Cause> {
        let mention = |(_, value): &(_, Value)| match value {
            Value::Bool(formula) => formula.clone(),
            Value::Number(polynomial, _) => {
                let vars = polynomial.vars().into_iter();
                Formula::and(vars.map(|var| Formula::atom(var.into(), Relation::Ge)))
            }
        };
        let wanted = self.variables.defined_in(&terms.iter().map(mention).collect::<Vec<_>>(), self.budget)?;
        let mut point: Cow<Point> = Cow::Borrowed(model.point());
        if !wanted.is_empty() {
            let settled = self.variables.defined_in(&premises(), self.budget)?;
            self.variables.evaluate(&wanted, &settled, point.to_mut(), self.budget)?;
        }
        for (text, value) in terms {
            text.iter().for_each(|text| self.open(text));
            match value {
                Value::Bool(formula) => self.truth(formula.holds_at(&point, self.budget)?),
                Value::Number(polynomial, sort) => self.real(&point.value(polynomial, self.budget)?, *sort)?,
            }
            text.iter().for_each(|_| self.close());
            self.budget.admit(Limit::StateBytes, self.text.len())?;
        }
        Ok(())
    }

    fn truth(&mut self, truth: bool) {
        self.word(if truth { "true" } else { "false" });
    }

    fn real(&mut self, value: &Real, sort: Sort) -> Result<(), Stop> {
        if let Some(places) = self.places.filter(|_| sort == Sort::Real) {
            self.word(&decimal(value, places, self.budget)?);
        } else if let Some(rational) = value.as_rational() {
            self.rational(rational, sort);
        } else if let Some((coefficients, index)) = value.as_root() {
            self.root(&coefficients, index);
        }
        Ok(())
    }

    /// z3's notation for a root of a polynomial, whose coefficients are given from the constant up.
    fn root(&mut self, coefficients: &[Integer], index: usize) {
        let term = |(power, coefficient): (usize, &Integer)| {
            let factor =
                if *coefficient < Integer::ZERO { format!("(- {})", -coefficient) } else { coefficient.to_string() };
            let monomial = if power == 1 { "x".into() } else { format!("(^ x {power})") };
            match (power, coefficient.is_one()) {
                (0, _) => factor,
                (_, true) => monomial,
                _ => format!("(* {factor} {monomial})"),
            }
        };
        let terms: Vec<String> =
            coefficients.iter().enumerate().rev().filter(|(_, c)| !c.is_zero()).map(term).collect();
        self.word(&format!("(root-obj (+ {}) {index})", terms.join(" ")));
    }

    fn rational(&mut self, value: &Rational, sort: Sort) {
        if value.is_negative() {
            self.open("-");
        }
        self.word("");
        let size = value.abs();
        // Writing to a string cannot fail.
        let _ = match (size.is_integer(), sort) {
            (true, Sort::Int) => write!(self.text, "{size}"),
            (true, _) => write!(self.text, "{size}.0"),
            (false, _) => write!(self.text, "(/ {}.0 {}.0)", size.numerator(), size.denominator()),
        };
        if value.is_negative() {
            self.close();
        }
    }

    fn apply(&mut self, head: &'static str, operands: impl IntoIterator<Item = Piece>) {
        self.pending.push(Piece::Close);
        let first = self.pending.len();
        self.pending.extend(operands);
        self.pending[first..].reverse();
        self.pending.push(Piece::Open(head));
    }

    fn formula(&mut self, formula: &Formula) {
        match (formula.node(), formula.is_negated()) {
            (Node::And(operands), negated) if operands.is_empty() => self.truth(!negated),
            (Node::And(_), negated) => {
                let operands = if negated { formula.disjuncts() } else { formula.conjuncts() };
                match &operands[..] {
                    [only] => self.pending.push(Piece::Formula(only.clone())),
                    _ => self.apply(if negated { "or" } else { "and" }, operands.into_iter().map(Piece::Formula)),
                }
            }
            (Node::Bool(var), false) => self.var(*var, Sort::Bool),
            (Node::Atom(atom), negated) if !negated || atom.relation.is_inequality() => self.comparison(atom, negated),
            _ => self.apply("not", [Piece::Formula(formula.positive())]),
        }
    }

    /// Each term goes to the side on which it is positive, and a lone constant to the right.
    fn comparison(&mut self, atom: &Constraint, negated: bool) {
        let sort = if atom.is_integral() { Sort::Int } else { Sort::Real };
        let subtracts = atom.polynomial.variable_terms().iter().any(|(_, c)| c.is_negative());
        let stays = |(monomial, c): &(Monomial, Rational)| c.is_positive() && (subtracts || !monomial.is_one());
        let (left, mut right): (Vec<_>, Vec<_>) = atom.polynomial.terms().iter().cloned().partition(stays);
        right.iter_mut().for_each(|(_, c)| *c = -&*c);
        let head = match (atom.relation, negated) {
            (Relation::Ge, false) => ">=",
            (Relation::Ge, true) => "<",
            (Relation::Gt, false) => ">",
            (Relation::Gt, true) => "<=",
            _ => "=",
        };
        self.apply(head, [Piece::Sum(left, sort), Piece::Sum(right, sort)]);
    }

    fn sum(&mut self, terms: Vec<(Monomial, Rational)>, sort: Sort) {
        match &terms[..] {
            [] => self.rational(&Rational::ZERO, sort),
            [(monomial, coefficient)] => self.product(monomial, coefficient, sort),
            _ => self.apply("+", terms.into_iter().map(|(monomial, c)| Piece::Product(monomial, c, sort))),
        }
    }

    fn product(&mut self, monomial: &Monomial, coefficient: &Rational, sort: Sort) {
        match monomial.as_var() {
            _ if monomial.is_one() => self.rational(coefficient, sort),
            Some(var) if coefficient.is_one() => self.pending.push(Piece::Var(var, sort)),
            _ => {
                let number =
                    (!coefficient.is_one()).then(|| Piece::Product(Monomial::one(), coefficient.clone(), sort));
                let factors = monomial.powers().iter().flat_map(|&(var, n)| (0..n).map(move |_| Piece::Var(var, sort)));
                self.apply("*", number.into_iter().chain(factors));
            }
        }
    }

    /// A variable that was not declared is written as the term that it stands for.
    fn var(&mut self, var: Var, sort: Sort) {
        let sum = |polynomial: &Polynomial, sort| Piece::Sum(polynomial.terms().to_vec(), sort);
        match self.variables.origin(var) {
            _ if var.sort() != sort => self.apply("to_real", [Piece::Var(var, Sort::Int)]),
            Origin::Declared(name) => self.word(&symbol(name)),
            Origin::Defined(term, _) => match &**term {
                Term::Ite { condition, then, otherwise } => {
                    self.apply("ite", [Piece::Formula(condition.clone()), sum(then, sort), sum(otherwise, sort)]);
                }
                Term::Quotient { dividend, divisor } => self.apply("/", [sum(dividend, sort), sum(divisor, sort)]),
                Term::Floor(operand) => self.apply("to_int", [sum(operand, Sort::Real)]),
            },
        }
    }
}
