//! SIGTERM and SIGINT for the first process of a container.
//!
//! The kernel drops any signal that process 1 has no handler for. Every other process keeps the default
//! action, so that its parent sees which signal ended it.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag::register_conditional_shutdown;

/// Whether each signal still ends the process.
#[derive(Default)]
pub struct Termination {
    on_terminate: Arc<AtomicBool>,
    on_interrupt: Arc<AtomicBool>,
}

impl Termination {
    /// The exit status is the one that a shell shows for the signal.
    pub fn install() -> io::Result<Self> {
        let termination = Self::default();
        if std::process::id() == 1 {
            for (signal, ends) in [(SIGTERM, &termination.on_terminate), (SIGINT, &termination.on_interrupt)] {
                ends.store(true, SeqCst);
                register_conditional_shutdown(signal, 128 + signal, ends.clone())?;
            }
        }
        Ok(termination)
    }

    /// To be called once another handler has SIGINT, so that no signal falls between the two.
    pub fn release_interrupt(&self) {
        self.on_interrupt.store(false, SeqCst);
    }

    /// The same for both signals.
    pub fn release(&self) {
        self.release_interrupt();
        self.on_terminate.store(false, SeqCst);
    }
}
