//! What `make` chooses for a target.

use std::process::Command;

use support::{Run, project};

#[test]
fn htld_does_without_a_c_library_only_where_that_links() {
    for (target, has_library) in [
        ("x86_64-unknown-linux-gnu", false),
        ("aarch64-unknown-linux-gnu", false),
        ("x86_64-unknown-linux-musl", true),
        ("aarch64-unknown-linux-musl", true),
        ("aarch64-linux-android", true),
        ("armv7-unknown-linux-gnueabihf", true),
        ("x86_64-unknown-freebsd", true),
    ] {
        let mut make = Command::new("make");
        make.current_dir(project())
            .env_remove("MAKEFLAGS")
            .env_remove("LIBC")
            .args(["--dry-run", "htld", &format!("TARGET={target}")]);
        let commands = Run::of(&mut make).ok();
        assert_eq!(commands.contains(" std'"), has_library, "{commands}");
    }
}
