//! Craig interpolation for nonlinear real arithmetic, with exactly checked answers.

mod algebra;
mod budget;
mod certificate;
mod formula;
mod interpolate;
mod limits;
mod mechanism;
mod sdp;
mod solve;
mod sos;
#[cfg(test)]
mod testing;
