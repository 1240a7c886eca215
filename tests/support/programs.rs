//! Finding the programs under test.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// Cargo builds no other package's programs for a test, so the first test that needs them does.
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let test = std::env::current_exe().unwrap();
    let folder = test.ancestors().nth(2).unwrap();
    let mut build = Command::new(env!("CARGO"));
    // With the examples, cargo picks the same features as for the tests, and so builds no library a second time.
    build
        .args(["build", "--quiet", "--workspace", "--bins", "--examples"])
        .current_dir(project());
    build
        .arg("--target-dir")
        .arg(folder.parent().unwrap())
        .args(folder.ends_with("release").then_some("--release"));
    // Build scripts watch these, and would run again if they saw the values of this package.
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| is_set_for_tests(&name.to_string_lossy()))
    {
        build.env_remove(name);
    }
    assert!(
        build.status().unwrap().success(),
        "the programs do not build"
    );
    folder.into()
});

fn is_set_for_tests(name: &str) -> bool {
    name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
}

/// The project's root.
pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn htc() -> PathBuf {
    FOLDER.join("htc")
}

/// `HTLD_TINY` names the build without a C library, to test it in place of cargo's. Its `htld-serve` lies beside it.
pub fn htld() -> PathBuf {
    std::env::var_os("HTLD_TINY").map_or_else(|| FOLDER.join("htld"), PathBuf::from)
}

pub fn is_tiny() -> bool {
    std::env::var_os("HTLD_TINY").is_some()
}

pub fn htld_serve() -> PathBuf {
    htld().with_file_name("htld-serve")
}
