//! A line of progress, for a person at a terminal.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::show;
use crate::budget::Supervisor;

pub const ERASE_LINE: &str = "\r\x1b[K";
const FIRST_DRAWN: Duration = Duration::from_millis(500);
const REDRAWN: Duration = Duration::from_millis(100);
/// A line that wrapped could not be erased.
const WIDTH: usize = 66;

/// One line on standard error about a command that takes long. It does nothing unless that is a terminal.
pub struct Progress(Option<Mutex<Line>>);

#[derive(Default)]
struct Line {
    start: Option<Instant>,
    drawn: Option<Duration>,
    activity: String,
}

impl Default for Progress {
    fn default() -> Self {
        let can_erase = io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        Self(can_erase.then(Mutex::default))
    }
}

impl Progress {
    fn update(&self, change: impl FnOnce(&mut Line)) {
        if let Some(line) = &self.0 {
            change(&mut line.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }

    /// Called when a command ends.
    pub fn erase(&self) {
        self.update(|line| std::mem::take(line).drawn.into_iter().for_each(|_| show(ERASE_LINE)));
    }
}

impl Supervisor for Progress {
    fn proceed(&self) -> bool {
        self.update(|line| {
            let elapsed = line.start.get_or_insert_with(Instant::now).elapsed();
            if elapsed >= line.drawn.map_or(FIRST_DRAWN, |drawn| drawn + REDRAWN) {
                line.drawn = Some(elapsed);
                show(&format!("{ERASE_LINE}{:.1} s  {}", elapsed.as_secs_f64(), line.activity));
            }
        });
        true
    }

    fn report(&self, activity: &str) {
        self.update(|line| line.activity = activity.chars().take(WIDTH).collect());
    }
}
