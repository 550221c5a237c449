//! Checked answers as text, in the subset of SMT-LIB that every client reads: no `let`, no `^`, no
//! negative or integer tokens among reals, and comparisons with two arguments.

mod model;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Write;

use super::grammar::command_names;
use super::lexer::{is_symbol_byte, starts_like_number};
use super::{Cause, Symbols};
use crate::algebra::{Monomial, Polynomial, Rational, Role, Sort, Var};
use crate::budget::{Budget, Stop};
use crate::certificate::Interpolants;
use crate::limits::Limit;
use crate::term::{Constraint, Formula, Function, Node, Operand, Origin, Relation, Term, Type, Variables};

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
    Open(Cow<'static, str>),
    Close,
    Formula(Formula),
    /// A sum within a term.
    Operand(Polynomial, Sort),
    Sum(Vec<(Monomial, Rational)>, Sort),
    Product(Monomial, Rational, Sort),
    Var(Var, Sort),
}

/// Builds one reply. Its length is limited as a command's is, since its terms come back in commands.
pub struct Printer<'a> {
    variables: &'a Variables,
    symbols: &'a Symbols,
    budget: &'a Budget,
    text: String,
    pending: Vec<Piece>,
    /// If set, the values of a model are cut off after so many decimal places.
    places: Option<usize>,
    /// For each declared sort that has been printed, the model's numbers for it, rising.
    elements: BTreeMap<Var, Vec<Rational>>,
}

impl<'a> Printer<'a> {
    pub fn new(variables: &'a Variables, symbols: &'a Symbols, budget: &'a Budget) -> Self {
        Self {
            variables,
            symbols,
            budget,
            text: String::with_capacity(128),
            pending: Vec::new(),
            places: None,
            elements: BTreeMap::new(),
        }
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
    pub fn interpolant(&mut self, answer: &Interpolants, node: usize) -> Result<(), Cause> {
        self.pending.push(Piece::Formula(answer.formulas().get(node).cloned().unwrap_or(Formula::constant(false))));
        while let Some(piece) = self.pending.pop() {
            self.budget.spend(100)?;
            self.budget.admit(Limit::CommandBytes, self.text.len())?;
            match piece {
                Piece::Open(head) => self.open(&head),
                Piece::Close => self.close(),
                Piece::Formula(formula) => self.formula(&formula)?,
                Piece::Operand(sum, sort) => self.sum(self.with_remainders(&sum, false)?.into_terms(), sort),
                Piece::Sum(terms, sort) => self.sum(terms, sort),
                Piece::Product(monomial, coefficient, sort) => self.product(&monomial, &coefficient, sort),
                Piece::Var(var, sort) => self.var(var, sort)?,
            }
        }
        Ok(())
    }

    fn truth(&mut self, truth: bool) {
        self.word(if truth { "true" } else { "false" });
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

    fn apply(&mut self, head: impl Into<Cow<'static, str>>, operands: impl IntoIterator<Item = Piece>) {
        self.pending.push(Piece::Close);
        let first = self.pending.len();
        self.pending.extend(operands);
        self.pending[first..].reverse();
        self.pending.push(Piece::Open(head.into()));
    }

    fn formula(&mut self, formula: &Formula) -> Result<(), Stop> {
        match (formula.node(), formula.is_negated()) {
            (Node::And(operands), negated) if operands.is_empty() => self.truth(!negated),
            (Node::And(_), negated) => {
                let operands = if negated { formula.disjuncts() } else { formula.conjuncts() };
                match &operands[..] {
                    [only] => self.pending.push(Piece::Formula(only.clone())),
                    _ => self.apply(if negated { "or" } else { "and" }, operands.into_iter().map(Piece::Formula)),
                }
            }
            (Node::Bool(var), false) => self.pending.push(Piece::Var(*var, Sort::Bool)),
            (Node::Atom(atom), negated) if !negated || atom.relation.is_inequality() => {
                match self.with_remainders(&atom.polynomial, true)? {
                    same if same == atom.polynomial => self.comparison(atom, negated),
                    shorter => {
                        self.pending.push(Piece::Formula(Formula::atom(shorter, atom.relation).negated_if(negated)))
                    }
                }
            }
            _ => self.apply("not", [Piece::Formula(formula.positive())]),
        }
        Ok(())
    }

    /// The dividend and the divisor, if the variable is an integer division by a constant, and the script has not
    /// redefined `div` or `mod`.
    fn division(&self, var: Var) -> Option<(Polynomial, Rational)> {
        let floor = Var::new(var.index(), Sort::Int, Role::Auxiliary);
        let Some(Term::Floor(operand)) = self.variables.term(floor).filter(|_| var.role() != Role::Declared) else {
            return None;
        };
        let divisor = operand.content().gcd(&Rational::ONE).recip();
        let dividend = operand.scale(&divisor);
        let is_free = ["div", "mod"].iter().all(|name| self.symbols.get(name).is_none());
        (is_free && self.variables.type_of_sum(&dividend) == Some(Type::Int)).then_some((dividend, divisor))
    }

    /// The sum with `mod` terms in place of `div` terms, as far as that shortens it. A `mod` term is represented by the
    /// variable of its `div` with [`Role::Partial`]. Unless the sum may be scaled, its coefficients stay whole.
    fn with_remainders(&self, sum: &Polynomial, may_scale: bool) -> Result<Polynomial, Stop> {
        let mut sum = sum.clone();
        for var in sum.vars().into_iter().rev().filter(|var| var.role() == Role::Auxiliary) {
            let Some((dividend, divisor)) = self.division(var) else { continue };
            self.budget.spend(4 * (sum.cost() + dividend.cost()))?;
            let multiple = sum.coefficient(&var.into()) / &divisor;
            let remainder = Polynomial::from(Var::new(var.index(), Sort::Int, Role::Partial));
            let shorter = sum.add_scaled(&(dividend - remainder).add_scaled(&var.into(), &-divisor), &multiple);
            if shorter.variable_terms().len() < sum.variable_terms().len() && (may_scale || multiple.is_integer()) {
                sum = shorter;
            }
        }
        Ok(sum)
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
    fn var(&mut self, var: Var, sort: Sort) -> Result<(), Cause> {
        let sum = |polynomial: &Polynomial, sort| Piece::Operand(polynomial.clone(), sort);
        let term = match self.variables.origin(var) {
            _ if (var.sort(), sort) == (Sort::Int, Sort::Real) => {
                self.apply("to_real", [Piece::Var(var, Sort::Int)]);
                return Ok(());
            }
            Origin::Declared(name) => {
                self.word(&symbol(name));
                return Ok(());
            }
            Origin::Defined(term, _) => &**term,
        };
        match (term, self.division(var)) {
            (_, Some((dividend, divisor))) => {
                let head = if var.role() == Role::Partial { "mod" } else { "div" };
                self.apply(head, [sum(&dividend, Sort::Int), sum(&divisor.into(), Sort::Int)]);
            }
            (Term::Floor(operand), _) => self.apply("to_int", [sum(operand, Sort::Real)]),
            (Term::Ite { condition, then, otherwise }, _) => {
                self.apply("ite", [Piece::Formula(condition.clone()), sum(then, sort), sum(otherwise, sort)]);
            }
            (Term::Apply(function, arguments), _) => {
                let sorts = self.variables.parameters(function).iter().map(|parameter| parameter.sort());
                let operands = arguments.iter().zip(sorts).map(|(argument, sort)| match argument {
                    Operand::Formula(formula) => Piece::Formula(formula.clone()),
                    Operand::Polynomial(polynomial) => sum(polynomial, sort),
                });
                let exponent = if let Function::Power(exponent) = function { Some(exponent.clone()) } else { None };
                let exponent = exponent.map(|exponent| sum(&exponent.into(), Sort::Real));
                self.apply(self.spelling(function)?, operands.chain(exponent));
            }
            (Term::Unknown(..) | Term::Exists(_), _) => return Err(Cause::unsupported("quantifier", "exists")),
        }
        Ok(())
    }

    fn spelling(&self, function: &Function) -> Result<String, Cause> {
        let name = match function {
            Function::Declared(function) => return Ok(symbol(self.variables.name(*function)).into()),
            Function::Foreign(name) => return Err(Cause::unsupported("function in an answer", name)),
            Function::Quotient => "/",
            Function::Div => "div",
            Function::Mod => "mod",
            Function::Power(_) => "^",
            Function::Sqrt => "sqrt",
        };
        match self.symbols.get(name) {
            Some(_) => Err(Cause::unsupported("answer with an operator whose name the script has taken", name)),
            None => Ok(name.into()),
        }
    }
}
