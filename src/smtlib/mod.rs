//! SMT-LIB text, in and out: bytes to commands, terms to formulas, checked answers to text.
//!
//! Input may be very deep and heavily shared, so nothing here recurses or expands a shared term twice.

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
mod value;
mod vocabulary;

pub use command::{Attribute, Command, Definition, Partitions, Query, Unsupported};
pub use elaborate::{Elaborator, Made, parameters};
pub use error::{Cause, Error, Position, excerpt};
pub use grammar::command_names;
pub use operators::{Builder, Operator};
pub use printer::{Printer, string_literal, symbol};
pub use reader::{Item, Reader};
pub use sexp::{Items, Kind, Sexp, SexpBuf, Verbatim};
pub use spelling::{edit_distance, means_assert, nearest};
pub use symbols::{Macro, Meaning, Symbols};
pub use value::{Value, type_name};
pub use vocabulary::Vocabulary;
