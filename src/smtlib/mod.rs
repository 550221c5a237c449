//! SMT-LIB text, in and out: bytes to commands, terms to formulas, checked answers to text.
//!
//! Input may be very deep and heavily shared, so nothing here recurses or expands a shared term twice.

mod arithmetic;
mod elaborate;
mod encoding;
mod error;
mod operators;
mod parser;
mod printer;
mod reader;
mod sexp;
mod sums;
mod symbols;
mod variables;

pub use arithmetic::number;
pub use elaborate::{Elaborator, Made, parameters};
pub use error::{Cause, Error, Position, excerpt};
pub use operators::{Operator, Value};
pub use printer::{Printer, string_literal, symbol};
pub use reader::{Item, Reader};
pub use sexp::{Command, Kind, Sexp};
pub use symbols::{Function, Meaning, Symbols, sort_name};
pub use variables::{Origin, Term, Variables, compare};
