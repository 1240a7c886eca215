//! Building a site of 10,000 pages, each of 4 KB with a partial, a plain include and a variable.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::Programs;
use crate::measure::{Rival, compare, output, time};

pub fn run(programs: &Programs) {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    let text = "<p>The leaves are picked at dawn, withered in the shade and rolled by hand.</p>\n"
        .repeat(50);
    for page in 0..10_000 {
        let start = format!(
            r#"<!--#set var="title" value="Page {page}" --><!--#include virtual="/_head.shtml" -->"#
        );
        fs::create_dir_all(root.join(format!("src/{}", page / 100))).unwrap();
        let source =
            format!(r#"{start}{text}<!--#echo var="q" --><!--#include virtual="/foot.txt" -->"#);
        fs::write(
            root.join(format!("src/{}/{page}.shtml", page / 100)),
            source,
        )
        .unwrap();
    }
    fs::write(
        root.join("src/_head.shtml"),
        r#"<!DOCTYPE html><title><!--#echo var="title" --></title>"#,
    )
    .unwrap();
    fs::write(root.join("src/foot.txt"), "<footer></footer>").unwrap();
    // Each run has a new folder: removing the last one would slow the file system for whoever came next.
    let rival =
        |name, program: &Path, args: &'static [&str], is_cold: bool, says: &'static str| -> Rival {
            let (program, mut round) = (program.to_owned(), 0);
            let mut run = move || {
                round += usize::from(is_cold);
                output(&mut Command::new("sync"));
                let mut command = Command::new(&program);
                command
                    .current_dir(root)
                    .args(args)
                    .arg(format!("{name} {round}"));
                time(|| assert!(output(&mut command).starts_with(says.as_bytes()))) / 1000.0
            };
            run();
            (name, Box::new(run))
        };
    let rivals = vec![
        rival("cp -r", "cp".as_ref(), &["-r", "src"], true, ""),
        rival(
            "htc build, cold",
            &programs.htc,
            &["build", "src", "-o"],
            true,
            "10000 compiled, 1 copied",
        ),
        rival(
            "htc build, nothing changed",
            &programs.htc,
            &["build", "src", "-o"],
            false,
            "",
        ),
    ];
    let again = output(Command::new(&programs.htc).current_dir(root).args([
        "build",
        "src",
        "-o",
        "htc build, nothing changed 0",
    ]));
    assert!(again.starts_with(b"0 compiled, 0 copied, 10001 unchanged"));
    compare("A site of 10,000 pages (time)", "ms", 7, rivals);
}
