//! Polynomials and formulas in ordinary notation: `x^2 + 2*y > 1 or y = 0`.

use std::cell::Cell;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::algebra::{Integer, Monomial, Polynomial, Rational, Var};
use crate::term::{Constraint, Formula, Node, NodeId, Relation};

/// Deeper parts of a formula get names of their own.
const MOST_LEVELS: usize = 5;
/// A longer number is cut to its first digits and its power of ten.
const MOST_DIGITS: usize = 20;
const DIGITS_KEPT: usize = 7;

/// What the formulas of one explanation or picture have in common.
#[derive(Default)]
pub struct Page {
    pub(super) is_exact: bool,
    /// How many parts of formulas have been given a name. No name is used twice.
    parts: Cell<usize>,
    pub(super) abbreviations: Cell<usize>,
}

impl Page {
    pub fn new(is_exact: bool) -> Self {
        Self { is_exact, ..Self::default() }
    }

    /// Sentences about the signs that the page has used so far.
    pub(super) fn key(&self) -> Vec<String> {
        let parts = "A name such as #1 stands for a part of a formula that is repeated or deeply nested. It is \
            spelt out after \"where\".";
        let numbers = "A number such as 1.234567...e30 is cut short: it has 31 digits. sharpint explain --exact \
            prints them all.";
        let used = [(self.parts.get(), parts), (self.abbreviations.get(), numbers)];
        used.into_iter().filter(|&(count, _)| count > 0).map(|(_, sentence)| sentence.into()).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Notation<'a> {
    /// A variable as the script spells it.
    pub spelling: &'a dyn Fn(Var) -> String,
    pub page: &'a Page,
}

impl Notation<'_> {
    /// Control characters are escaped, so that a name cannot drive a terminal.
    pub fn var(self, var: Var) -> String {
        let escaped = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
        let name: String = (self.spelling)(var).chars().map(escaped).collect();
        let looks_like_arithmetic =
            !name.starts_with(['|', '(']) && name.contains(['+', '-', '*', '/', '^', '<', '>', '=']);
        if looks_like_arithmetic { format!("|{name}|") } else { name }
    }

    fn integer(self, integer: &Integer) -> String {
        let text = integer.to_string();
        let (sign, digits) = text.split_at(usize::from(text.starts_with('-')));
        if self.page.is_exact || digits.len() <= MOST_DIGITS {
            return text;
        }
        self.page.abbreviations.update(|count| count + 1);
        format!("{sign}{}.{}...e{}", &digits[..1], &digits[1..DIGITS_KEPT], digits.len() - 1)
    }

    pub fn number(self, number: &Rational) -> String {
        let above = self.integer(&number.numerator());
        if number.is_integer() { above } else { format!("{above}/{}", self.integer(&number.denominator())) }
    }

    /// Each term is a coefficient and its other factors.
    pub fn sum(self, terms: impl IntoIterator<Item = (Rational, Vec<String>)>) -> String {
        let mut text = String::new();
        for (coefficient, mut factors) in terms {
            text.push_str(match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            });
            if factors.is_empty() || !coefficient.abs().is_one() {
                factors.insert(0, self.number(&coefficient.abs()));
            }
            text.push_str(&factors.join("*"));
        }
        if text.is_empty() { "0".into() } else { text }
    }

    fn monomial(self, monomial: &Monomial) -> Vec<String> {
        monomial.powers().iter().map(|&(var, exponent)| power(self.var(var), exponent as usize)).collect()
    }

    pub fn polynomial(self, polynomial: &Polynomial) -> String {
        let mut terms: Vec<&(Monomial, Rational)> = polynomial.terms().iter().collect();
        terms.sort_by_key(|(monomial, _)| std::cmp::Reverse(monomial.degree()));
        self.sum(terms.into_iter().map(|(monomial, coefficient)| (coefficient.clone(), self.monomial(monomial))))
    }

    /// In parentheses, unless it is a lone variable.
    pub fn factor(self, polynomial: &Polynomial) -> String {
        match polynomial.terms() {
            [(monomial, coefficient)] if coefficient.is_one() && monomial.degree() == 1 => self.polynomial(polynomial),
            _ => format!("({})", self.polynomial(polynomial)),
        }
    }

    /// Each term stands on the side where it is positive, and the highest stands on the left.
    fn comparison(self, Constraint { polynomial, relation }: &Constraint) -> String {
        let side = |p: &Polynomial| -> Polynomial { p.terms().iter().filter(|t| t.1.is_positive()).cloned().collect() };
        let (greater, lesser) = (side(polynomial), side(&-polynomial));
        let (left, symbol, right) = match relation {
            _ if greater.degree() >= lesser.degree() => (greater, relation.symbol(), lesser),
            Relation::Ge => (lesser, "<=", greater),
            Relation::Gt => (lesser, "<", greater),
            Relation::Eq | Relation::Ne => (lesser, relation.symbol(), greater),
        };
        format!("{} {symbol} {}", self.polynomial(&left), self.polynomial(&right))
    }

    /// The formula, then a line for each part that has a name. The text is linear in the size of the DAG.
    pub fn formula(self, formula: &Formula) -> Vec<String> {
        let mut writer = Writer {
            notation: self,
            uses: FxHashMap::default(),
            names: FxHashMap::default(),
            pending: VecDeque::new(),
        };
        for operand in formula.nodes().into_iter().flat_map(Formula::operands) {
            *writer.uses.entry(operand.id()).or_default() += 1;
        }
        let mut lines = vec![writer.spell_out(formula, 0)];
        while let Some((name, part)) = writer.pending.pop_front() {
            lines.push(format!("where #{name} is {}", writer.spell_out(&part, 0)));
        }
        lines
    }
}

struct Writer<'a> {
    notation: Notation<'a>,
    uses: FxHashMap<NodeId, usize>,
    names: FxHashMap<NodeId, usize>,
    pending: VecDeque<(usize, Formula)>,
}

impl Writer<'_> {
    fn spell_out(&mut self, formula: &Formula, level: usize) -> String {
        match (formula.node(), formula.as_constant(), formula.constraint()) {
            (_, Some(value), _) => value.to_string(),
            (_, _, Some(constraint)) => self.notation.comparison(&constraint),
            (Node::Bool(var), ..) => negated(formula, self.notation.var(*var)),
            _ => {
                let operands =
                    formula.operands().iter().map(|operand| operand.clone().negated_if(formula.is_negated()));
                let operands: Vec<String> =
                    operands.map(|operand| self.operand(&operand, formula, level + 1)).collect();
                operands.join(if formula.is_negated() { " or " } else { " and " })
            }
        }
    }

    fn operand(&mut self, operand: &Formula, parent: &Formula, level: usize) -> String {
        if !operand.is_literal() && (self.uses[&operand.id()] > 1 || level > MOST_LEVELS) {
            let fresh = self.notation.page.parts.get() + 1;
            let name = *self.names.entry(operand.id()).or_insert(fresh);
            if name == fresh {
                self.notation.page.parts.set(fresh);
                self.pending.push_back((fresh, operand.positive()));
            }
            return negated(operand, format!("#{name}"));
        }
        let text = self.spell_out(operand, level);
        if operand.is_literal() || operand.is_negated() == parent.is_negated() { text } else { format!("({text})") }
    }
}

fn negated(formula: &Formula, name: String) -> String {
    if formula.is_negated() { format!("not {name}") } else { name }
}

pub fn power(base: String, exponent: usize) -> String {
    if exponent == 1 { base } else { format!("{base}^{exponent}") }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{atom, formula, poly, polynomial, seeded};

    fn letters(page: &Page) -> Notation<'_> {
        Notation { spelling: &|var| char::from(b'a' + var.index() as u8).to_string(), page }
    }

    #[test]
    fn a_long_number_keeps_its_first_digits_and_its_size() {
        let number = -(Rational::from(12_345_678) * Rational::from(10).pow(30)) / Rational::from(7);
        let (brief, exact) = (Page::new(false), Page::new(true));
        assert_eq!(letters(&brief).number(&number), "-1.234567...e37/7");
        assert_eq!(letters(&exact).number(&number), number.to_string());
        assert_eq!([brief.key().len(), exact.key().len()], [1, 0]);
    }

    #[test]
    fn formulas_read_as_people_write_them() {
        let text = "x^2 + y^2 <= 2*y or (x > 1 and y != 0)";
        assert_eq!(letters(&Page::default()).formula(&formula("x^2 + (y - 1)^2 <= 1 | x > 1, y != 0")), [text]);
    }

    #[test]
    fn a_shared_part_is_written_once() {
        let tower = (0..60).fold(atom("x > 0"), |below, _| below.iff(&atom("y > 0")));
        assert!(letters(&Page::default()).formula(&tower).concat().len() < 6000);
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn what_is_written_reads_back(p in polynomial(3, 3), divisor in 1i64..5) {
            let p = p.scale(&Rational::new(1, divisor));
            prop_assert_eq!(poly(&letters(&Page::default()).polynomial(&p)), p.clone());
            let literal = Formula::atom(p, Relation::Gt);
            if literal.is_literal() {
                prop_assert_eq!(atom(&letters(&Page::default()).formula(&literal)[0]), literal);
            }
        }
    }
}
