//! A build knows its own outputs by their content.

use std::fs;

use support::{Folder, Run};

const BUILD: [&str; 4] = ["build", "src", "-o", "out"];
/// Each gives the files of a folder `$1` other stamps.
const COPIES: [&str; 2] = [
    "cp -r $1 copy && rm -r $1 && mv copy $1",
    "tar cf packed $1 && rm -r $1 && tar xf packed",
];

fn build(folder: &Folder) -> String {
    folder.htc(&BUILD).ok().trim_end().into()
}

fn copy(folder: &Folder, script: &str, name: &str) {
    Run::of(
        folder
            .command("/bin/sh")
            .env("PATH", "/usr/bin:/bin")
            .args(["-c", script, "sh", name]),
    )
    .ok();
}

fn built_site() -> Folder {
    let names = [
        "gone.txt",
        "gone.shtml",
        "drafts/a.txt",
        "members/a.txt",
        "members/b.shtml",
        "live.txt",
        "kept.txt",
    ];
    let folder = Folder::default();
    names
        .iter()
        .for_each(|name| folder.write(format!("src/{name}"), "seed"));
    build(&folder);
    folder
}

/// Makes the manifest that of the first release, which has another recipe and no hashes.
fn drop_hashes(folder: &Folder) {
    let manifest = String::from_utf8(folder.read("out/.htc-manifest")).unwrap();
    let lines = manifest
        .lines()
        .skip(1)
        .map(|line| line.split('\t').take(10).collect::<Vec<_>>().join("\t"));
    let lines: Vec<_> = lines.collect();
    folder.write(
        "out/.htc-manifest",
        format!("0.1.0 0\n{}\n", lines.join("\n")),
    );
}

#[test]
fn a_copied_output_loses_what_is_deleted_excluded_or_closed() {
    for (script, is_of_first_release) in COPIES
        .into_iter()
        .flat_map(|script| [(script, false), (script, true)])
    {
        let folder = built_site();
        if is_of_first_release {
            drop_hashes(&folder);
        }
        folder.write("out/live.txt", "live data");
        copy(&folder, script, "out");
        copy(&folder, script, "src");
        fs::remove_file(folder.path("src/gone.txt")).unwrap();
        fs::remove_file(folder.path("src/gone.shtml")).unwrap();
        folder.write("src/htld.toml", r#"exclude = ["drafts"]"#);
        folder.write("src/members/.htaccess", "Require valid-user");
        folder.write("src/kept.txt", "edit");
        assert!(build(&folder).ends_with("5 removed"), "{script}");
        assert_eq!(
            folder.listing("out"),
            [".htc-manifest", ".site.htld", "kept.txt", "live.txt"]
        );
        assert_eq!(folder.read("out/kept.txt"), b"edit");
        assert_eq!(folder.read("out/live.txt"), b"live data");
    }
}

#[test]
fn copying_the_sources_or_the_output_changes_nothing() {
    let folder = built_site();
    folder.write("out/live.txt", "live");
    for script in COPIES {
        for name in ["src", "out"] {
            copy(&folder, script, name);
            assert_eq!(
                build(&folder),
                "0 compiled, 0 copied, 7 unchanged, 0 removed"
            );
        }
    }
    assert_eq!(folder.read("out/live.txt"), b"live");
    folder.write("src/live.txt", "next");
    build(&folder);
    assert_eq!(folder.read("out/live.txt"), b"next");
}

#[test]
fn an_emptied_copy_is_no_live_data() {
    let folder = built_site();
    folder.write("out/kept.txt", "");
    folder.write("out/gone.txt", "");
    fs::remove_file(folder.path("src/gone.txt")).unwrap();
    assert_eq!(
        build(&folder),
        "0 compiled, 1 copied, 5 unchanged, 1 removed"
    );
    assert_eq!(folder.read("out/kept.txt"), b"seed");
}

#[test]
fn a_changed_file_that_must_be_withheld_is_an_error() {
    let folder = built_site();
    let changed = ["out/drafts/a.txt", "out/members/a.txt"];
    changed.iter().for_each(|file| folder.write(file, "live"));
    folder.write("src/htld.toml", r#"exclude = ["drafts"]"#);
    folder.write("src/members/.htaccess", "Require valid-user");
    for _ in 0..2 {
        folder
            .htc(&BUILD)
            .fails_with(&[changed[0], changed[1], "no longer be published"]);
    }
    changed
        .iter()
        .for_each(|file| fs::remove_file(folder.path(file)).unwrap());
    assert!(build(&folder).ends_with("1 removed"));
}
