//! `htc explain`: the wrong example of each code gives that code, and the right one gives none.

use support::{Folder, Run};

/// Writes the files of `example` and runs its commands. Gives the last run.
fn follow(folder: &Folder, example: &str) -> Run {
    let path = format!(
        "{}:/usr/bin:/bin",
        support::htc().parent().unwrap().display()
    );
    let (mut lines, mut last) = (example.lines().peekable(), None);
    while let Some(line) = lines.next() {
        if let Some(command) = line.strip_prefix("  $ ") {
            last = Some(Run::of(
                folder
                    .command("/bin/sh")
                    .args(["-c", command])
                    .env("PATH", &path),
            ));
        } else if let Some(name) = line.trim_start().strip_suffix(':') {
            let contents = std::iter::from_fn(|| lines.next_if(|line| line.starts_with("      ")));
            folder.write(
                name,
                contents
                    .map(|line| line[6..].to_owned() + "\n")
                    .collect::<String>(),
            );
        }
    }
    last.expect("an example ends with a command")
}

#[test]
fn each_code_has_an_example_that_gives_it_and_a_cure_that_does_not() {
    let (list, mut faults) = (Folder::default().htc(&["explain"]).ok(), Vec::new());
    let codes: Vec<_> = list
        .lines()
        .filter_map(|line| line.split(' ').next())
        .collect();
    assert!(codes.len() > 50, "{list}");
    for code in codes {
        let folder = Folder::default();
        let explanation = folder.htc(&["explain", code]).ok();
        let (_, examples) = explanation.split_once("\nWrong:\n").expect(code);
        let (wrong, right) = examples.split_once("\nRight:\n").expect(code);
        let (wrong, right) = (follow(&folder, wrong), follow(&folder, right));
        if !wrong.stderr.contains(&format!("htc explain {code}\n")) {
            faults.push(format!(
                "the wrong example of {code} says:\n{}",
                wrong.stderr
            ));
        }
        if right.code != Some(0) || !right.stderr.is_empty() {
            faults.push(format!(
                "the right example of {code} says:\n{}",
                right.stderr
            ));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn an_editor_is_given_the_code() {
    let folder = Folder::with(&[("page.shtml", r#"<!--#include file="gone" -->"#)]);
    let report = support::text(&folder.htc(&["check", "--json", "page.shtml"]).stdout);
    assert!(report.contains(r#""code": "missing-file""#), "{report}");
}

#[test]
fn a_misspelt_code_is_answered_with_the_nearest() {
    let run = Folder::default().htc(&["explain", "mising-file"]);
    assert_eq!(run.code, Some(2));
    assert!(
        run.stderr.contains("did you mean `missing-file`?"),
        "{}",
        run.stderr
    );
}
