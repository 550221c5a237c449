//! Craig interpolation for nonlinear real arithmetic, with exactly checked answers.

mod algebra;
mod budget;
mod certificate;
mod cli;
mod formula;
mod interpolate;
mod limits;
mod mechanism;
mod present;
mod schedule;
mod sdp;
mod server;
mod session;
mod smtlib;
mod solve;
mod sos;
mod stored;
#[cfg(test)]
mod testing;

#[doc(hidden)]
pub use cli::main;
