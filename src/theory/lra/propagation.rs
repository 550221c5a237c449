//! Bound propagation: which bounds the asserted ones rule out, on the same variable or through a short sum.

use smallvec::SmallVec;

use super::simplex::{Change, Column, Farkas, Side, Simplex, Value};
use crate::algebra::Rational;
use crate::budget::Work;
use crate::tuning::LONGEST_PROPAGATING_SUM;

#[derive(Default)]
struct Watch {
    /// The lower and the upper bounds that could be asserted on the variable, each by rising value.
    bounds: [SmallVec<[u32; 2]>; 2],
    /// The short sums that it is part of, as slack variable or as term.
    sums: Vec<Membership>,
}

/// The occurrence of a variable in a short sum.
#[derive(Clone, Copy)]
struct Membership {
    slack: u32,
    /// The other terms, each with whether its factor has the opposite sign.
    others: [(u32, bool); LONGEST_PROPAGATING_SUM],
    count: u8,
}

/// Why a bound cannot hold.
struct Exclusion {
    bound: usize,
    /// The side of it that is contradicted.
    side: Side,
    /// The slack variable whose definition takes part, if one does.
    sum: Option<Column>,
    /// The asserted bounds that take part, in the order of that definition.
    reasons: SmallVec<[u32; 4]>,
}

#[derive(Default)]
pub struct Propagation {
    watches: Vec<Watch>,
    /// How many of the simplex's changes have been propagated.
    seen: usize,
    /// Bounds that were added since the last run, which older assertions may already rule out.
    new_bounds: Vec<usize>,
    exclusions: Vec<Exclusion>,
}

/// The terms of `definition - slack`, whose sum is zero.
fn terms(simplex: &Simplex, slack: Column) -> impl Iterator<Item = (Column, &Rational)> {
    static MINUS_ONE: Rational = Rational::MINUS_ONE;
    simplex.definition(slack).iter().map(|(column, factor)| (*column, factor)).chain([(slack, &MINUS_ONE)])
}

/// A list of bounds up to this long is scanned, and a longer one bisected.
const LONGEST_SCAN: usize = 12;

impl Watch {
    /// Reports the open bounds that contradict a new limit on this side. Those that contradict the
    /// `previous` bound there have been reported before.
    #[inline]
    fn rule_out(
        &self,
        simplex: &Simplex,
        side: Side,
        limit: &Value,
        previous: Option<u32>,
        is_open: &impl Fn(usize) -> bool,
        mut report: impl FnMut(usize),
    ) {
        let mut list = &self.bounds[side.opposite() as usize][..];
        let breaks = |number: u32, limit: &Value| simplex.bound(number as usize).value.cmp(limit) == side.beyond();
        if list.len() > LONGEST_SCAN {
            let border = |limit: &Value| list.partition_point(|&number| breaks(number, limit) == (side == Side::Lower));
            let old = previous.map(|number| border(&simplex.bound(number as usize).value));
            let range = match side {
                Side::Lower => old.unwrap_or(0)..border(limit),
                Side::Upper => border(limit)..old.unwrap_or(list.len()),
            };
            list = list.get(range).unwrap_or_default();
        }
        for &number in list {
            if is_open(number as usize) && breaks(number, limit) {
                report(number as usize);
            }
        }
    }
}

impl Propagation {
    pub fn watch(&mut self, simplex: &Simplex, number: usize) {
        let bound = simplex.bound(number);
        let (column, definition) = (bound.column, simplex.definition(bound.column));
        if self.watches.len() <= column {
            self.watches.resize_with(column + 1, Watch::default);
        }
        if (1..=LONGEST_PROPAGATING_SUM).contains(&definition.len()) && self.watches[column].sums.is_empty() {
            for (term, own) in terms(simplex, column) {
                let mut others = [(0, false); LONGEST_PROPAGATING_SUM];
                for (slot, (other, factor)) in others.iter_mut().zip(terms(simplex, column).filter(|t| t.0 != term)) {
                    *slot = (other as u32, factor.is_negative() != own.is_negative());
                }
                self.watches[term].sums.push(Membership {
                    slack: column as u32,
                    others,
                    count: definition.len() as u8,
                });
            }
        }
        for &side in bound.sides {
            let list = &mut self.watches[column].bounds[side as usize];
            list.insert(
                list.partition_point(|&other| simplex.bound(other as usize).value <= bound.value),
                number as u32,
            );
        }
        self.new_bounds.push(number);
    }

    pub fn mark(&self) -> usize {
        self.exclusions.len()
    }

    /// To be called after the simplex has undone its changes.
    pub fn undo(&mut self, simplex: &Simplex, mark: usize) {
        self.exclusions.truncate(mark);
        self.seen = self.seen.min(simplex.changes().len());
    }

    /// Reports each `is_open` bound that has been ruled out since the last call, with a token for [`Self::explain`].
    /// The work that it took is at most linear in the size of the problem.
    pub fn run(
        &mut self,
        simplex: &Simplex,
        is_open: impl Fn(usize) -> bool,
        mut exclude: impl FnMut(usize, u32),
    ) -> Work {
        let (first, mut work) = (self.exclusions.len(), 0);
        for bound in self.new_bounds.drain(..).filter(|&number| is_open(number)) {
            let own = simplex.bound(bound);
            for &side in own.sides {
                if let Some(reason) = simplex.asserted(own.column, side.opposite())
                    && simplex.bound(reason).value.cmp(&own.value) == side.beyond()
                {
                    self.exclusions.push(Exclusion { bound, side, sum: None, reasons: [reason as u32][..].into() });
                }
            }
        }
        for &Change { column, side, number, previous } in &simplex.changes()[self.seen..] {
            let (reason, watch) = (number as usize, &self.watches[column]);
            watch.rule_out(simplex, side, &simplex.bound(reason).value, previous, &is_open, |bound| {
                let reasons = SmallVec::from_slice(&[reason as u32]);
                self.exclusions.push(Exclusion { bound, side: side.opposite(), sum: None, reasons });
            });
            if simplex.asserted(column, side) != Some(reason) {
                continue;
            }
            work += 10 * watch.sums.len() as Work;
            // If all the terms but one are bounded in the direction of the change, they bound the last the other way.
            for at in 0..watch.sums.len() {
                let Membership { slack, others, count } = self.watches[column].sums[at];
                let others =
                    others[..count.into()].iter().map(|&(other, flip)| (other as usize, side.flipped_if(flip)));
                let mut unbounded = others.clone().filter(|&(other, side)| simplex.asserted(other, side).is_none());
                match (unbounded.next(), unbounded.next()) {
                    (Some(only), None) => self.through_sum(simplex, slack as usize, only, &is_open),
                    (None, _) => others.for_each(|target| self.through_sum(simplex, slack as usize, target, &is_open)),
                    _ => {}
                }
            }
        }
        self.seen = simplex.changes().len();
        (first..self.exclusions.len()).for_each(|token| exclude(self.exclusions[token].bound, token as u32));
        work + 20 * (self.exclusions.len() - first) as Work
    }

    /// Rules out the bounds on this side of the target that the bounds on the sum's other terms contradict.
    #[inline]
    fn through_sum(
        &mut self,
        simplex: &Simplex,
        slack: Column,
        (target, side): (Column, Side),
        is_open: &impl Fn(usize) -> bool,
    ) {
        let watch = &self.watches[target];
        let candidates = &watch.bounds[side as usize];
        if candidates.len() <= LONGEST_SCAN && !candidates.iter().any(|&number| is_open(number as usize)) {
            return;
        }
        let Some((_, own)) = terms(simplex, slack).find(|term| term.0 == target) else { return };
        let (mut sum, mut limit, mut reasons) = (Value::default(), Value::default(), SmallVec::<[u32; 4]>::new());
        for (other, factor) in terms(simplex, slack).filter(|term| term.0 != target) {
            let Some(reason) = simplex.asserted(other, side.flipped_if(factor.is_negative() != own.is_negative()))
            else {
                return;
            };
            sum.add_scaled(&simplex.bound(reason).value, factor);
            reasons.push(reason as u32);
        }
        limit.add_scaled(&sum, &-own.recip());
        let previous = simplex.asserted(target, side.opposite()).map(|number| number as u32);
        watch.rule_out(simplex, side.opposite(), &limit, previous, is_open, |bound| {
            self.exclusions.push(Exclusion { bound, side, sum: Some(slack), reasons: SmallVec::from_slice(&reasons) });
        });
    }

    /// Replaces the bounds of a conflict by the weakest that hold and still conflict, so that it rules out more.
    pub fn weaken(&self, simplex: &Simplex, farkas: &mut Farkas, holds: impl Fn(usize) -> bool) {
        let mut surplus = Value::default();
        farkas.iter().for_each(|(number, weight)| surplus.add_scaled(&simplex.bound(*number).value, weight));
        for (number, weight) in farkas {
            let (own, side) = (simplex.bound(*number), Side::Lower.flipped_if(weight.is_negative()));
            let list = &self.watches[own.column].bounds[side as usize];
            if list.len() == 1 {
                continue;
            }
            let is_tighter = |other: &u32| own.value.cmp(&simplex.bound(*other as usize).value) == side.beyond();
            let (below, above) =
                list.split_at(list.partition_point(|other| is_tighter(other) == (side == Side::Upper)));
            let (below, above) = if side == Side::Lower { (below, &[][..]) } else { (&[][..], above) };
            let mut rest = surplus.clone();
            rest.add_scaled(&own.value, &-&*weight);
            for other in below.iter().rev().chain(above).map(|&other| other as usize) {
                if simplex.bound(other).sides.len() == 1 && holds(other) {
                    let mut left = rest.clone();
                    left.add_scaled(&simplex.bound(other).value, weight);
                    if left <= Value::default() {
                        break;
                    }
                    (*number, surplus) = (other, left);
                }
            }
        }
    }

    pub fn explain(&self, simplex: &Simplex, token: u32) -> Farkas {
        let Exclusion { bound, side, sum, reasons } = &self.exclusions[token as usize];
        let Some(slack) = *sum else { return vec![(*bound, side.sign()), (reasons[0] as usize, -side.sign())] };
        let target = simplex.bound(*bound).column;
        let flip = terms(simplex, slack)
            .any(|(column, factor)| column == target && factor.is_negative() == (*side == Side::Lower));
        let mut reasons = reasons.iter().map(|&reason| reason as usize);
        let weighted = |(column, factor): (Column, &Rational)| {
            Some((if column == target { *bound } else { reasons.next()? }, if flip { -factor } else { factor.clone() }))
        };
        terms(simplex, slack).filter_map(weighted).collect()
    }
}
