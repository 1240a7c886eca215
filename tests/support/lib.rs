//! What the tests share: the built programs, a folder to run them in, and the runner of case files.

pub mod cases;
mod folder;
mod programs;

pub use folder::{Answer, Folder, Run};
pub use programs::{htc, htld, project};

use proptest::test_runner::{Config, RngSeed};

/// The settings of a property test: `cases` from a fixed seed. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` override both.
pub fn seeded(cases: u32) -> Config {
    let number = |name| std::env::var(name).ok().and_then(|value| value.parse::<u32>().ok());
    let rng_seed = RngSeed::Fixed(number("PROPTEST_RNG_SEED").unwrap_or(1).into());
    Config {
        cases: number("PROPTEST_CASES").unwrap_or(cases),
        rng_seed,
        failure_persistence: None,
        ..Config::default()
    }
}

/// Bytes as text, for comparisons that are readable when they fail.
pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}
