//! Unknown polynomials, and the obligations that tie them together.

use rustc_hash::FxHashMap;

use crate::algebra::{Polynomial, Var, VarSet};
use crate::budget::{Budget, Stop};
use crate::certificate::Lemma;
use crate::term::Constraint;

/// A use of an unknown polynomial, with its variables replaced in order by `arguments`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instance {
    pub unknown: usize,
    pub arguments: Vec<Var>,
}

/// On `system`, the assumed instances being positive makes the concluded one positive (or, with none
/// concluded, is impossible). "Positive" is `> 0` or `>= 0`, as the solution says for each unknown.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Obligation {
    pub system: Vec<Constraint>,
    pub assumed: Vec<Instance>,
    pub concluded: Option<Instance>,
}

/// Unknown polynomials, each over its own variables, and the obligations that tie them together.
#[derive(Clone, Debug)]
pub struct Template {
    pub unknowns: Vec<VarSet>,
    pub obligations: Vec<Obligation>,
    /// Whether the unknowns must be linear. The obligations are then linear too.
    pub linear: bool,
}

#[derive(Debug)]
pub struct Separation {
    /// For each unknown, `h > 0` or `h >= 0`.
    pub constraints: Vec<Constraint>,
    /// For each obligation, a refutation of its system, assumed instances and negated conclusion.
    pub lemmas: Vec<Lemma>,
}

/// Replaces the variables `0`, `1` and so on by `names`.
pub(super) fn named(polynomial: &Polynomial, names: &[Var]) -> Polynomial {
    polynomial.rename(|var| names[var.index() as usize])
}

impl Obligation {
    /// The assumed instances, then the concluded one.
    pub(super) fn instances(&self) -> impl Iterator<Item = &Instance> {
        self.assumed.iter().chain(&self.concluded)
    }

    /// The obligation over the variables `0`, `1` and so on, and the names that they stand for.
    fn anonymous(&self) -> (Self, Vec<Var>) {
        let arguments = self.instances().flat_map(|instance| instance.arguments.iter().copied());
        let mut names: Vec<Var> =
            self.system.iter().flat_map(|c| c.polynomial.occurrences()).chain(arguments).collect();
        names.sort_unstable();
        names.dedup();
        let number = |var: Var| Var::real(names.partition_point(|name| *name < var) as u32);
        let instance = |Instance { unknown, arguments }: &Instance| Instance {
            unknown: *unknown,
            arguments: arguments.iter().copied().map(number).collect(),
        };
        let mut system: Vec<Constraint> =
            self.system.iter().map(|c| Constraint::new(c.polynomial.rename(number), c.relation)).collect();
        system.sort_unstable();
        system.dedup();
        let (assumed, concluded) = (self.assumed.iter().map(instance).collect(), self.concluded.as_ref().map(instance));
        (Self { system, assumed, concluded }, names)
    }
}

/// Obligations that differ only in the names of their variables, as the steps of a loop do, are solved once.
pub(super) struct Distinct {
    pub obligations: Vec<Obligation>,
    /// For each original obligation, the one that stands for it and the names of its variables.
    originals: Vec<(usize, Vec<Var>)>,
}

impl Distinct {
    pub fn new(template: &Template, budget: &Budget) -> Result<Self, Stop> {
        let mut numbers: FxHashMap<Obligation, usize> = FxHashMap::default();
        let mut originals = Vec::new();
        for obligation in &template.obligations {
            budget.spend(obligation.system.iter().map(|c| 5 * c.polynomial.cost()).sum::<u64>() + 300)?;
            let (anonymous, names) = obligation.anonymous();
            let next = numbers.len();
            originals.push((*numbers.entry(anonymous).or_insert(next), names));
        }
        let mut obligations: Vec<(Obligation, usize)> = numbers.into_iter().collect();
        obligations.sort_unstable_by_key(|(_, number)| *number);
        Ok(Self { obligations: obligations.into_iter().map(|(obligation, _)| obligation).collect(), originals })
    }

    /// A lemma for each original obligation, from one for each distinct obligation.
    pub fn spread(&self, lemmas: &[Lemma], budget: &Budget) -> Result<Vec<Lemma>, Stop> {
        let rename =
            |(number, names): &(usize, Vec<Var>)| lemmas[*number].rename(|var| names[var.index() as usize], budget);
        self.originals.iter().map(rename).collect()
    }
}

/// Which unknowns can be strict, if the obligations can then all be met.
///
/// `has_strict_term(o)` tells whether the identity of obligation `o` has a strict term of its own, and
/// `uses(o, i)` whether it uses assumption `i`. A conclusion is strict if every identity that leads
/// to it has a strict term or uses a strict assumption; an obligation with no conclusion needs the same.
pub(super) fn strictness(
    obligations: &[Obligation],
    unknowns: usize,
    has_strict_term: impl Fn(usize) -> bool,
    uses: impl Fn(usize, usize) -> bool,
) -> Option<Vec<bool>> {
    let mut strict = vec![true; unknowns];
    let mut order: Vec<usize> = (0..obligations.len()).filter(|&index| !has_strict_term(index)).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &index in &order {
            let Obligation { assumed, concluded, .. } = &obligations[index];
            if !assumed.iter().enumerate().any(|(at, instance)| strict[instance.unknown] && uses(index, at)) {
                changed |= std::mem::replace(&mut strict[concluded.as_ref()?.unknown], false);
            }
        }
        order.reverse();
    }
    Some(strict)
}
