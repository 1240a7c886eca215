//! What the tests share: the built programs, a folder to run them in, and the runner of case files.

pub mod cases;
pub mod entries;
pub mod example;
pub mod fastcgi;
mod folder;
pub mod forms;
mod programs;
pub mod protocols;
pub mod readers;
pub mod routes;
mod server;

pub use folder::{Answer, Folder, Run};
pub use programs::{htc, htld, htld_serve, is_tiny, project};
pub use server::{Process, Server};

use proptest::test_runner::{Config, RngSeed};

/// The settings of a property test: `cases` from a fixed seed. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` override both.
pub fn seeded(cases: u32) -> Config {
    let number = |name| {
        std::env::var(name)
            .ok()
            .and_then(|value| value.parse::<u32>().ok())
    };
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

/// `value` with every byte percent-encoded.
pub fn percent(value: impl AsRef<[u8]>) -> String {
    value
        .as_ref()
        .iter()
        .map(|byte| format!("%{byte:02X}"))
        .collect()
}

/// The HTML encoding of instruction 6, done plainly.
pub fn escaped(value: &[u8]) -> Vec<u8> {
    let entity = |byte: &u8| match byte {
        b'&' => b"&amp;".to_vec(),
        b'<' => b"&lt;".to_vec(),
        b'>' => b"&gt;".to_vec(),
        b'"' => b"&quot;".to_vec(),
        _ => vec![*byte],
    };
    value.iter().flat_map(entity).collect()
}

/// Tries until `check` gives something, and fails the test if that takes half a minute.
#[track_caller]
pub fn eventually<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let start = std::time::Instant::now();
    loop {
        if let Some(found) = check() {
            return found;
        }
        assert!(start.elapsed().as_secs() < 30, "waited in vain for {what}");
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
}
