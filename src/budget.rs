//! The one value that bounds a command: its deadline, its cancellation, its size limits and its work.
//!
//! Strategies take turns by *work*, a deterministic estimate, so that the same input gives the same
//! answer however busy the machine is. The clock only ever ends a command; it never steers one.

use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::limits::{Exceeded, Limit, Limits};

/// An estimate of effort. One unit is about a nanosecond on a desktop core.
pub type Work = u64;

/// The clock and the supervisor are consulted once for this much work.
const POLL_INTERVAL: Work = 100_000;

/// Why a computation ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    #[error("timeout")]
    Timeout,
    #[error("cancelled")]
    Cancelled,
    /// The turn that [`Budget::within`] gave is over.
    #[error("out of work")]
    Exhausted,
    #[error(transparent)]
    Limit(#[from] Exceeded),
}

/// Whoever runs a command: a server's worker pool, or a terminal.
pub trait Supervisor: Send + Sync {
    /// Called many times a millisecond. It may block, to give the core to another command.
    fn proceed(&self) -> bool;

    /// Told when the command's time is up, after which [`Self::proceed`] should not keep it waiting.
    fn expires_at(&self, _deadline: Instant) {}

    /// Told what the search turns to next.
    fn report(&self, _activity: &str) {}
}

pub struct Budget {
    limits: Limits,
    /// The time allowed, until the clock is first read. Most commands end before that.
    unstarted: Cell<Option<Duration>>,
    deadline: Cell<Option<Instant>>,
    supervisor: Option<Arc<dyn Supervisor>>,
    spent: Cell<Work>,
    turn_ends: Cell<Work>,
    next_poll: Cell<Work>,
    obstacle: Cell<Option<Exceeded>>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(Limits::default(), None, None)
    }
}

impl Budget {
    pub fn new(limits: Limits, time: Option<Duration>, supervisor: Option<Arc<dyn Supervisor>>) -> Self {
        let budget = Self::deferred(limits, time, supervisor);
        budget.start_clock();
        budget
    }

    /// The time counts from the first poll, so a trivial command never reads the clock.
    pub fn deferred(limits: Limits, time: Option<Duration>, supervisor: Option<Arc<dyn Supervisor>>) -> Self {
        Self {
            limits,
            unstarted: Cell::new(time),
            deadline: Cell::new(None),
            supervisor,
            spent: Cell::new(0),
            turn_ends: Cell::new(Work::MAX),
            next_poll: Cell::new(POLL_INTERVAL),
            obstacle: Cell::new(None),
        }
    }

    fn start_clock(&self) {
        let Some(deadline) = self.unstarted.take().and_then(|time| Instant::now().checked_add(time)) else { return };
        self.deadline.set(Some(deadline));
        if let Some(supervisor) = &self.supervisor {
            supervisor.expires_at(deadline);
        }
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn spent(&self) -> Work {
        self.spent.get()
    }

    /// The work left in the present turn.
    pub fn remaining(&self) -> Work {
        self.turn_ends.get().saturating_sub(self.spent.get())
    }

    /// The last size limit that ended a turn, which tells the user what to raise.
    pub fn obstacle(&self) -> Option<Exceeded> {
        self.obstacle.get()
    }

    /// Accounts for work that is about to be done. A step too large for the turn ends the turn.
    #[inline]
    pub fn spend(&self, work: Work) -> Result<(), Stop> {
        let spent = self.spent.get().saturating_add(work);
        if spent > self.turn_ends.get() {
            self.spent.set(self.turn_ends.get());
            self.poll()?;
            return Err(Stop::Exhausted);
        }
        self.spent.set(spent);
        if spent >= self.next_poll.get() { self.poll() } else { Ok(()) }
    }

    /// Spends `each` for every one of `count` items.
    #[inline]
    pub fn spend_on(&self, count: usize, each: Work) -> Result<(), Stop> {
        self.spend((count as Work).saturating_mul(each))
    }

    /// Once this has failed it fails again at every call of [`Self::spend`].
    #[cold]
    fn poll(&self) -> Result<(), Stop> {
        self.next_poll.set(0);
        self.start_clock();
        if self.supervisor.as_ref().is_some_and(|supervisor| !supervisor.proceed()) {
            return Err(Stop::Cancelled);
        }
        if self.deadline.get().is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Stop::Timeout);
        }
        self.limits.admit(Limit::Work, usize::try_from(self.spent.get()).unwrap_or(usize::MAX))?;
        self.next_poll.set(self.spent.get().saturating_add(POLL_INTERVAL));
        Ok(())
    }

    pub fn admit(&self, limit: Limit, amount: usize) -> Result<(), Stop> {
        Ok(self.limits.admit(limit, amount)?)
    }

    pub fn report(&self, activity: &str) {
        tracing::debug!(work = self.spent(), "{activity}");
        if let Some(supervisor) = &self.supervisor {
            supervisor.report(activity);
        }
    }

    /// Lets `task` outlast the present turn. It is for finishing what a turn has found, and must end by itself.
    pub fn overtime<T>(&self, task: impl FnOnce() -> T) -> T {
        let outer = self.turn_ends.replace(Work::MAX);
        let start = self.spent.get();
        let result = task();
        self.turn_ends.set(outer.saturating_add(self.spent.get() - start));
        result
    }

    /// Gives `task` half of the time and of the work that the command has left, so that the command can do without it.
    /// `None` means that it needs more, or met a size limit.
    pub fn within_half<T>(&self, task: impl FnOnce() -> Result<T, Stop>) -> Result<Option<T>, Stop> {
        self.start_clock();
        let (now, whole) = (Instant::now(), self.deadline.get());
        self.deadline.set(whole.map(|deadline| now + deadline.saturating_duration_since(now) / 2));
        let result = self.within(self.limits.get(Limit::Work).saturating_sub(self.spent()) / 2, task);
        self.deadline.set(whole);
        if matches!(result, Err(Stop::Timeout)) { Ok(None) } else { result }
    }

    /// Gives `task` a turn of at most `work`. `None` means that it needs more, or met a size limit.
    /// If less than `work` was left to give, running out ends the turn around it too.
    pub fn within<T>(&self, work: Work, task: impl FnOnce() -> Result<T, Stop>) -> Result<Option<T>, Stop> {
        let outer = self.turn_ends.get();
        let inner = self.spent.get().saturating_add(work);
        let ends = outer.min(inner);
        self.turn_ends.set(ends);
        let result = task();
        // Overtime has moved the end of this turn, and moves that of the outer one as far.
        self.turn_ends.set(outer.saturating_add(self.turn_ends.get() - ends));
        match result {
            Ok(value) => Ok(Some(value)),
            Err(Stop::Exhausted) if inner < outer => Ok(None),
            Err(Stop::Limit(exceeded)) if exceeded.limit != Limit::Work => {
                self.obstacle.set(Some(exceeded));
                Ok(None)
            }
            Err(stop) => Err(stop),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_ends_without_ending_the_one_around_it() {
        let budget = Budget::default();
        let outcome = budget.within(100, || budget.within(10, || budget.spend(50)));
        assert_eq!(outcome, Ok(Some(None)));
        assert_eq!(budget.spent(), 10);
    }

    #[test]
    fn an_inner_turn_cannot_outlast_the_outer() {
        let budget = Budget::default();
        assert_eq!(budget.within(10, || budget.within(100, || budget.spend(50))), Ok(None));
    }

    #[test]
    fn the_limit_on_work_ends_every_turn() {
        let mut limits = Limits::default();
        limits.set(Limit::Work, POLL_INTERVAL);
        let budget = Budget::new(limits, None, None);
        let over = Stop::Limit(Exceeded { limit: Limit::Work, value: POLL_INTERVAL });
        assert_eq!(budget.within(Work::MAX, || budget.spend(2 * POLL_INTERVAL)), Err(over));
    }

    #[test]
    fn a_task_that_outlasts_its_half_leaves_the_other() {
        let mut limits = Limits::default();
        limits.set(Limit::Work, 10 * POLL_INTERVAL);
        let budget = Budget::new(limits, None, None);
        assert_eq!(budget.within_half(|| budget.spend(6 * POLL_INTERVAL)), Ok(None));
        assert_eq!(budget.spend(4 * POLL_INTERVAL), Ok(()));
    }

    #[test]
    fn a_passed_deadline_ends_every_turn_and_stays() {
        let budget = Budget::new(Limits::default(), Some(Duration::ZERO), None);
        assert_eq!(budget.within(Work::MAX, || budget.spend(POLL_INTERVAL)), Err(Stop::Timeout));
        assert_eq!(budget.spend(1), Err(Stop::Timeout));
        let deferred = Budget::deferred(Limits::default(), Some(Duration::ZERO), None);
        assert_eq!(deferred.spend(POLL_INTERVAL), Err(Stop::Timeout));
    }
}
