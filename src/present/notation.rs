//! Polynomials and formulas in ordinary notation: `x^2 + 2*y > 1 or y = 0`.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::term::{Constraint, Formula, Node, NodeId, Relation};

/// Deeper parts of a formula get names of their own.
const MOST_LEVELS: usize = 5;

#[derive(Clone, Copy)]
pub struct Notation<'a> {
    /// A variable as the script spells it.
    pub spelling: &'a dyn Fn(Var) -> String,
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

    fn monomial(self, monomial: &Monomial) -> Vec<String> {
        monomial.powers().iter().map(|&(var, exponent)| power(self.var(var), exponent as usize)).collect()
    }

    pub fn polynomial(self, polynomial: &Polynomial) -> String {
        let mut terms: Vec<&(Monomial, Rational)> = polynomial.terms().iter().collect();
        terms.sort_by_key(|(monomial, _)| std::cmp::Reverse(monomial.degree()));
        sum(terms.into_iter().map(|(monomial, coefficient)| (coefficient.clone(), self.monomial(monomial))))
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
        let mut writer =
            Writer { notation: self, uses: FxHashMap::default(), names: FxHashMap::default(), owed: VecDeque::new() };
        for operand in formula.nodes().into_iter().flat_map(Formula::operands) {
            *writer.uses.entry(operand.id()).or_default() += 1;
        }
        let mut lines = vec![writer.spell_out(formula, 0)];
        while let Some(part) = writer.owed.pop_front() {
            lines.push(format!("where #{} is {}", lines.len(), writer.spell_out(&part, 0)));
        }
        lines
    }
}

struct Writer<'a> {
    notation: Notation<'a>,
    uses: FxHashMap<NodeId, usize>,
    names: FxHashMap<NodeId, usize>,
    owed: VecDeque<Formula>,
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
            let fresh = self.names.len() + 1;
            let name = *self.names.entry(operand.id()).or_insert(fresh);
            if name == fresh {
                self.owed.push_back(operand.positive());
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

/// Each term is a coefficient and its other factors.
pub fn sum(terms: impl IntoIterator<Item = (Rational, Vec<String>)>) -> String {
    let mut text = String::new();
    for (coefficient, mut factors) in terms {
        text.push_str(match (text.is_empty(), coefficient.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        });
        if factors.is_empty() || !coefficient.abs().is_one() {
            factors.insert(0, coefficient.abs().to_string());
        }
        text.push_str(&factors.join("*"));
    }
    if text.is_empty() { "0".into() } else { text }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{atom, formula, poly, polynomial, seeded};

    const LETTERS: Notation = Notation { spelling: &|var| char::from(b'a' + var.index() as u8).to_string() };

    #[test]
    fn formulas_read_as_people_write_them() {
        let text = "x^2 + y^2 <= 2*y or (x > 1 and y != 0)";
        assert_eq!(LETTERS.formula(&formula("x^2 + (y - 1)^2 <= 1 | x > 1, y != 0")), [text]);
    }

    #[test]
    fn a_shared_part_is_written_once() {
        let tower = (0..60).fold(atom("x > 0"), |below, _| below.iff(&atom("y > 0")));
        assert!(LETTERS.formula(&tower).concat().len() < 6000);
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn what_is_written_reads_back(p in polynomial(3, 3), divisor in 1i64..5) {
            let p = p.scale(&Rational::new(1, divisor));
            prop_assert_eq!(poly(&LETTERS.polynomial(&p)), p.clone());
            let literal = Formula::atom(p, Relation::Gt);
            if literal.is_literal() {
                prop_assert_eq!(atom(&LETTERS.formula(&literal)[0]), literal);
            }
        }
    }
}
