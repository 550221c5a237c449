//! The settings whose value is one of a few words. Options and flags take their words from here.

use crate::interpolate::Strength;
use crate::mechanism::{MECHANISMS, Mechanism};

pub trait Choice: Copy + PartialEq + Send + Sync + 'static {
    /// Each value with its names, the main one first, and what it means.
    const ALL: &[(Self, &[&str], &str)];

    fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(_, names, _)| names.contains(&name)).map(|&(value, ..)| value)
    }

    fn name(self) -> &'static str {
        Self::ALL.iter().find(|(value, ..)| *value == self).map_or("", |(_, names, _)| names[0])
    }
}

/// Which solver's reading a request gets, where the same syntax means different things.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Auto,
    OpenSmt,
    Princess,
    Z3,
    Z3Listed,
    Z3Bare,
}

impl Choice for Dialect {
    const ALL: &[(Self, &[&str], &str)] = &[
        (
            Self::Auto,
            &["auto"],
            "Tell by the shape of each request; assertions in no partition are background, as in SMTInterpol",
        ),
        (Self::OpenSmt, &["opensmt"], "Assertions in no partition join the last"),
        (Self::Princess, &["princess"], "Assertions in no partition join the root"),
        (Self::Z3, &["z3"], "z3 from 4.8.8: (get-interpolant A B) gives a bare term, and ignores the assertions"),
        (Self::Z3Listed, &["z3-4.7"], "z3 4.6 and 4.7: get-interpolant gives (interpolants ...)"),
        (Self::Z3Bare, &["z3-4.5"], "z3 up to 4.5: get-interpolant gives a term on each line"),
    ];
}

/// What the error says when the search for an interpolant fails.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InterpolationError {
    #[default]
    Reason,
    Ultimate,
}

impl InterpolationError {
    /// Automizer compares the whole text with this, and aborts on any other.
    pub(super) const ULTIMATE: &str = "Unsupported non-linear arithmetic";
}

impl Choice for InterpolationError {
    const ALL: &[(Self, &[&str], &str)] = &[
        (Self::Reason, &["reason"], "The position and the reason"),
        (Self::Ultimate, &["ultimate", Self::ULTIMATE], "The one text that Ultimate Automizer goes on after"),
    ];
}

impl Choice for Strength {
    const ALL: &[(Self, &[&str], &str)] = &[
        (Self::Simplest, &["simplest"], "As short as can be found"),
        (Self::Strong, &["strong"], "Close to A"),
        (Self::Weak, &["weak"], "Close to the negation of B"),
    ];
}

impl Choice for Mechanism {
    const ALL: &[(Self, &[&str], &str)] = MECHANISMS;
}
