//! Which constructs are accepted. A script is read with fewer when a certificate of format 1 is checked against it.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Cause;

#[derive(Default)]
pub struct Vocabulary {
    /// Reads as format 1 does.
    pub is_first: bool,
    is_exceeded: AtomicBool,
}

impl Vocabulary {
    /// To be called for each construct that format 1 lacks, with the error that it gets there.
    pub fn admit(&self, refusal: impl FnOnce() -> Cause) -> Result<(), Cause> {
        self.is_exceeded.store(true, Ordering::Relaxed);
        if self.is_first { Err(refusal()) } else { Ok(()) }
    }

    /// Whether format 1 would have read the script differently.
    pub fn is_exceeded(&self) -> bool {
        self.is_exceeded.load(Ordering::Relaxed)
    }
}
