//! Why a command gets `(error "...")`.

use std::any::Any;

use crate::budget::Stop;
use crate::interpolate::Unknown;
use crate::smtlib::{Cause, Error, Position, excerpt};

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// This and the next have positions of their own; the others have the command's.
    #[error(transparent)]
    Located(#[from] Error),
    /// The assertion has been kept, with an unknown for what is not supported.
    #[error(transparent)]
    Inexact(Error),
    #[error(transparent)]
    Input(#[from] Cause),
    #[error("cannot pop {asked} level(s) from a stack of {depth}")]
    Pop { asked: u64, depth: u64 },
    #[error("replies and diagnostics cannot be sent to another channel")]
    Channel,
    #[error("the last check-sat on these assertions did not answer {0}")]
    Status(&'static str),
    #[error("no query on these assertions has been answered")]
    NoAnswer,
    #[error("check-sat-using has no certificate; use check-sat")]
    Unnumbered,
    #[error("the last query did not end in unknown")]
    NotUnknown,
    #[error("no assertion has the name or interpolation group '{0}'")]
    UnknownGroup(String),
    #[error("a partition uses a named term of the assertion '{0}', but no partition has that assertion as a whole")]
    PartlyUsed(String),
    #[error("there is no interpolant: the partitions are satisfiable together")]
    Overlap,
    #[error("no interpolant found: {0}")]
    NoInterpolant(String),
    #[error("an assertion in scope was rejected, so the sequence of all assertions is not known")]
    IncompleteSequence,
    #[error("grammars for interpolants are not supported; leave the grammar out")]
    Grammar,
    #[error("this must follow a successful (get-interpolant NAME conjecture) on the same assertions")]
    NothingToFollow,
    #[error(transparent)]
    Unknown(#[from] Unknown),
    #[error("internal error: {0}")]
    Internal(String),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Input(stop.into())
    }
}

pub fn panic_message(panic: &(dyn Any + Send)) -> &str {
    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied()).unwrap_or("panic")
}

impl Failure {
    pub fn from_panic(panic: &(dyn Any + Send)) -> Self {
        Self::Internal(excerpt(panic_message(panic)))
    }

    /// Whether a valid request went unanswered, because the search gave up, met a limit or had a fault.
    pub fn is_of_the_search(&self) -> bool {
        matches!(self, Self::NoInterpolant(_) | Self::Unknown(_) | Self::Internal(_) | Self::Input(Cause::Stopped(_)))
    }

    /// `line:column: cause`.
    pub fn located(&self, command: Position) -> String {
        match self {
            Self::Located(error) => error.to_string(),
            _ => format!("{command}: {self}"),
        }
    }
}
