//! The scheduler: procedures take turns, counted in work so that every run takes the same course.

use crate::budget::{Budget, Stop, Work};
use crate::tuning::{HOPELESS, LONG_TURN, Turns};

/// What a procedure reports at the end of a turn that it did not use up.
pub enum Progress<T> {
    Done(T),
    /// It has more to try.
    Again,
    /// It has nothing more to try.
    Retired,
}

impl<T> From<Option<T>> for Progress<T> {
    fn from(result: Option<T>) -> Self {
        result.map_or(Self::Retired, Self::Done)
    }
}

impl<T> Progress<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Progress<U> {
        self.and_then(|result| Progress::Done(convert(result)))
    }

    pub fn and_then<U>(self, next: impl FnOnce(T) -> Progress<U>) -> Progress<U> {
        match self {
            Self::Done(result) => next(result),
            Self::Again => Progress::Again,
            Self::Retired => Progress::Retired,
        }
    }
}

struct Entry<P> {
    procedure: P,
    share: Work,
    used: Work,
    turn: Work,
    /// It goes before all others until it has used this much.
    head_start: Work,
}

/// Gives each procedure its share of the work, in turns that double whenever one is used up.
/// A problem that one procedure finds easy therefore waits only a constant factor on the others.
pub struct Portfolio<P> {
    entries: Vec<Entry<P>>,
}

impl<P> Default for Portfolio<P> {
    fn default() -> Self {
        Self { entries: Vec::new() }
    }
}

impl<P> Portfolio<P> {
    pub fn add(&mut self, procedure: P, Turns { share, first }: Turns) {
        self.entries.push(Entry { procedure, share, used: 0, turn: first, head_start: 0 });
    }

    /// The procedure has the budget to itself for `head_start`, and the least share after.
    pub fn add_urgent(&mut self, procedure: P, head_start: Work) {
        self.entries.push(Entry { procedure, share: 1, used: 0, turn: head_start, head_start });
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&P) -> bool) {
        self.entries.retain(|entry| keep(&entry.procedure));
    }

    /// `None` once every procedure has retired. After an error, another call resumes the portfolio.
    pub fn run<T>(
        &mut self,
        budget: &Budget,
        attempt: impl FnMut(&mut P) -> Result<Progress<T>, Stop>,
    ) -> Result<Option<T>, Stop> {
        Ok(self.next_result(budget, attempt)?.map(|(_, result)| result))
    }

    /// As [`Self::run`], but the procedure that gives the result leaves the portfolio with it.
    pub fn take_winner<T>(
        &mut self,
        budget: &Budget,
        attempt: impl FnMut(&mut P) -> Result<Progress<T>, Stop>,
    ) -> Result<Option<(P, T)>, Stop> {
        Ok(self.next_result(budget, attempt)?.map(|(at, result)| (self.entries.remove(at).procedure, result)))
    }

    /// The result comes with the position of the entry that gave it.
    fn next_result<T>(
        &mut self,
        budget: &Budget,
        mut attempt: impl FnMut(&mut P) -> Result<Progress<T>, Stop>,
    ) -> Result<Option<(usize, T)>, Stop> {
        loop {
            budget.spend(100)?;
            let is_urgent = |entry: &Entry<P>| entry.used < entry.head_start;
            let due = |entry: &Entry<P>| {
                if is_urgent(entry) { 0 } else { entry.used.saturating_add(entry.turn) / entry.share }
            };
            // With nobody to take turns with, a procedure may have all that is left.
            let alone = self.entries.len() == 1;
            let Some(next) = (0..self.entries.len()).min_by_key(|&index| due(&self.entries[index])) else {
                return Ok(None);
            };
            let entry = &mut self.entries[next];
            if entry.turn > budget.remaining().max(LONG_TURN) && !is_urgent(entry) && !alone {
                return Err(Stop::Exhausted);
            }
            let (start, mut over_limit) = (budget.spent(), false);
            let outcome = budget.within(if alone { HOPELESS } else { entry.turn }, || {
                attempt(&mut entry.procedure).inspect_err(|stop| over_limit = matches!(stop, Stop::Limit(_)))
            });
            entry.used += budget.spent() - start;
            match outcome? {
                Some(Progress::Done(result)) => return Ok(Some((next, result))),
                Some(Progress::Again) => {}
                None if !alone && !over_limit && entry.turn < HOPELESS => entry.turn *= 2,
                None | Some(Progress::Retired) => drop(self.entries.remove(next)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_procedure_delays_an_easy_one_by_a_constant_factor() {
        let budget = Budget::default();
        let mut portfolio = Portfolio::default();
        portfolio.add(Work::MAX, Turns::new(1, 1_000));
        portfolio.add(1_000_000, Turns::new(1, 1_000));
        let winner = portfolio.run(&budget, |&mut needed| budget.spend(needed).map(|()| Progress::Done(needed)));
        assert_eq!(winner, Ok(Some(1_000_000)));
        assert!(budget.spent() < 8_000_000);
    }

    #[test]
    fn a_winner_that_is_taken_gets_no_further_turn() {
        let (budget, mut portfolio) = (Budget::default(), Portfolio::default());
        portfolio.add('a', Turns::new(1, 1));
        portfolio.add('b', Turns::new(1, 2));
        let mut next = || portfolio.take_winner(&budget, |_| Ok(Progress::Done(())));
        assert_eq!([next(), next(), next()], [Ok(Some(('a', ()))), Ok(Some(('b', ()))), Ok(None)]);
    }

    #[test]
    fn a_procedure_that_never_has_enough_is_dropped() {
        let mut portfolio = Portfolio::default();
        portfolio.add((), Turns::new(1, 1));
        assert_eq!(portfolio.run::<()>(&Budget::default(), |()| Err(Stop::Exhausted)), Ok(None));
    }
}
