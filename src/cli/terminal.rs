//! For a person at a terminal: a line of progress, a prompt, and Ctrl-C.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use signal_hook::consts::SIGINT;
use signal_hook::iterator::Signals;

use crate::budget::Supervisor;
use crate::session::{Config, Session};
use crate::smtlib::Reader;

const PROMPT: &str = "sharpint> ";
const CONTINUATION: &str = "      ... ";
const ERASE_LINE: &str = "\r\x1b[K";
const FIRST_DRAWN: Duration = Duration::from_millis(500);
const REDRAWN: Duration = Duration::from_millis(100);
/// A line that wrapped could not be erased.
const WIDTH: usize = 66;

/// Nothing depends on whether a person sees this.
fn show(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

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

#[derive(Default)]
struct Console {
    progress: Progress,
    is_busy: AtomicBool,
    is_interrupted: AtomicBool,
}

impl Supervisor for Console {
    fn proceed(&self) -> bool {
        self.progress.proceed() && !self.is_interrupted.load(Relaxed)
    }

    fn report(&self, activity: &str) {
        self.progress.report(activity);
    }
}

pub fn is_attended() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// A session on standard input. Ctrl-C cancels the command under way, and drops what else has been typed.
pub fn prompt(config: Config) -> io::Result<()> {
    let (console, mut interrupts) = (Arc::new(Console::default()), Signals::new([SIGINT])?);
    let watched = console.clone();
    std::thread::spawn(move || {
        for _ in &mut interrupts {
            let was_busy = watched.is_busy.load(Relaxed);
            watched.is_interrupted.store(true, Relaxed);
            if !was_busy {
                show(&format!("\n{PROMPT}"));
            }
        }
    });
    show(concat!("sharpint ", env!("CARGO_PKG_VERSION"), ". Ctrl-C cancels a command; Ctrl-D or (exit) leaves.\n"));
    let (mut reader, mut session) = (Reader::new(config.limits), Session::new(config));
    let mut line = [0; 4096];
    loop {
        show(if reader.inside_item() { CONTINUATION } else { PROMPT });
        let length = io::stdin().read(&mut line)?;
        if console.is_interrupted.swap(false, Relaxed) {
            reader = Reader::new(config.limits);
        }
        if length == 0 {
            show("\n");
            reader.finish();
        }
        reader.feed(&line[..length]);
        console.is_busy.store(true, Relaxed);
        while let Some(item) = reader.next() {
            let reply = session.execute(item, Some(console.clone()));
            console.progress.erase();
            if console.is_interrupted.swap(false, Relaxed) {
                show(ERASE_LINE);
                reader = Reader::new(config.limits);
            }
            io::stdout().write_all(reply.text.as_bytes())?;
            if reply.exit {
                return Ok(());
            }
        }
        console.is_busy.store(false, Relaxed);
        if length == 0 {
            return Ok(());
        }
    }
}
