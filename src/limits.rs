//! Every size and time limit, in one table.

/// A resource that one client may use only so much of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    CommandBytes,
    Nesting,
    NumeralDigits,
    Degree,
    Monomials,
    SdpSize,
    StateBytes,
    Connections,
    IdleSeconds,
    TimeCapMs,
    Work,
}

/// One row of the table. The environment variable is `SHARPINT_` and the flag in upper case.
pub struct Row {
    pub limit: Limit,
    pub flag: &'static str,
    pub default: u64,
    pub meaning: &'static str,
}

const fn row(limit: Limit, flag: &'static str, default: u64, meaning: &'static str) -> Row {
    Row { limit, flag, default, meaning }
}

/// Not `TABLE.len()`: a type that depends on the table's value sends an optimising rustc into a cycle
/// through the async code that holds limits.
const ROWS: usize = 11;

/// The rows stand in the order of the variants of [`Limit`].
pub const TABLE: [Row; ROWS] = [
    row(Limit::CommandBytes, "max-command-bytes", 16 << 20, "bytes in one command"),
    row(Limit::Nesting, "max-nesting", 20_000, "levels of parentheses"),
    row(Limit::NumeralDigits, "max-numeral-digits", 20_000, "digits in a numeral or a coefficient of the input"),
    row(Limit::Degree, "max-degree", 1_000, "degree of a polynomial of the input"),
    row(Limit::Monomials, "max-monomials", 200_000, "monomials in one polynomial after expansion"),
    row(Limit::SdpSize, "max-sdp-size", 4_000, "rows in a dense matrix of a semidefinite program"),
    row(Limit::StateBytes, "max-state-bytes", 256 << 20, "bytes of declarations and assertions for one client"),
    row(Limit::Connections, "max-connections", 1_024, "connections open at once"),
    row(Limit::IdleSeconds, "max-idle-seconds", 3_600, "seconds that a connection may stay silent"),
    row(Limit::TimeCapMs, "max-time-ms", 3_600_000, "milliseconds for one command, whatever the client asks for"),
    row(Limit::Work, "max-work", 1_000_000_000_000_000, "units of work for one command, each about a nanosecond"),
];

impl Limit {
    pub fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }
}

/// The value in force for each [`Limit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([u64; ROWS]);

impl Default for Limits {
    fn default() -> Self {
        Self(TABLE.map(|row| row.default))
    }
}

/// A limit that was passed, with the value that it had.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("over the limit of {value} {} (--{})", limit.row().meaning, limit.row().flag)]
pub struct Exceeded {
    pub limit: Limit,
    pub value: u64,
}

impl Limits {
    pub fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }

    pub fn set(&mut self, limit: Limit, value: u64) {
        self.0[limit as usize] = value;
    }

    pub fn admit(&self, limit: Limit, amount: usize) -> Result<(), Exceeded> {
        let value = self.get(limit);
        if amount as u64 > value { Err(Exceeded { limit, value }) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_limit_finds_its_own_row() {
        assert!(TABLE.iter().all(|row| row.limit.row().flag == row.flag));
    }
}
