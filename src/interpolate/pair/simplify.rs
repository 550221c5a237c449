//! Shortens an interpolant by trying shorter formulas, each of which must be proved in its turn.

use super::Pair;
use super::rewrite::{merged, without_operand};
use crate::algebra::{Polynomial, Rational, convergents};
use crate::budget::{Stop, Work};
use crate::interpolate::propose::Templates;
use crate::interpolate::size::{Size, operand_count};
use crate::mechanism::Mechanism;
use crate::term::{Formula, Relation, Term, Tree};

use crate::theory::Context;
use crate::tuning::{
    LEAST_TEMPLATE_WORK, LONG_BITS, MOST_OPERANDS, ROUNDING_WORK, SHORT_BITS, WORK_PER_ATOM, WORK_PER_PAIR_OF_TERMS,
};

struct Simplifier<'a> {
    pair: &'a mut Pair,
    best: Formula,
    size: Size,
    /// For one proof of one guess.
    patience: Work,
}

impl Pair {
    /// Takes about `work`; more for many atoms, for long ones, and for coefficients far longer than the input's.
    pub fn simplify(&mut self, interpolant: Formula, work: Work, context: &mut Context) -> Result<Formula, Stop> {
        let size = Size::of(&interpolant);
        let work = work + WORK_PER_ATOM * (size.atoms.clamp(2, 12) as Work - 2);
        let work =
            work + WORK_PER_PAIR_OF_TERMS * ((size.monomials / size.atoms.max(1)).clamp(6, 120) as Work - 6).pow(2);
        let mut simplifier = Simplifier { pair: self, best: interpolant, size, patience: work / 4 };
        let budget = context.budget;
        budget.within(work, || simplifier.run(context))?;
        if simplifier.has_long_coefficients() {
            simplifier.patience = work + ROUNDING_WORK / 4;
            budget.within(4 * work + ROUNDING_WORK, || simplifier.round_all(context))?;
        }
        Ok(simplifier.best)
    }
}

impl Simplifier<'_> {
    fn run(&mut self, context: &mut Context) -> Result<(), Stop> {
        if !self.best.operands().is_empty() {
            self.drop_operands(context)?;
        }
        if self.size.atoms > 1 || self.size.bits > SHORT_BITS {
            self.try_input_atoms(context)?;
        }
        let is_long = self.size.atoms > 1 || self.size.monomials > 8;
        let is_arithmetic = || self.best.atoms().iter().all(|atom| atom.polynomial().is_some());
        if context.has(Mechanism::Templates)
            && is_long
            && context.budget.remaining() >= LEAST_TEMPLATE_WORK
            && is_arithmetic()
        {
            self.try_template(context)?;
        }
        let mut atoms = self.best.atoms();
        atoms.sort_by_key(|atom| std::cmp::Reverse(Size::of(atom).bits));
        atoms.into_iter().try_for_each(|atom| self.shorten(atom, context))
    }

    fn has_long_coefficients(&self) -> bool {
        self.size.bits > LONG_BITS && self.pair.formulas.iter().all(|side| Size::of(side).bits < self.size.bits)
    }

    fn round_all(&mut self, context: &mut Context) -> Result<(), Stop> {
        for atom in self.best.atoms().into_iter().filter(|atom| Size::of(atom).bits > LONG_BITS) {
            self.round(atom, context)?;
        }
        if self.has_long_coefficients() && context.has(Mechanism::Templates) {
            self.try_template(context)
        } else {
            Ok(())
        }
    }

    fn adopt(&mut self, candidate: Formula, first: usize, context: &mut Context) -> Result<bool, Stop> {
        let size = Size::of(&candidate);
        context.budget.spend_on(size.monomials + 5, 100)?;
        let better = size <= self.size && self.pair.accepts(&candidate, first, self.patience, context)?;
        if better {
            (self.best, self.size) = (candidate, size);
        }
        Ok(better)
    }

    fn drop_operands(&mut self, context: &mut Context) -> Result<(), Stop> {
        if operand_count(&self.best, MOST_OPERANDS) > MOST_OPERANDS {
            return Ok(());
        }
        let equivalent = merged(&self.best);
        if operand_count(&equivalent, MOST_OPERANDS) < operand_count(&self.best, MOST_OPERANDS) {
            self.adopt(equivalent, 0, context)?;
        }
        let mut position = 0;
        while let Some((candidate, weaker)) = without_operand(&self.best, &mut { position }) {
            if !self.adopt(candidate, usize::from(weaker), context)? {
                position += 1;
            }
        }
        Ok(())
    }

    fn try_input_atoms(&mut self, context: &mut Context) -> Result<(), Stop> {
        let mut atoms = Formula::and(self.pair.formulas.iter().chain([&self.best]).cloned()).atoms();
        atoms.retain(|atom| self.pair.is_shared(atom) && Size::of(atom) < self.size);
        atoms.sort_by_cached_key(Size::of);
        for candidate in atoms.into_iter().flat_map(|atom| [atom.clone(), !atom]) {
            if self.adopt(candidate, 0, context)? {
                break;
            }
        }
        Ok(())
    }

    fn try_template(&mut self, context: &mut Context) -> Result<(), Stop> {
        let Some(mut templates) = Templates::new(&Tree::sequence(self.pair.formulas.clone()).into(), context)? else {
            return Ok(());
        };
        let Some(found) = templates.solve_within(context.budget.remaining() / 2, context)? else { return Ok(()) };
        self.adopt(Formula::and(found), 0, context).map(drop)
    }

    /// Drops terms of an inequality, and then rounds its coefficients.
    fn shorten(&mut self, mut atom: Formula, context: &mut Context) -> Result<(), Stop> {
        if atom.vars().iter().any(|&var| matches!(context.variables.term(var), Some(Term::Floor(_)))) {
            return self.try_equations(&atom, context);
        }
        let mut position = 0;
        while let Some(terms) = atom.polynomial().map(Polynomial::terms).filter(|terms| terms.len() > position.max(1)) {
            let shorter: Polynomial = [&terms[..position], &terms[position + 1..]].concat().into_iter().collect();
            if shorter.degree() == 0 || !self.replace(&mut atom, shorter, context)? {
                position += 1;
            }
        }
        self.round(atom, context)
    }

    /// A remainder that is below 1 reads better as one that is 0.
    fn try_equations(&mut self, atom: &Formula, context: &mut Context) -> Result<(), Stop> {
        for literal in [atom.clone(), !atom] {
            let Some(bound) = literal.constraint().filter(|own| own.relation == Relation::Ge) else { break };
            let new = Formula::atom(bound.polynomial, Relation::Eq).negated_if(literal != *atom);
            let candidate = self.best.map_atoms(|old| Ok(if old == atom { new.clone() } else { old.clone() }))?;
            if self.adopt(candidate, 0, context)? {
                break;
            }
        }
        Ok(())
    }

    fn round(&mut self, mut atom: Formula, context: &mut Context) -> Result<(), Stop> {
        let Some(polynomial) = atom.polynomial().filter(|polynomial| polynomial.bits() > SHORT_BITS).cloned() else {
            return Ok(());
        };
        for rounded in roundings(&polynomial).take_while(|rounded| rounded.bits() < polynomial.bits()) {
            if self.replace(&mut atom, rounded, context)? {
                break;
            }
        }
        Ok(())
    }

    fn replace(&mut self, atom: &mut Formula, polynomial: Polynomial, context: &mut Context) -> Result<bool, Stop> {
        let Some(relation) = atom.constraint().map(|old| old.relation).filter(|relation| relation.is_inequality())
        else {
            return Ok(false);
        };
        for relation in [relation, Relation::inequality(relation == Relation::Ge)] {
            let new = Formula::atom(polynomial.clone(), relation);
            let candidate = self.best.map_atoms(|old| Ok(if old == atom { new.clone() } else { old.clone() }))?;
            if self.adopt(candidate, 0, context)? {
                *atom = new.positive();
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The paper's CFE at rising depth.
fn roundings(polynomial: &Polynomial) -> impl Iterator<Item = Polynomial> + '_ {
    let largest = polynomial.terms().iter().map(|(_, coefficient)| coefficient.abs()).max().unwrap_or(Rational::ONE);
    let ratio: Vec<i64> = polynomial.terms().iter().map(|(_, c)| ((c / &largest).to_f64() * 1e15) as i64).collect();
    convergents(&ratio)
        .map(|rounded| polynomial.monomials().cloned().zip(rounded.into_iter().map(Rational::from)).collect())
}
