//! Shares a fixed number of cores among any number of jobs.
//!
//! Nobody knows in advance which query is hard, so a core goes to the job that has run least so far.
//! A running job hands its core over from inside [`Supervisor::proceed`] and sleeps there, on its own
//! thread, until it gets one back. A job that has yet to start has no thread.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::Notify;

use crate::budget::Supervisor;

/// A job keeps a core at least this long, so that switching costs little.
const SLICE: Duration = Duration::from_millis(2);
/// This often, a slice goes to the job that has waited longest, so that quick jobs cannot starve it.
const AGEING_INTERVAL: Duration = Duration::from_millis(10);
/// Most queries end within this, and so never sleep on a thread of their own.
const FIRST_SLICE: Duration = Duration::from_millis(10);

pub struct Pool {
    cores: usize,
    schedule: Mutex<Schedule>,
    /// Whether any job waits. Running jobs take the lock only then.
    contended: AtomicBool,
}

/// Time on a core so far, then order of arrival in the queue.
type Rank = (Duration, u64);

struct Schedule {
    waiting: BTreeMap<Rank, Arc<Waker>>,
    /// Since when each running job has had its core, by the rank that it waited with.
    running: BTreeMap<Rank, Instant>,
    arrivals: u64,
    last_ageing: Instant,
}

/// Wakes a job, whether it waits as a task or as a thread.
#[derive(Default)]
struct Waker {
    task: Notify,
    thread: Condvar,
}

/// One job's claim on a core. Dropping it frees the core.
pub struct Turn {
    pool: Arc<Pool>,
    waker: Arc<Waker>,
    cancelled: AtomicBool,
    place: Mutex<Place>,
}

struct Place {
    rank: Rank,
    deadline: Option<Instant>,
}

/// No code that can panic runs under these locks.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pool {
    pub fn new(cores: usize) -> Arc<Self> {
        let schedule =
            Schedule { waiting: BTreeMap::new(), running: BTreeMap::new(), arrivals: 0, last_ageing: Instant::now() };
        Arc::new(Self { cores, schedule: Mutex::new(schedule), contended: AtomicBool::new(false) })
    }

    /// Puts a new job in the queue.
    pub fn join(self: &Arc<Self>) -> Arc<Turn> {
        let waker = Arc::default();
        let rank = self.enqueue(&mut lock(&self.schedule), Duration::ZERO, &waker);
        let place = Mutex::new(Place { rank, deadline: None });
        Arc::new(Turn { pool: self.clone(), waker, cancelled: AtomicBool::new(false), place })
    }

    /// How many jobs run, and how many wait.
    pub fn load(&self) -> (usize, usize) {
        let schedule = lock(&self.schedule);
        (schedule.running.len(), schedule.waiting.len())
    }

    fn enqueue(&self, schedule: &mut Schedule, served: Duration, waker: &Arc<Waker>) -> Rank {
        schedule.arrivals += 1;
        let rank = (served, schedule.arrivals);
        schedule.waiting.insert(rank, waker.clone());
        self.fill_cores(schedule);
        rank
    }

    fn fill_cores(&self, schedule: &mut Schedule) {
        while schedule.running.len() < self.cores
            && let Some((rank, waker)) = schedule.pop_next()
        {
            schedule.running.insert(rank, Instant::now());
            waker.task.notify_one();
            waker.thread.notify_one();
        }
        self.contended.store(!schedule.waiting.is_empty(), Relaxed);
    }
}

impl Schedule {
    fn pop_next(&mut self) -> Option<(Rank, Arc<Waker>)> {
        if self.last_ageing.elapsed() < AGEING_INTERVAL {
            return self.waiting.pop_first();
        }
        self.last_ageing = Instant::now();
        let oldest = *self.waiting.keys().min_by_key(|(_, arrival)| arrival)?;
        self.waiting.remove_entry(&oldest)
    }

    /// Whether a job that has run for `served` should make way. The margin keeps equals from trading
    /// places at every slice.
    fn is_outranked(&self, served: Duration) -> bool {
        let least = self.waiting.keys().next();
        least.is_some_and(|&(least, _)| least + least / 4 < served || self.last_ageing.elapsed() >= AGEING_INTERVAL)
    }
}

impl Turn {
    /// Waits for the job's first slice.
    pub async fn started(&self) {
        self.waker.task.notified().await;
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
        // Taking the lock first means that a job about to sleep cannot miss the notification.
        let _schedule = lock(&self.pool.schedule);
        self.waker.thread.notify_one();
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// Called after each command. False if the job should end here: it is cancelled, or it has had its
    /// share and others wait. Its further commands then queue as a new job, with no thread and no time served.
    pub fn may_go_on(&self) -> bool {
        let mut place = lock(&self.place);
        place.deadline = None;
        let is_young = || {
            let held = lock(&self.pool.schedule).running.get(&place.rank).map(Instant::elapsed);
            held.is_some_and(|held| place.rank.0 + held < FIRST_SLICE)
        };
        !self.is_cancelled() && (!self.pool.contended.load(Relaxed) || is_young())
    }

    /// Makes way if another job has the better claim, and returns with a core, or when there is no
    /// point in waiting: a job that is cancelled or out of time only unwinds, and needs none for that.
    fn share(&self) {
        let mut place = lock(&self.place);
        let mut schedule = lock(&self.pool.schedule);
        if let Some(held) = schedule.running.get(&place.rank).map(Instant::elapsed) {
            let served = place.rank.0 + held;
            if held < SLICE || served < FIRST_SLICE || !schedule.is_outranked(served) {
                return;
            }
            schedule.running.remove(&place.rank);
            place.rank = self.pool.enqueue(&mut schedule, served, &self.waker);
        }
        let patience = place.deadline.map_or(Duration::MAX, |deadline| deadline - Instant::now());
        let is_waiting = |schedule: &mut Schedule| !schedule.running.contains_key(&place.rank) && !self.is_cancelled();
        drop(self.waker.thread.wait_timeout_while(schedule, patience, is_waiting));
    }
}

impl Supervisor for Turn {
    fn proceed(&self) -> bool {
        if self.pool.contended.load(Relaxed) {
            self.share();
        }
        !self.is_cancelled()
    }

    fn expires_at(&self, deadline: Instant) {
        lock(&self.place).deadline = Some(deadline);
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let rank = lock(&self.place).rank;
        let mut schedule = lock(&self.pool.schedule);
        schedule.running.remove(&rank);
        schedule.waiting.remove(&rank);
        self.pool.fill_cores(&mut schedule);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;
    use std::thread;

    use super::*;
    use crate::budget::{Budget, Stop};
    use crate::limits::Limits;

    /// Works until it is stopped.
    fn endless(turn: Arc<Turn>, time: Option<Duration>) -> thread::JoinHandle<Stop> {
        thread::spawn(move || {
            let budget = Budget::new(Limits::default(), time, Some(turn));
            std::iter::repeat_with(|| budget.spend(1_000)).find_map(Result::err).unwrap()
        })
    }

    #[tokio::test]
    async fn a_new_job_gets_a_core_while_endless_ones_go_on() {
        let pool = Pool::new(1);
        let turns: Vec<Arc<Turn>> = (0..8).map(|_| pool.join()).collect();
        let threads: Vec<_> = turns.iter().map(|turn| endless(turn.clone(), None)).collect();
        let quick = pool.join();
        quick.started().await;
        assert_eq!(pool.load(), (1, 8));
        turns.iter().for_each(|turn| turn.cancel());
        assert!(threads.into_iter().all(|thread| thread.join().unwrap() == Stop::Cancelled));
        drop((quick, turns));
        assert_eq!(pool.load(), (0, 0));
    }

    #[test]
    fn a_job_without_a_core_still_meets_its_deadline() {
        let pool = Pool::new(1);
        let _never_yields = pool.join();
        assert_eq!(endless(pool.join(), Some(Duration::from_millis(20))).join().unwrap(), Stop::Timeout);
    }

    #[test]
    fn no_more_jobs_run_than_there_are_cores() {
        let (pool, at_work, most) = (Pool::new(2), AtomicUsize::new(0), AtomicUsize::new(0));
        thread::scope(|scope| {
            for _ in 0..6 {
                scope.spawn(|| {
                    let turn = pool.join();
                    for _ in 0..10 {
                        assert!(turn.proceed());
                        most.fetch_max(at_work.fetch_add(1, Relaxed) + 1, Relaxed);
                        thread::sleep(SLICE);
                        at_work.fetch_sub(1, Relaxed);
                    }
                });
            }
        });
        assert!((1..=2).contains(&most.into_inner()));
    }

    #[test]
    fn a_long_job_is_not_starved_by_new_ones() {
        let pool = Pool::new(1);
        let mut newest = pool.join();
        let long = pool.enqueue(&mut lock(&pool.schedule), Duration::from_secs(60), &Arc::default());
        lock(&pool.schedule).last_ageing -= AGEING_INTERVAL;
        drop(std::mem::replace(&mut newest, pool.join()));
        assert!(lock(&pool.schedule).running.contains_key(&long));
    }
}
