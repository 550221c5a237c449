//! The search for polynomials that meet the obligations of a template: one program for all of them,
//! whose solution is thinned out and then handed to [`Prover`].

use std::collections::BTreeSet;

use super::numeric::{Estimate, Search};
use super::presentation::{MAX_DEGREE, Presentation, Substitution};
use super::program::Program;
use super::prover::Prover;
use super::relaxation::{Depth, Relaxation, Size};
use super::template::{Distinct, Obligation, named, strictness};
use super::{Attempt, Separation, Template, hierarchy};
use crate::algebra::{Monomial, Polynomial, Rational, Var};
use crate::budget::{Budget, Stop, Work};
use crate::formula::Constraint;
use crate::mechanism::{Mechanism, Mechanisms};

/// Thinning may take this much work even if finding the solution took less.
const LEAST_ALLOWANCE: Work = 150_000;

/// An obligation, ready to be relaxed.
pub struct Side {
    pub presentation: Presentation,
    /// For each instance, the images of its arguments.
    arguments: Vec<Vec<Polynomial>>,
}

/// One level of the hierarchy.
#[derive(Clone, Copy)]
struct Shape<'a> {
    sides: &'a [Side],
    /// The degree of the unknown polynomials.
    degree: u32,
    relaxation: Relaxation,
    /// The multiplier of an unknown that is assumed where it is also concluded, in halves.
    feedback: i64,
}

/// The coefficients of all unknowns, in one list.
pub struct Layout {
    /// The unknown of each, and its monomial over the variables `0`, `1` and so on.
    pub terms: Vec<(usize, Monomial)>,
    /// Where the coefficients of each unknown start, and at last where they all end.
    starts: Vec<usize>,
}

impl Layout {
    fn new(template: &Template, degree: u32, budget: &Budget) -> Result<Self, Stop> {
        let mut layout = Self { terms: Vec::new(), starts: vec![0] };
        for (unknown, vars) in template.unknowns.iter().enumerate() {
            budget.spend_on(Monomial::count_up_to(vars.len(), degree), 100)?;
            let slots: Vec<Var> = (0..vars.len() as u32).map(Var::real).collect();
            layout.terms.extend(Monomial::all_up_to(&slots, degree).into_iter().map(|monomial| (unknown, monomial)));
            layout.starts.push(layout.terms.len());
        }
        Ok(layout)
    }

    pub fn unknowns(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, unknown: usize) -> std::ops::Range<usize> {
        self.starts[unknown]..self.starts[unknown + 1]
    }
}

/// Looks for short polynomials that meet every obligation. Levels count from zero and rise in cost.
pub fn separate(
    template: &Template,
    level: u32,
    mechanisms: Mechanisms,
    budget: &Budget,
) -> Result<Attempt<Separation>, Stop> {
    let start = budget.spent();
    let distinct = Distinct::new(template, budget)?;
    let obligations = &distinct.obligations;
    let present = |substitution| -> Result<Vec<Side>, Stop> {
        obligations.iter().map(|obligation| Side::new(obligation, substitution, mechanisms, budget)).collect()
    };
    let mut variants = vec![present(Substitution::Cautious)?];
    if level > 0 && variants[0].iter().any(|side| side.presentation.declined) {
        variants.push(present(Substitution::Full)?);
    }
    let Some(shape) = hierarchy::select(shapes(&variants, obligations, level, budget)?, level, budget)? else {
        return Ok(Attempt::Exhausted);
    };
    tracing::trace!(level, shape.degree, ?shape.relaxation, shape.feedback, "separating");

    let layout = Layout::new(template, shape.degree, budget)?;
    let viable = |program: &Program| {
        strictness(obligations, layout.unknowns(), |index| program.parts[index].has_strict(), |_, _| true).is_some()
    };
    let search = Search { viable: &viable, mechanisms, budget };
    let Some(found) = search.run(shape.build(obligations, &layout, mechanisms, budget)?)? else {
        return Ok(Attempt::Failed);
    };
    let mut solutions = vec![found];
    if mechanisms.has(Mechanism::Simplification) {
        thin(&mut solutions, &layout, &search, LEAST_ALLOWANCE.max(2 * (budget.spent() - start)))?;
    }
    let prover = Prover { obligations, sides: shape.sides, layout: &layout, mechanisms, budget };
    for (program, estimate) in solutions.iter().rev() {
        if let Some(Separation { constraints, lemmas }) = prover.run(program, estimate)? {
            let rename = |(constraint, vars): (Constraint, &BTreeSet<Var>)| {
                Constraint::new(
                    named(&constraint.polynomial, &Vec::from_iter(vars.iter().copied())),
                    constraint.relation,
                )
            };
            let constraints = constraints.into_iter().zip(&template.unknowns).map(rename).collect();
            return Ok(Attempt::Found(Separation { constraints, lemmas: distinct.spread(&lemmas, budget)? }));
        }
    }
    Ok(Attempt::Failed)
}

impl Side {
    fn new(
        obligation: &Obligation,
        substitution: Substitution,
        mechanisms: Mechanisms,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let kept = obligation.instances().flat_map(|instance| instance.arguments.iter().copied()).collect();
        let presentation = Presentation::new(&obligation.system, &kept, substitution, mechanisms, budget)?;
        let images = |vars: &[Var]| vars.iter().map(|&var| presentation.image(var.into(), budget)).collect();
        let arguments = obligation.instances().map(|instance| images(&instance.arguments)).collect::<Result<_, _>>()?;
        Ok(Self { presentation, arguments })
    }
}

/// The levels, in no order but for the first.
fn shapes<'a>(
    variants: &'a [Vec<Side>],
    obligations: &[Obligation],
    level: u32,
    budget: &Budget,
) -> Result<Vec<(Size, Shape<'a>)>, Stop> {
    let loops = obligations.iter().any(|obligation| (0..obligation.assumed.len()).any(|at| feeds_back(obligation, at)));
    let mut shapes = Vec::new();
    for sides in variants {
        let least = sides.iter().map(|side| hierarchy::least_degree(&side.presentation)).max().unwrap_or(2);
        for relaxation in hierarchy::relaxations(least) {
            let mut degrees = vec![1, 2, 3, 4, relaxation.degree];
            degrees.retain(|&degree| degree <= relaxation.degree);
            degrees.dedup();
            let mut cheaper: Option<(Size, Shape)> = None;
            for degree in degrees {
                let shape = Shape { sides, degree, relaxation, feedback: 2 };
                let Some(size) = shape.size(budget)? else { break };
                if level == 0 {
                    return Ok(vec![(size, shape)]);
                }
                // A template of higher degree finds all that a lower one does, and thinning lowers it again.
                let early = shapes.is_empty() || (relaxation.degree == least && relaxation.depth == Depth::Singles);
                shapes.extend(
                    cheaper.filter(|(cost, shape)| (early && shape.degree <= 2) || 3.0 * cost.work < size.work),
                );
                cheaper = Some((size, shape));
            }
            shapes.extend(cheaper);
        }
    }
    if loops {
        for (size, shape) in shapes.clone() {
            for (feedback, delay) in [(1, 2.0), (0, 3.0), (4, 4.0)] {
                shapes.push((Size { work: size.work * delay, ..size }, Shape { feedback, ..shape }));
            }
        }
    }
    Ok(shapes)
}

fn feeds_back(obligation: &Obligation, assumption: usize) -> bool {
    obligation.concluded.as_ref().is_some_and(|concluded| concluded.unknown == obligation.assumed[assumption].unknown)
}

impl Shape<'_> {
    /// The relaxation of one side, raised to hold the images of the unknowns.
    fn relaxation(&self, side: &Side) -> Relaxation {
        let inner = side.arguments.iter().flatten().map(Polynomial::degree).max().unwrap_or(0);
        Relaxation { degree: self.relaxation.degree.max((inner * self.degree).next_multiple_of(2)), ..self.relaxation }
    }

    fn size(&self, budget: &Budget) -> Result<Option<Size>, Stop> {
        let mut total = Size::default();
        for side in self.sides {
            budget.spend_on(side.presentation.members.len() + 10, 25)?;
            let relaxation = self.relaxation(side);
            if relaxation.degree > MAX_DEGREE {
                return Ok(None);
            }
            let size = relaxation.size(&side.presentation, &vec![side.presentation.vars.clone()]);
            let links: f64 =
                side.arguments.iter().map(|vars| Monomial::count_up_to(vars.len(), self.degree) as f64).sum();
            total.rows = total.rows.max(size.rows).max(links);
            total.work += size.work + 10.0 * links * size.rows + 0.5 * links.powi(3) + f64::from(self.degree);
        }
        Ok(Some(total))
    }

    /// For each obligation: its relaxation, plus what it assumes, less what it concludes, is zero.
    fn build(
        &self,
        obligations: &[Obligation],
        layout: &Layout,
        mechanisms: Mechanisms,
        budget: &Budget,
    ) -> Result<Program, Stop> {
        let mut parts = Vec::new();
        for (obligation, side) in obligations.iter().zip(self.sides) {
            let Side { presentation, arguments } = side;
            let mut part =
                self.relaxation(side).build(presentation, &vec![presentation.vars.clone()], mechanisms, budget)?;
            let mut links = std::collections::BTreeMap::<usize, Polynomial>::new();
            for (at, (instance, arguments)) in obligation.instances().zip(arguments).enumerate() {
                let weight = match at < obligation.assumed.len() {
                    true if feeds_back(obligation, at) => Rational::new(self.feedback, 2),
                    true => Rational::ONE,
                    false => -Rational::ONE,
                };
                let range = layout.of(instance.unknown);
                let images = images(&layout.terms[range.clone()], arguments, weight, budget)?;
                for (coefficient, image) in range.zip(images) {
                    let link = links.entry(coefficient).or_default();
                    *link = if link.is_zero() { image } else { &*link + &image };
                }
            }
            for (coefficient, polynomial) in links.iter().filter(|link| !link.1.is_zero()) {
                budget.spend(2 * polynomial.cost())?;
                part.add_link(*coefficient, polynomial);
            }
            parts.push(part);
        }
        Ok(Program { parts, coefficients: layout.terms.len() })
    }
}

/// `weight` times each of all monomials up to some degree, with `arguments` for its variables.
fn images(
    terms: &[(usize, Monomial)],
    arguments: &[Polynomial],
    weight: Rational,
    budget: &Budget,
) -> Result<Vec<Polynomial>, Stop> {
    let mut images = vec![Polynomial::from(weight)];
    for (_, monomial) in &terms[1..] {
        let var = monomial.powers()[0].0;
        let lower = monomial.checked_div(&var.into()).unwrap_or_default();
        let earlier = &images[terms.partition_point(|term| term.1 < lower)];
        images.push(earlier.times(&arguments[var.index() as usize], budget)?);
    }
    Ok(images)
}

/// Adds solutions with ever fewer monomials: first of lower degree, then without the monomials that
/// weigh least, until `allowance` is spent. Only the first and the last two are kept.
fn thin(
    solutions: &mut Vec<(Program, Estimate)>,
    layout: &Layout,
    search: &Search,
    allowance: Work,
) -> Result<(), Stop> {
    let budget = search.budget;
    let end = budget.spent().saturating_add(allowance);
    let mut needed: BTreeSet<&Monomial> = BTreeSet::new();
    let (mut lowering, mut share) = (true, 2);
    while let Some((program, estimate)) = solutions.last() {
        // The unknowns of a sequence lose a monomial together.
        let mut weights = std::collections::BTreeMap::<&Monomial, f64>::new();
        for ((_, monomial), value) in layout.terms.iter().zip(&estimate.coefficients).filter(|term| *term.1 != 0.0) {
            *weights.entry(monomial).or_default() += value.abs();
        }
        let degree = weights.keys().next_back().map_or(0, |monomial| monomial.degree());
        lowering &= degree > 1;
        let mut chosen: Vec<&Monomial> = weights.keys().copied().collect();
        if lowering {
            chosen.retain(|monomial| monomial.degree() == degree);
        } else {
            let heaviest = weights.values().copied().fold(0.0, f64::max);
            chosen.retain(|monomial| !needed.contains(monomial) && weights[monomial] < heaviest);
            chosen.sort_by(|a, b| weights[a].total_cmp(&weights[b]));
            let negligible = chosen.partition_point(|monomial| weights[monomial] < 1e-6 * heaviest);
            if negligible == chosen.len() {
                break;
            }
            chosen.truncate(negligible + (chosen.len() - negligible).div_ceil(share));
            chosen.sort_unstable();
        }
        let work = if lowering { allowance } else { end.saturating_sub(budget.spent()) };
        let trial = budget.within(work, || {
            let mut smaller = program.copy(budget)?;
            smaller.unlink(|coefficient| chosen.binary_search(&&layout.terms[coefficient].1).is_ok());
            search.run(smaller)
        })?;
        let heaviest = weights.values().copied().fold(0.0, f64::max);
        chosen.retain(|monomial| weights[monomial] >= 1e-6 * heaviest);
        match trial {
            Some(Some(found)) => {
                if solutions.len() == 3 {
                    solutions.remove(1);
                }
                solutions.push(found);
            }
            _ if lowering => lowering = false,
            None => break,
            Some(None) if chosen.len() <= 1 => needed.extend(chosen),
            Some(None) => share *= 2,
        }
    }
    Ok(())
}
