//! Any bytes, through the reader and the command loop.
//!
//! libFuzzer's panic hook aborts before a session can turn a panic into a reply, so each one is a finding.
#![no_main]

use sharpint::Session;

const BRIEFLY: &str = "(set-option :timeout 20)";

/// Respells the options that would let a query run long.
fn without_time_limits(input: &[u8]) -> Vec<u8> {
    let sets_time = |at: usize| input[at..].starts_with(b"timeout") || input[at..].starts_with(b"tlimit");
    input.iter().enumerate().map(|(at, &byte)| if sets_time(at) { b'T' } else { byte }).collect()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (input, mut session) = (without_time_limits(input), Session::new());
    let mut rest = &input[..];
    while !rest.is_empty() {
        // A reset restores the default time limit.
        let end = rest.windows(7).position(|window| window == b"(reset)").map_or(rest.len(), |at| at + 7);
        session.run(BRIEFLY);
        let replies = session.run(&rest[..end]) + &session.run("(get-info :reason-unknown)");
        let is_echoed = input.windows(14).any(|window| window == b"internal error");
        assert!(is_echoed || !replies.contains("internal error"), "{replies}");
        assert!(replies.is_empty() || replies.ends_with('\n'), "{replies}");
        rest = &rest[end..];
    }
});
