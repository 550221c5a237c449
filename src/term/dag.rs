//! The nodes of a formula, and the connectives that build them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Not;
use std::sync::{Arc, LazyLock};

use smallvec::SmallVec;

use super::constraint::{Canonical, Constraint, Relation};
use super::table::{Interned, intern};
use crate::algebra::{Polynomial, Var};

/// Every other connective is written with `And` and negation. `And` of nothing is `true`.
#[derive(PartialEq, Eq, Hash)]
pub enum Node {
    Bool(Var),
    Atom(Constraint),
    And(SmallVec<[Formula; 2]>),
}

/// A node or its negation. Cloning is cheap, and so is `==`, which holds between formulas that are built alike.
#[derive(Clone)]
pub struct Formula {
    pub(super) interned: Arc<Interned>,
    negated: bool,
}

/// Tells nodes apart for as long as they live. It is an address: use it for look-up, never for order.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(usize);

static TRUE: LazyLock<Formula> = LazyLock::new(|| Formula::of(Node::And(SmallVec::new())));

impl Formula {
    fn of(node: Node) -> Self {
        Self { interned: intern(node), negated: false }
    }

    pub fn constant(value: bool) -> Self {
        TRUE.clone().negated_if(!value)
    }

    pub fn boolean(var: Var) -> Self {
        Self::of(Node::Bool(var))
    }

    /// `polynomial relation 0`.
    pub fn atom(polynomial: Polynomial, relation: Relation) -> Self {
        Self::from(Constraint::new(polynomial, relation))
    }

    /// Drops `true`, gives `false` if an operand is, and unwraps a lone operand. It does nothing more,
    /// because stored certificates depend on the shape of the result.
    pub fn and(operands: impl IntoIterator<Item = Self>) -> Self {
        let operands = operands.into_iter();
        let mut kept = SmallVec::with_capacity(operands.size_hint().0);
        for operand in operands {
            match operand.as_constant() {
                Some(true) => {}
                Some(false) => return operand,
                None => kept.push(operand),
            }
        }
        if kept.len() > 1 { Self::of(Node::And(kept)) } else { kept.pop().unwrap_or_else(|| Self::constant(true)) }
    }

    pub fn or(operands: impl IntoIterator<Item = Self>) -> Self {
        !Self::and(operands.into_iter().map(Not::not))
    }

    pub fn implies(&self, conclusion: &Self) -> Self {
        Self::or([!self, conclusion.clone()])
    }

    pub fn ite(condition: &Self, then: &Self, otherwise: &Self) -> Self {
        Self::and([condition.implies(then), (!condition).implies(otherwise)])
    }

    pub fn iff(&self, other: &Self) -> Self {
        Self::ite(self, other, &!other)
    }

    pub fn negated_if(mut self, negate: bool) -> Self {
        self.negated ^= negate;
        self
    }

    pub fn node(&self) -> &Node {
        &self.interned.node
    }

    pub fn id(&self) -> NodeId {
        NodeId(Arc::as_ptr(&self.interned) as usize)
    }

    /// Tells formulas apart as [`Self::id`] does nodes. Its last bit is the negation.
    pub fn key(&self) -> usize {
        self.id().0 | usize::from(self.negated)
    }

    pub fn is_negated(&self) -> bool {
        self.negated
    }

    /// The node itself, without a negation.
    pub fn positive(&self) -> Self {
        self.clone().negated_if(self.negated)
    }

    /// The operands of the node, whatever its negation; none for a literal.
    pub fn operands(&self) -> &[Self] {
        match self.node() {
            Node::And(operands) => operands,
            _ => &[],
        }
    }

    pub fn as_constant(&self) -> Option<bool> {
        matches!(self.node(), Node::And(operands) if operands.is_empty()).then_some(!self.negated)
    }

    /// Whether this is a Boolean variable, an atom, or the negation of one.
    pub fn is_literal(&self) -> bool {
        !matches!(self.node(), Node::And(_))
    }

    /// The polynomial of an arithmetic literal, whatever its negation.
    pub fn polynomial(&self) -> Option<&Polynomial> {
        match self.node() {
            Node::Atom(atom) => Some(&atom.polynomial),
            _ => None,
        }
    }

    /// What an arithmetic literal says, tightened if it is over integers. Converting back gives `self`.
    pub fn constraint(&self) -> Option<Constraint> {
        let Node::Atom(atom) = self.node() else { return None };
        Some(match self.negated {
            false => atom.clone(),
            true if atom.relation == Relation::Ge && atom.is_integral() => {
                Constraint::new(-(&atom.polynomial + &Polynomial::one()), Relation::Ge)
            }
            true => atom.negation(),
        })
    }

    /// Such a node cannot be reached twice in one walk, which spares looking it up.
    pub(super) fn has_one_owner(&self) -> bool {
        Arc::strong_count(&self.interned) == 1
    }
}

impl From<Constraint> for Formula {
    fn from(constraint: Constraint) -> Self {
        match constraint.canonical() {
            Canonical::Constant(value) => Self::constant(value),
            Canonical::Atom { atom, negated } => Self::of(Node::Atom(atom)).negated_if(negated),
        }
    }
}

impl Not for Formula {
    type Output = Self;
    fn not(self) -> Self {
        self.negated_if(true)
    }
}

impl Not for &Formula {
    type Output = Formula;
    fn not(self) -> Formula {
        !self.clone()
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id() && self.negated == other.negated
    }
}
impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.interned.hash ^ u64::from(self.negated));
    }
}

/// Shows the top few levels only.
impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn show(formula: &Formula, depth: u32) -> String {
            match (formula.node(), formula.as_constant(), formula.constraint()) {
                (_, Some(value), _) => value.to_string(),
                (_, _, Some(constraint)) => format!("{constraint:?}"),
                (Node::Bool(var), ..) => format!("{}{var:?}", if formula.negated { "!" } else { "" }),
                _ if depth == 0 => "...".into(),
                _ => {
                    let operand = |operand: &Formula| show(&operand.clone().negated_if(formula.negated), depth - 1);
                    let operands: Vec<String> = formula.operands().iter().map(operand).collect();
                    format!("({})", operands.join(if formula.negated { " | " } else { " & " }))
                }
            }
        }
        f.write_str(&show(self, 4))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::algebra::{Point, Rational, Role, Sort};
    use crate::budget::Budget;
    use crate::testing::{atom, polynomial, seeded};

    #[test]
    fn one_condition_has_one_atom() {
        assert_eq!(atom("4*y > 0"), atom("y > 0"));
        assert_eq!(atom("x < y"), !atom("2*x >= 2*y"));
        assert_eq!(atom("x != y"), !atom("y = x"));
        assert_eq!(atom("x + 1 > x").as_constant(), Some(true));
    }

    #[test]
    fn a_very_deep_formula_is_walked_and_dropped() {
        let (x, y) = (atom("x > 0"), atom("y > 0"));
        let deep = (0..300_000).fold(x, |below, _| !Formula::and([below.clone(), below, y.clone()]));
        assert_eq!(deep.vars().len(), 2);
    }

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn canonical_atoms_keep_their_meaning(
            p in polynomial(2, 2),
            relation in prop::sample::select(vec![Relation::Ge, Relation::Gt, Relation::Eq, Relation::Ne]),
            sort in prop::sample::select(vec![Sort::Real, Sort::Int]),
            at in [-3i64..4, -3..4],
        ) {
            let budget = Budget::default();
            let sorted = |index| Var::new(index, sort, Role::Declared);
            let original = Constraint::new(p.rename(|v| sorted(v.index())), relation);
            let point: Point = (0..2).map(|i| (sorted(i), Rational::from(at[i as usize]).into())).collect();
            let (literal, truth) = (Formula::from(original.clone()), original.holds_at(&point, &budget).unwrap());
            prop_assert_eq!(literal.holds_at(&point, &budget).unwrap(), truth);
            if let Some(tightened) = literal.constraint() {
                prop_assert_eq!(tightened.holds_at(&point, &budget).unwrap(), truth);
                prop_assert_eq!(Formula::from(tightened), literal);
            }
        }
    }
}
