//! The `sharpint` program.

fn main() -> std::process::ExitCode {
    sharpint::main()
}
