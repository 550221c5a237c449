//! The product as its users meet it: through the library, and as a process.

mod api;
mod dialects;
mod evidence;
mod limits;
#[cfg(feature = "cli")]
mod program;
mod reading;
mod stack;
mod terms;
mod theories;
mod unrolling;

use sharpint::Session;

const DECLARATIONS: &str = "(declare-const x Real) (declare-const y Real) (declare-const z Real) \
    (declare-const m Int) (declare-const n Int) (declare-const p Bool) (declare-const q Bool)\n";

/// The replies to a script that follows [`DECLARATIONS`], so that it starts on line 2.
fn replies(script: &str) -> Vec<String> {
    Session::new().run(format!("{DECLARATIONS}{script}")).lines().map(str::to_owned).collect()
}

/// The replies joined by spaces, with `error` for each error.
fn outline(script: &str) -> String {
    let brief = |reply: String| if reply.starts_with("(error \"") { "error".into() } else { reply };
    replies(script).into_iter().map(brief).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_valid(formula: &str) {
    assert_eq!(replies(&format!("(assert (not {formula})) (check-sat)")), ["unsat"], "{formula}");
}
