//! The search for polynomials that meet the obligations of a template: one program for all of them,
//! whose solution is thinned out and then handed to [`Prover`].

use std::collections::BTreeMap;

use super::numeric::FacialReduction;
use super::presentation::{Presentation, Substitution};
use super::program::{Program, admit_coefficients};
use super::prover::Prover;
use super::relaxation::{Depth, Size, TermCounts, Truncation};
use super::template::{Distinct, Obligation, named, strictness};
use super::thinning::Solutions;
use super::{Attempt, Separation, Template, hierarchy};
use crate::algebra::{Monomial, Polynomial, Rational, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::mechanism::{Mechanism, Mechanisms};
use crate::term::Constraint;
use crate::tuning::{
    HIGHEST_SOS_DEGREE, INVARIANT_MULTIPLIERS, LEAST_THINNING_WORK, LOWER_DEGREE_SAVING, SHORT_SEPARATOR_BITS,
};

/// An obligation, ready to be relaxed.
pub struct Presented {
    pub presentation: Presentation,
    /// For each instance, the images of its arguments.
    arguments: Vec<Vec<Polynomial>>,
    /// The highest degree among them.
    inner_degree: u32,
    counts: TermCounts,
}

/// One level of the hierarchy.
#[derive(Clone, Copy)]
struct Shape<'a> {
    presented: &'a [Presented],
    /// The degree of the unknown polynomials.
    degree: u32,
    relaxation: Truncation,
    /// The highest degree of the unknowns for which an earlier level tries the same relaxation, or zero.
    failed_degree: u32,
    /// The multiplier of an unknown that is assumed where it is also concluded, in sixteenths.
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
    let present = |substitution| -> Result<Vec<Presented>, Stop> {
        obligations.iter().map(|obligation| Presented::new(obligation, substitution, mechanisms, budget)).collect()
    };
    let mut variants = vec![present(Substitution::Cautious)?];
    if variants[0].iter().any(|each| each.presentation.declined) {
        variants.push(present(Substitution::Full)?);
    }
    let Some(shape) =
        hierarchy::select(shapes(&variants, obligations, template.linear, level, budget)?, level, budget)?
    else {
        return Ok(Attempt::Exhausted);
    };
    tracing::trace!(level, shape.degree, ?shape.relaxation, shape.feedback, "separating");

    let layout = Layout::new(template, shape.degree, budget)?;
    let viable = |program: &Program| {
        let own = |index: usize| program.parts[index].has_strict();
        program.parts.iter().any(|part| shape.relaxation.matters_in(part))
            && strictness(obligations, layout.unknowns(), own, |_, _| true).is_some()
    };
    let search = FacialReduction { viable: &viable, mechanisms, budget };
    let Some(found) = search.run(shape.build(obligations, &layout, mechanisms, budget)?)? else {
        return Ok(Attempt::Failed);
    };
    let mut solutions = Solutions::new(found, &search);
    if mechanisms.has(Mechanism::Simplification) {
        let allowance = LEAST_THINNING_WORK.max(2 * (budget.spent() - start));
        solutions.drop_monomials(&layout, shape.failed_degree, allowance)?;
    }
    let prover = Prover { obligations, presented: shape.presented, layout: &layout, mechanisms, budget };
    // Thinning narrows the margin, so an earlier solution may round where a later fails, or to fewer digits.
    let inputs = obligations.iter().flat_map(|obligation| &obligation.system);
    let short = inputs.map(|constraint| constraint.polynomial.bits()).fold(SHORT_SEPARATOR_BITS, usize::max);
    let bits = |found: &Separation| found.constraints.iter().map(|c| c.polynomial.bits()).max().unwrap_or(0);
    let mut best: Option<Separation> = None;
    for (program, estimate) in solutions.thinnest_first() {
        match &best {
            None => best = prover.run(program, estimate)?,
            Some(found) if bits(found) <= short => break,
            Some(_) => {
                let work = (budget.spent() - start).min(budget.remaining() / 2);
                let other = budget.within(work, || prover.run(program, estimate))?.flatten();
                best = other.filter(|other| bits(other) <= short).or(best);
            }
        }
    }
    let Some(Separation { constraints, lemmas }) = best else { return Ok(Attempt::Failed) };
    let rename = |(Constraint { polynomial, relation }, vars): (Constraint, &VarSet)| {
        Constraint::new(named(&polynomial, &Vec::from_iter(vars.iter().copied())), relation)
    };
    let constraints = constraints.into_iter().zip(&template.unknowns).map(rename).collect();
    Ok(Attempt::Found(Separation { constraints, lemmas: distinct.spread(&lemmas, budget)? }))
}

impl Presented {
    fn new(
        obligation: &Obligation,
        substitution: Substitution,
        mechanisms: Mechanisms,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let kept = obligation.instances().flat_map(|instance| instance.arguments.iter().copied()).collect();
        let presentation = Presentation::new(&obligation.system, &kept, substitution, mechanisms, budget)?;
        let images = |vars: &[Var]| vars.iter().map(|&var| presentation.image(var.into(), budget)).collect();
        let arguments: Vec<Vec<Polynomial>> =
            obligation.instances().map(|instance| images(&instance.arguments)).collect::<Result<_, _>>()?;
        let inner_degree = arguments.iter().flatten().map(Polynomial::degree).max().unwrap_or(0);
        let counts = TermCounts::new(&presentation, std::slice::from_ref(&presentation.vars), budget)?;
        Ok(Self { presentation, arguments, inner_degree, counts })
    }
}

/// The levels up to `level` and some more, in no order.
fn shapes<'a>(
    variants: &'a [Vec<Presented>],
    obligations: &[Obligation],
    linear: bool,
    level: u32,
    budget: &Budget,
) -> Result<Vec<(Size, Shape<'a>)>, Stop> {
    let loops = obligations.iter().any(|obligation| (0..obligation.assumed.len()).any(|at| feeds_back(obligation, at)));
    let mut shapes = Vec::new();
    for presented in variants {
        let least = presented.iter().map(|each| hierarchy::least_degree(&each.presentation)).max().unwrap_or(2);
        // Linear obligations on linear unknowns need no more than the first relaxation, by Farkas' lemma.
        for relaxation in hierarchy::relaxations(least, if linear { 0 } else { level }) {
            let mut degrees = vec![1, 2, 3, 4, relaxation.degree];
            degrees.retain(|&degree| degree <= if linear { 1 } else { relaxation.degree });
            degrees.dedup();
            let mut cheaper: Option<(Size, Shape)> = None;
            for degree in degrees {
                let mut shape = Shape { presented, degree, relaxation, failed_degree: 0, feedback: 16 };
                let Some(size) = shape.size(budget)? else { break };
                // A template of higher degree finds all that a lower one does, and thinning lowers it again.
                let early = relaxation.degree == least && relaxation.depth == Depth::Singles;
                if let Some((cost, lower)) = cheaper {
                    shape.failed_degree = lower.failed_degree;
                    if (early && lower.degree <= 2) || LOWER_DEGREE_SAVING * cost.work < size.work {
                        shape.failed_degree = lower.degree;
                        shapes.push((cost, lower));
                    }
                }
                cheaper = Some((size, shape));
            }
            shapes.extend(cheaper);
        }
    }
    if loops {
        // An invariant may hold only with a multiplier other than one, as that of a filter with an input does.
        for (size, shape) in shapes.clone() {
            for (feedback, delay) in INVARIANT_MULTIPLIERS {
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
    /// The relaxation of one obligation, raised to hold the images of the unknowns.
    fn relaxation(&self, presented: &Presented) -> Truncation {
        Truncation {
            degree: self.relaxation.degree.max((presented.inner_degree * self.degree).next_multiple_of(2)),
            ..self.relaxation
        }
    }

    fn size(&self, budget: &Budget) -> Result<Option<Size>, Stop> {
        let mut total = Size::default();
        for presented in self.presented {
            budget.spend(100)?;
            let relaxation = self.relaxation(presented);
            if relaxation.degree > HIGHEST_SOS_DEGREE {
                return Ok(None);
            }
            let size = presented.counts.size(relaxation);
            let links: f64 =
                presented.arguments.iter().map(|vars| Monomial::count_up_to(vars.len(), self.degree) as f64).sum();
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
        let (mut parts, mut weight) = (Vec::new(), 0);
        for (obligation, presented) in obligations.iter().zip(self.presented) {
            let Presented { presentation, arguments, .. } = presented;
            let mut part = self.relaxation(presented).build(
                presentation,
                std::slice::from_ref(&presentation.vars),
                mechanisms,
                budget,
            )?;
            let mut links = BTreeMap::<usize, Polynomial>::new();
            for (at, (instance, arguments)) in obligation.instances().zip(arguments).enumerate() {
                let weight = match at < obligation.assumed.len() {
                    true if feeds_back(obligation, at) => Rational::new(self.feedback, 16),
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
            weight += part.weight();
            admit_coefficients(weight, budget)?;
            parts.push(part);
        }
        Ok(Program { parts, coefficients: layout.terms.len() })
    }
}

/// `weight` times each monomial, with `arguments` for its variables. The terms must be all those up to some degree,
/// rising.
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
