//! The examples of the manual, run as they are printed.
//!
//! A block after a line such as `` `page.shtml`: `` is a file. In a `console` block, each `$` line is run, and must
//! print the lines below it.

use support::{Folder, Run, project};

fn check(page: &str) -> usize {
    let (folder, mut commands) = (Folder::default(), 0);
    let path = format!(
        "{}:/usr/bin:/bin",
        support::htc().parent().unwrap().display()
    );
    let parts: Vec<_> = page.split("\n```").collect();
    for pair in parts.chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap();
        if let Some(name) = pair[0]
            .trim_end()
            .lines()
            .next_back()
            .and_then(|line| line.strip_prefix('`')?.strip_suffix("`:"))
        {
            folder.write(name, format!("{block}\n"));
        } else if language == "console" {
            for step in format!("\n{block}").split("\n$ ").skip(1) {
                let (command, wanted) = step.split_once('\n').unwrap_or((step, ""));
                let run = Run::of(
                    folder
                        .command("/bin/sh")
                        .args(["-c", &format!("exec 2>&1; {command}")])
                        .env("PATH", &path),
                );
                assert_eq!(
                    support::text(&run.stdout).replace('\r', "").trim(),
                    wanted.trim(),
                    "from {command}"
                );
                commands += 1;
            }
        }
    }
    commands
}

#[test]
fn every_example_prints_what_is_shown() {
    let pages = std::fs::read_dir(project().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file());
    let commands: usize = pages
        .chain([project().join("README.md")])
        .map(|path| check(&std::fs::read_to_string(path).unwrap()))
        .sum();
    assert!(commands >= 10, "only {commands} commands were found");
}

#[test]
fn the_man_pages_name_every_flag() {
    let folder = Folder::default();
    let htc = ["", "build", "check", "serve", "dump"].map(|command| {
        folder
            .htc(&[command, "--help"][usize::from(command.is_empty())..])
            .ok()
    });
    for (help, page) in [
        (htc.concat(), "htc.1"),
        (folder.htld(&["--help"]).ok(), "htld.1"),
        (
            support::Run::of(folder.command(support::htld_serve()).arg("--help")).ok(),
            "htld-serve.1",
        ),
    ] {
        let manual = std::fs::read_to_string(project().join("man").join(page)).unwrap();
        let flags = help
            .split(|c: char| !c.is_ascii_lowercase() && c != '-')
            .filter_map(|word| word.strip_prefix("--"));
        flags.for_each(|flag| {
            assert!(
                manual.contains(&format!("Fl -{flag}")),
                "{page} lacks --{flag}"
            )
        });
    }
}

#[test]
fn the_format_names_every_function() {
    let manual = std::fs::read_to_string(project().join("man/htld.5"))
        .unwrap()
        .replace('\n', " ");
    for number in 0..=u16::MAX {
        if let Some((name, _)) = htld_core::functions::Func(number).describe() {
            assert!(
                manual.contains(&format!("{}\\~{}", number & 0xff, name.to_lowercase())),
                "htld.5 lacks function {number}, {name}"
            );
        }
    }
}
