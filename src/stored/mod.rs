//! Certificates as text, in the format of `docs/certificates.md`. Every version must stay readable for ever.
//!
//! A certificate holds evidence and never a premise. Reading one checks nothing: the result is plain
//! data, for [`crate::certificate`] to accept or reject against premises that come from the script.

mod read;
mod table;
mod write;

pub use read::{Claim, Stored};
pub use write::Writer;

use crate::term::Relation;

const HEAD: &str = "sharpint-certificate";
const LATEST_VERSION: u64 = 3;

const RELATIONS: [(Relation, &str); 4] =
    [(Relation::Ge, ">="), (Relation::Gt, ">"), (Relation::Eq, "="), (Relation::Ne, "distinct")];
