//! What the tests of several languages share.

use htc::Compilation;
use libhtld::Object;
use support::project;

/// The object, or what the compiler says.
pub fn object_of(compilation: &Compilation) -> Result<Object, String> {
    let said = || {
        compilation
            .diagnostics()
            .iter()
            .map(|diagnostic| format!("{diagnostic}\n"))
            .collect::<String>()
    };
    Ok(Object::from_bytes("page.htld", compilation.object().ok_or_else(said)?.to_vec()).unwrap())
}

/// The contents of the fenced blocks on a page of the manual.
pub fn blocks_of(page: &str) -> Vec<String> {
    let manual = std::fs::read_to_string(project().join(page)).unwrap();
    let fenced = manual.split("```").skip(1).step_by(2);
    fenced
        .map(|block| block.split_once('\n').unwrap().1.into())
        .collect()
}
