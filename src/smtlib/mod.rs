//! SMT-LIB text, in and out: bytes to commands, terms to formulas, checked answers to text.
//!
//! Input may be very deep and heavily shared, so nothing here recurses or expands a shared term twice.

mod arithmetic;
mod combinators;
mod command;
mod decimal;
mod elaborate;
mod encoding;
mod error;
mod grammar;
mod lexer;
mod operators;
mod printer;
mod reader;
mod sexp;
mod spelling;
mod sums;
mod symbols;
mod variables;

pub use arithmetic::number;
pub use command::{Attribute, Command, Definition, Partitions, Query, Unsupported};
pub use elaborate::{Elaborator, Made, parameters};
pub use error::{Cause, Error, Position, excerpt};
pub use grammar::command_names;
pub use operators::{Operator, Value};
pub use printer::{Printer, string_literal, symbol};
pub use reader::{Item, Reader};
pub use sexp::{Items, Kind, Sexp, SexpBuf, Verbatim};
pub use spelling::{means_assert, nearest, slips};
pub use symbols::{Function, Meaning, Symbols, sort_name};
pub use variables::{Origin, Term, Variables, compare};
