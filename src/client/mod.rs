//! The relay through which engines reach a server. It blocks, and starts no runtime.

mod journal;
mod link;
mod relay;

pub use link::Remote;
pub use relay::{Extras, Relay, RelayError};
