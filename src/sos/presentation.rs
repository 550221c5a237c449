//! A system prepared for relaxation: equations are solved, irrelevant constraints left out, and variables rescaled.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Elimination;
use super::frame::Frame;
use crate::algebra::{Monomial, Polynomial, Rational, Symmetric, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::Positivstellensatz;
use crate::mechanism::{Mechanism, Mechanisms};
use crate::term::{Constraint, Relation};
use crate::tuning::{
    CAUTIOUS_SUBSTITUTION_DEGREES, FULL_SUBSTITUTION_DEGREES, HIGHEST_SOS_DEGREE, LONGEST_SOS_BITS, MOST_EXPANDED_TERMS,
};

/// Which equations are solved for a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Substitution {
    /// Those that raise the degree of no constraint.
    Cautious,
    /// Also those that trade variables for degree.
    Full,
}

/// A constraint that takes part, with coprime integer coefficients.
pub struct Member {
    pub position: usize,
    pub polynomial: Rc<Polynomial>,
    pub relation: Relation,
}

pub struct Presentation {
    pub members: Vec<Member>,
    /// The variables of the members and of the images of the kept variables, in order.
    pub vars: Vec<Var>,
    /// Whether [`Substitution::Full`] might solve more equations.
    pub declined: bool,
    /// For each position, the number by which its polynomial was divided.
    contents: Vec<Rational>,
    elimination: Option<Elimination>,
    frame: Frame,
}

impl Presentation {
    /// The variables in `kept` also occur outside the system.
    pub fn new(
        system: &[Constraint],
        kept: &VarSet,
        substitution: Substitution,
        mechanisms: Mechanisms,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        budget.spend(system.iter().map(|constraint| 4 * constraint.polynomial.cost()).sum())?;
        let mut declined = false;
        let mut elimination = None;
        if mechanisms.has(Mechanism::Elimination) && system.iter().any(|constraint| constraint.relation == Relation::Eq)
        {
            let mut images: Vec<Polynomial> = kept.iter().map(|&var| var.into()).collect();
            let accept = |var: Var, value: &Polynomial, system: &[Constraint]| {
                // A stop is not lost here: the budget returns it again at its next use.
                let accepted = substitution.admits(var, value, system, &mut images, budget).unwrap_or(false);
                declined |= !accepted;
                accepted
            };
            elimination = Some(Elimination::new(system, accept, budget)?);
        }
        let mut reduced = elimination.as_ref().map_or(system, Elimination::reduced).to_vec();
        declined &= reduced.iter().any(|c| c.relation == Relation::Eq && !c.polynomial.is_zero());
        let mut vars = kept.clone();
        if let Some(elimination) = &elimination {
            for var in elimination.eliminated().filter(|var| kept.contains(var)) {
                vars.remove(&var);
                vars.extend(elimination.reduce(&var.into(), budget)?.occurrences());
            }
        }
        for constraint in &mut reduced {
            let polynomial = &constraint.polynomial;
            let trivial = polynomial.as_constant().is_some_and(|constant| constraint.relation.admits(constant.sign()));
            if trivial || polynomial.degree() > HIGHEST_SOS_DEGREE || polynomial.bits() > LONGEST_SOS_BITS {
                *constraint = omitted();
            }
        }
        if mechanisms.has(Mechanism::Sparsity) {
            drop_unconstrained(&mut reduced, &vars, budget)?;
        }
        let frame = match mechanisms.has(Mechanism::Scaling) {
            true => Frame::fit(&mut reduced, budget)?,
            false => Frame::default(),
        };
        let mut contents = vec![Rational::ONE; system.len()];
        let mut members = Vec::new();
        for (position, constraint) in reduced.into_iter().enumerate().filter(|(_, constraint)| *constraint != omitted())
        {
            let Constraint { polynomial, relation } = constraint;
            vars.extend(polynomial.occurrences());
            if !polynomial.is_zero() {
                contents[position] = polynomial.content().pow(if relation == Relation::Ne { 2 } else { 1 });
            }
            members.push(Member { position, polynomial: Rc::new(polynomial.primitive()), relation });
        }
        Ok(Self { members, vars: vars.into_iter().collect(), declined, contents, elimination, frame })
    }

    /// A polynomial in the kept variables, after the substitutions and the change of coordinates.
    pub fn image(&self, polynomial: Polynomial, budget: &Budget) -> Result<Polynomial, Stop> {
        match &self.elimination {
            Some(elimination) => self.frame.enter(elimination.reduce(&polynomial, budget)?, budget),
            None => self.frame.enter(polynomial, budget),
        }
    }

    /// Turns an identity of the members into one of `system`, if the checker accepts it. Positions past
    /// the presented system stand for the images of the constraints that `system` has there.
    pub fn certify(
        &self,
        mut identity: Positivstellensatz,
        system: &[Constraint],
        budget: &Budget,
    ) -> Result<Option<Positivstellensatz>, Stop> {
        let content = |factors: &[usize]| {
            factors
                .iter()
                .filter_map(|&at| self.contents.get(at))
                .fold(Rational::ONE, |product, content| product * content)
        };
        for term in &mut identity.cone {
            let (content, gram) = (content(&term.factors), &term.multiplier.gram);
            if !content.is_one() {
                budget.spend_on(gram.size().pow(2), 20 + content.cost())?;
                term.multiplier.gram = Symmetric::from_fn(gram.size(), |i, j| gram.get(i, j) / &content);
            }
            for polynomial in &mut term.multiplier.basis {
                *polynomial = self.frame.leave(std::mem::take(polynomial), budget)?;
            }
        }
        for term in &mut identity.strict {
            term.coefficient = &term.coefficient / &content(&term.factors);
        }
        for term in &mut identity.ideal {
            term.multiplier = self.frame.leave(term.multiplier.scale(&content(&[term.equation]).recip()), budget)?;
        }
        if let Some(elimination) = &self.elimination {
            identity = elimination.lift(identity, system, budget)?;
        }
        Ok(super::accepts(&identity, system, budget)?.then_some(identity))
    }
}

/// Holds the place of a constraint that is left out.
fn omitted() -> Constraint {
    Constraint::new(Polynomial::zero(), Relation::Eq)
}

impl Substitution {
    /// Whether to replace `var` by `value`. If so, it is replaced in the `images` of the kept variables.
    fn admits(
        self,
        var: Var,
        value: &Polynomial,
        system: &[Constraint],
        images: &mut [Polynomial],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let (constraint_degree, image_degree) = match self {
            Self::Cautious => CAUTIOUS_SUBSTITUTION_DEGREES,
            Self::Full => FULL_SUBSTITUTION_DEGREES,
        };
        let growth = value.degree().saturating_sub(1);
        let constraints = system.iter().map(|constraint| (&constraint.polynomial, constraint_degree));
        for (polynomial, allowed) in constraints.chain(images.iter().map(|image| (image, image_degree))) {
            budget.spend_on(polynomial.terms().len() + 1, 4)?;
            for (monomial, exponent) in polynomial.monomials().map(|monomial| (monomial, monomial.exponent(var))) {
                let terms = Monomial::count_up_to(value.terms().len().saturating_sub(1), exponent);
                let degree = monomial.degree().saturating_add(exponent.saturating_mul(growth));
                if (exponent > 1 && terms > MOST_EXPANDED_TERMS) || degree > polynomial.degree().max(allowed) {
                    return Ok(false);
                }
            }
        }
        for image in images.iter_mut().filter(|image| image.mentions(var)) {
            *image = image.substitute(var, value, budget)?;
        }
        Ok(true)
    }
}

/// Leaves out constraints that some variable can always satisfy by itself: it occurs only as a linear
/// term, and either in one constraint or in inequalities where its coefficients have one sign.
fn drop_unconstrained(system: &mut [Constraint], kept: &VarSet, budget: &Budget) -> Result<(), Stop> {
    loop {
        // For each variable: how many terms may need it larger, how many smaller, and its uses, where a nonlinear one
        // counts twice.
        let mut pulls: BTreeMap<Var, [usize; 3]> = BTreeMap::new();
        for Constraint { polynomial, relation } in &*system {
            budget.spend_on(polynomial.terms().len() + 1, 30)?;
            for (monomial, coefficient) in polynomial.terms() {
                for var in monomial.vars() {
                    let [up, down, uses] = pulls.entry(var).or_default();
                    let linear = monomial.degree() == 1;
                    let monotone = linear && relation.is_inequality();
                    *up += usize::from(!monotone || coefficient.is_positive());
                    *down += usize::from(!monotone || coefficient.is_negative());
                    *uses += if linear { 1 } else { 2 };
                }
            }
        }
        let loose = |var: Var| !kept.contains(&var) && matches!(pulls[&var], [0, _, _] | [_, 0, _] | [_, _, 1]);
        let mut changed = false;
        for constraint in system.iter_mut().filter(|constraint| constraint.polynomial.occurrences().any(loose)) {
            *constraint = omitted();
            changed = true;
        }
        if !changed {
            return Ok(());
        }
    }
}
