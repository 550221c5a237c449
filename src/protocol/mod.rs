//! What a server and its clients agree on: addresses, the token, socket options and frames.

mod address;
mod tcp;
mod token;
pub mod wire;

pub use address::{Address, DEFAULT_ADDRESS, NotAnAddress};
pub use tcp::tune_tcp;
pub use token::{Token, TokenError};
