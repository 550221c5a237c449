//! The search for one order of the variables: extend the sample until a condition fails, rule out an interval
//! around it, and when the intervals cover a level, rule out one at the highest level that they rest on.

use std::rc::Rc;

use super::condition::Condition;
use super::cover::{Choice, Cover, Interval};
use super::projection::{Grounds, Needs, Projector, Property};
use super::record::{Cause, Record, Recorder};
use super::sample::Sample;
use super::store::{Id, Store};
use crate::algebra::{Level, Point, Real, Sort, Value, Var};
use crate::budget::{Budget, Stop};
use crate::certificate::Coordinate;

/// A longer hint would make every number above it long.
const MAX_HINT_BITS: usize = 32;

/// The most sign conflicts kept for one level.
const MAX_SIGN_CONFLICTS: usize = 256;

/// A region without a solution: the one that the needs stand for.
pub struct Region {
    pub needs: Needs,
    pub grounds: Grounds,
    /// What a record of it would say, if the search keeps records.
    cause: Option<Cause>,
}

/// A conflict that applies again wherever the polynomials have these signs, though the intervals behind it are gone.
struct SignConflict {
    signs: Vec<Condition>,
    grounds: Grounds,
}

struct Stage {
    /// The conditions whose main variable this is, with their positions: equations first, then the cheapest.
    conditions: Vec<(usize, Condition)>,
    cover: Cover,
    /// The conflicts with this main variable that hold by signs alone, the last used at the end.
    sign_conflicts: Vec<SignConflict>,
    /// The polynomial of which the value had to be a root, if there was one.
    equation: Option<Id>,
}

/// A search that is stopped loses only the step that it was in, and can be run again.
pub struct Lifting {
    pub sample: Sample,
    stages: Vec<Stage>,
    /// The levels below this one are fixed.
    floor: Level,
    /// The next level to be given a value.
    level: Level,
    /// With one, the search takes no shortcut that the checker could not follow.
    recorder: Option<Recorder>,
}

impl Lifting {
    /// Every condition must have a variable that is not fixed. `point` gives the fixed values, and hints for the rest.
    pub fn new(conditions: &[(usize, Condition)], vars: &[Var], floor: Level, point: &Point, store: &Store) -> Self {
        let stage = |&var: &Var| {
            let integral = var.sort() == Sort::Int;
            let hint = point.get(var).as_rational().filter(|hint| hint.bits() <= MAX_HINT_BITS);
            let cover = Cover::new(hint.filter(|hint| !integral || hint.is_integer()).cloned(), integral);
            Stage { conditions: Vec::new(), cover, sign_conflicts: Vec::new(), equation: None }
        };
        let mut stages: Vec<Stage> = vars.iter().map(stage).collect();
        conditions.iter().for_each(|&entry| stages[store[entry.1.id].level].conditions.push(entry));
        for stage in &mut stages {
            stage.conditions.sort_by_key(|(_, condition)| (!condition.is_equation(), store.rank(condition.id)));
        }
        let mut sample = Sample::new(vars.len());
        for (level, &var) in vars[..floor].iter().enumerate() {
            sample.set(level, Value::at(level, point.get(var)), None, store);
        }
        Self { sample, stages, floor, level: floor, recorder: store.cited.is_some().then(|| Recorder::new(vars.len())) }
    }

    /// A conflict over the fixed levels alone, or `None` once the sample is a solution.
    pub fn run(&mut self, store: &mut Store, budget: &Budget) -> Result<Option<Region>, Stop> {
        while let Some(stage) = self.stages.get_mut(self.level) {
            let conflict = match stage.cover.choose(&self.sample.tower, budget)? {
                Some(choice) => {
                    // Pins would make the cell around a fixed point no larger and much longer.
                    let pin = choice.between.map(|[below, _]| below).filter(|_| self.floor == 0);
                    if let Some(recorder) = &mut self.recorder
                        && !choice.value.is_same(self.sample.tower.get(self.level))
                    {
                        recorder.sample[self.level] = coordinate(&choice, &mut self.sample, store, budget)?;
                    }
                    self.sample.set(self.level, choice.value, pin, store);
                    let is_pinned = self.sample.pins_of([self.level].iter()).is_some();
                    stage.equation =
                        choice.between.filter(|[below, above]| below == above || is_pinned).map(|both| both[0]);
                    self.violation(store, budget)?
                }
                None => Some(self.characterise(store, budget)?),
            };
            let Some(mut conflict) = conflict else {
                self.level += 1;
                self.stages.get_mut(self.level).into_iter().for_each(|stage| stage.cover.revise(&self.sample));
                continue;
            };
            match conflict.needs.level(store).filter(|&level| level >= self.floor) {
                Some(level) => self.exclude(conflict, level, store, budget)?,
                None => {
                    conflict.grounds.record =
                        self.record(conflict.cause.take(), &conflict.needs, None, store, budget)?;
                    return Ok(Some(conflict));
                }
            }
        }
        Ok(None)
    }

    /// The point with the sample's values for the variables that are not fixed.
    pub fn solution(&self, vars: &[Var], mut point: Point, budget: &Budget) -> Result<Point, Stop> {
        let mut values: Vec<Real> = vars[..self.floor].iter().map(|&var| point.get(var).clone()).collect();
        for (level, &var) in vars.iter().enumerate().skip(self.floor) {
            values.push(self.sample.tower.real(self.sample.tower.get(level), &values, budget)?);
            point.set(var, values[level].clone());
        }
        Ok(point)
    }

    /// The first condition of the present level that fails at the sample.
    fn violation(&mut self, store: &mut Store, budget: &Budget) -> Result<Option<Region>, Stop> {
        for &(position, condition) in &self.stages[self.level].conditions {
            let sign = self.sample.sign(condition.id, store, budget)?;
            if condition.admits(sign) {
                continue;
            }
            // A square factor can change the sign only to zero, which a strict condition does not admit either.
            let strict = condition.is_strict();
            let mut factors = store.factors(condition.id, budget)?;
            if strict && sign.is_ne() && self.recorder.is_none() && factors.iter().any(|factor| factor.1 % 2 == 0) {
                factors = factors.iter().copied().filter(|factor| factor.1 % 2 == 1).collect();
            }
            let mut needs = Needs::default();
            Projector { store, sample: &mut self.sample, budget }.require(&factors, &mut needs)?;
            let grounds = Grounds { core: vec![position], strict, by_signs: self.recorder.is_none(), record: None };
            return Ok(Some(Region { needs, grounds, cause: Some(Cause::Violates(position, self.level)) }));
        }
        self.recall(store, budget)
    }

    /// A sign conflict of the present level that applies at the sample.
    fn recall(&mut self, store: &Store, budget: &Budget) -> Result<Option<Region>, Stop> {
        let sign_conflicts = &mut self.stages[self.level].sign_conflicts;
        'conflicts: for at in (0..sign_conflicts.len()).rev() {
            let SignConflict { signs, grounds } = &mut sign_conflicts[at];
            for index in 0..signs.len() {
                if !signs[index].admits(self.sample.sign(signs[index].id, store, budget)?) {
                    // The sign that differed is likely to differ next time too.
                    signs.swap(0, index);
                    continue 'conflicts;
                }
            }
            let needs = Needs(signs.iter().map(|sign| sign.id).collect());
            let conflict = Region { needs, grounds: grounds.clone(), cause: None };
            sign_conflicts[at..].rotate_left(1);
            return Ok(Some(conflict));
        }
        Ok(None)
    }

    /// What the lower levels must keep for the present one to stay covered.
    fn characterise(&mut self, store: &mut Store, budget: &Budget) -> Result<Region, Stop> {
        let chain = self.stages[self.level].cover.chain(&self.sample.tower, budget)?;
        let mut grounds = Grounds { core: Vec::new(), strict: true, by_signs: true, record: None };
        let mut obligations = Vec::new();
        for interval in &chain {
            grounds.core.extend_from_slice(&interval.grounds.core);
            grounds.strict &= interval.grounds.strict;
            grounds.by_signs &= interval.grounds.by_signs;
            obligations.extend_from_slice(&interval.span.obligations);
        }
        for pair in chain.windows(2) {
            let ends = pair[0].span.high.as_ref().zip(pair[1].span.low.as_ref());
            obligations.extend(ends.and_then(|(end, start)| Property::arranged(end.polynomial, start.polynomial)));
        }
        let records: Option<Vec<_>> = chain.iter().map(|interval| interval.grounds.record.clone()).collect();
        let cause = records.map(|records| Cause::Covers(records, self.level));
        budget.spend(200 + 30 * (grounds.core.len() + obligations.len()) as u64)?;
        grounds.core.sort_unstable();
        grounds.core.dedup();
        obligations.sort_unstable();
        obligations.dedup();
        let (mut needs, mut projector) = (Needs::default(), Projector { store, sample: &mut self.sample, budget });
        for obligation in obligations {
            projector.discharge(obligation, &mut needs, &mut grounds.by_signs)?;
        }
        if let Some(level) = needs.level(projector.store).filter(|&level| grounds.by_signs && level >= self.floor) {
            let sign_conflict = SignConflict { signs: projector.signs(&needs)?, grounds: grounds.clone() };
            let sign_conflicts = &mut self.stages[level].sign_conflicts;
            sign_conflicts.drain(..sign_conflicts.len().saturating_sub(MAX_SIGN_CONFLICTS));
            sign_conflicts.push(sign_conflict);
        }
        Ok(Region { needs, grounds, cause })
    }

    fn record(
        &self,
        cause: Option<Cause>,
        needs: &Needs,
        section: Option<Id>,
        store: &mut Store,
        budget: &Budget,
    ) -> Result<Option<Rc<Record>>, Stop> {
        let both = self.recorder.as_ref().zip(cause);
        both.map(|(recorder, cause)| recorder.record(cause, needs, section, store, budget)).transpose()
    }

    /// Goes back to `level`, and rules out the interval of the conflict there.
    fn exclude(&mut self, conflict: Region, level: Level, store: &mut Store, budget: &Budget) -> Result<(), Stop> {
        let (Region { needs, mut grounds, cause }, equation) = (conflict, self.stages[level].equation);
        let mut span = Projector { store, sample: &mut self.sample, budget }.enclose(&needs, level, equation)?;
        grounds.record = self.record(cause, &needs, equation.filter(|_| span.low.is_some()), store, budget)?;
        if grounds.strict {
            span.low.iter_mut().for_each(|endpoint| endpoint.above = false);
            span.high.iter_mut().for_each(|endpoint| endpoint.above = true);
        }
        let mut levels = Vec::new();
        // A record names the nullified polynomials too, though no obligation does.
        let recorded = needs.0.iter().copied().filter(|_| grounds.record.is_some());
        for id in span.obligations.iter().flat_map(|obligation| obligation.polynomials()).chain(recorded) {
            levels.extend(store[id].lower.iter().chain([&store[id].level]).filter(|&&other| other < level));
        }
        budget.spend(500 + 15 * levels.len() as u64)?;
        levels.sort_unstable();
        levels.dedup();
        levels.shrink_to_fit();
        let interval = Interval { span, grounds, rests_on: (levels, self.sample.now()) };
        self.stages[level].cover.insert(interval, &self.sample.tower, budget)?;
        self.level = level;
        Ok(())
    }
}

/// A value that is not rational is the root at which an interval ends.
fn coordinate(choice: &Choice, sample: &mut Sample, store: &Store, budget: &Budget) -> Result<Coordinate, Stop> {
    let (Value::Root(_), Some([id, _])) = (&choice.value, choice.between) else {
        return Ok(Coordinate::Rational(choice.value.as_rational().unwrap_or_default()));
    };
    let roots = sample.roots(id, store, budget)?;
    Ok(Coordinate::Root { index: sample.tower.place_among(&roots, &choice.value, budget)?, polynomial: id.0 })
}
