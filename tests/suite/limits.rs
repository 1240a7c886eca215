//! Each limit, on both sides of its edge. The programs run under caps on memory and processor time.

use std::path::PathBuf;
use std::process::Command;

use support::{Folder, Run};

fn capped(folder: &Folder, program: PathBuf, more_caps: &str, args: &[&str]) -> Run {
    let script = format!("ulimit -d 1500000; ulimit -t 100; {more_caps} exec \"$0\" \"$@\"");
    Run::of(
        folder
            .command("/bin/sh")
            .args(["-c", &script])
            .arg(program)
            .args(args),
    )
}

fn compile(folder: &Folder, args: &[&str]) -> Run {
    capped(folder, support::htc(), "", args)
}

fn link(folder: &Folder, object: &str, query: &str) -> Run {
    capped(
        folder,
        support::htld(),
        "",
        &["--body", "--query", query, object],
    )
}

fn object(instructions: &str, body: &str) -> String {
    format!("#!/bin/htld\n{instructions}\n{body}")
}

#[test]
fn the_query() {
    let folder = Folder::with(&[("page.htld", &object("", "ok"))]);
    assert_eq!(
        [65_536, 65_537].map(|bytes| folder.cgi("page.htld", &"q".repeat(bytes), &[]).status),
        [200, 414]
    );
}

#[test]
fn the_depth_of_includes_at_both_stages() {
    let folder = Folder::with(&[("0.htld", &object("", "end")), ("0.shtml", "end")]);
    for level in 1..=33 {
        folder.write(
            format!("{level}.htld"),
            object(&format!("7\t0\t{}.htld\n", level - 1), ""),
        );
        folder.write(
            format!("{level}.shtml"),
            format!(r#"<!--#include file="{}.shtml" -->"#, level - 1),
        );
    }
    assert_eq!(link(&folder, "32.htld", "").ok(), "end");
    link(&folder, "33.htld", "").fails_with(&[
        "more than 32 deep",
        "included from 2.htld:2",
        "included from 33.htld:2",
    ]);
    compile(&folder, &["32.shtml"]).ok();
    compile(&folder, &["33.shtml"]).fails_with(&["33.shtml:1:1", "more than 32 deep"]);
}

#[test]
fn the_number_of_includes() {
    let [within, beyond] = [10_000, 10_001].map(|count| object(&"7\t0\tx\n".repeat(count), ""));
    let folder = Folder::with(&[
        ("within.htld", &within),
        ("beyond.htld", &beyond),
        ("x", "x"),
    ]);
    assert_eq!(link(&folder, "within.htld", "").ok().len(), 10_000);
    link(&folder, "beyond.htld", "").fails_with(&["more than 10000 includes"]);
}

#[test]
fn includes_that_double_at_each_level() {
    let folder = Folder::with(&[("0.htld", &object("", "x")), ("0.shtml", "x")]);
    for level in 1..=31 {
        folder.write(
            format!("{level}.htld"),
            object(&format!("7\t0\t{}.htld\n", level - 1).repeat(2), ""),
        );
        folder.write(
            format!("{level}.shtml"),
            format!(r#"<!--#include file="{}.shtml" -->"#, level - 1).repeat(2),
        );
    }
    link(&folder, "31.htld", "").fails_with(&["more than 10000 includes"]);
    compile(&folder, &["31.shtml"]).fails_with(&["the page grows to more than"]);
}

#[test]
fn a_variable_that_doubles_at_both_stages() {
    let doubling = r#"<!--#set var="a" value="$a$a" -->"#.repeat(60) + r#"<!--#echo var="a" -->"#;
    let folder = Folder::with(&[
        ("linked.shtml", &doubling),
        (
            "folded.shtml",
            &format!(r#"<!--#set var="a" value="x" -->{doubling}"#),
        ),
    ]);
    compile(&folder, &["linked.shtml"]).ok();
    link(&folder, "linked.htld", "a=x").fails_with(&["more than 256 MiB of values"]);
    compile(&folder, &["folded.shtml"]).fails_with(&["folded.shtml:1", "more than 256 MiB"]);
}

#[test]
fn the_output_but_for_included_files() {
    let echoes = "4\t0\tq\n".repeat(8192);
    let folder = Folder::with(&[
        (
            "within.htld",
            &object(&(echoes.clone() + "7\t0\tplain\n"), ""),
        ),
        ("beyond.htld", &object(&echoes, "x")),
        ("plain", "more"),
    ]);
    let query = format!("q={}", "x".repeat(32 << 10));
    assert_eq!(
        link(&folder, "within.htld", &query).stdout.len(),
        (256 << 20) + 4
    );
    link(&folder, "beyond.htld", &query).fails_with(&["longer than 256 MiB"]);
}

#[test]
fn a_gigabyte_goes_out_without_a_copy() {
    let folder = Folder::with(&[("page.shtml", r#"<!--#include file="large" -->"#)]);
    std::fs::File::create(folder.path("large"))
        .unwrap()
        .set_len(1 << 30)
        .unwrap();
    compile(&folder, &["page.shtml"]).ok();
    let script = "ulimit -d 8000; \"$0\" --body page.htld | wc -c";
    assert_eq!(
        Run::of(
            folder
                .command("/bin/sh")
                .args(["-c", script])
                .arg(support::htld())
        )
        .ok()
        .trim(),
        (1 << 30).to_string()
    );
}

#[test]
fn the_operations_at_both_stages() {
    // Each round of the innermost loop is two operations: the test, and the step to the next item.
    let folder = Folder::with(&[(
        "page.hsvt",
        "each(rows) { each(^{rows}) { if(none) { \"x\" } } }",
    )]);
    for (name, rows) in [("within.json", 7000), ("beyond.json", 7100)] {
        folder.write(name, format!("{{\"rows\": {:?}}}", vec![0; rows]));
    }
    compile(&folder, &["page.hsvt", "--view", "$view.json"]).ok();
    link(&folder, "page.htld", "view=within").ok();
    link(&folder, "page.htld", "view=beyond")
        .fails_with(&["page.hsvt:1", "more than 100 million operations"]);
    compile(&folder, &["page.hsvt", "--const", "within.json"]).ok();
    compile(&folder, &["page.hsvt", "--const", "beyond.json"])
        .fails_with(&["page.hsvt:1", "more than 100 million operations"]);
}

#[test]
fn nesting_in_each_language() {
    let nested = |open: &str, close: &str, depth| open.repeat(depth) + &close.repeat(depth);
    let indented = |depth: usize| {
        (0..depth.min(3000))
            .map(|level| " ".repeat(level) + "div\n")
            .collect::<String>()
    };
    for depth in [256, 257, 50_000] {
        let pages = [
            (
                "if.shtml",
                nested(r#"<!--#if expr="$a" -->x"#, "<!--#endif -->", depth),
            ),
            (
                "brackets.shtml",
                format!(
                    r#"<!--#if expr="{}$a{}" --><!--#endif -->"#,
                    "(".repeat(depth),
                    ")".repeat(depth)
                ),
            ),
            ("blocks.hsvt", nested("if(a) { a ", "}", depth)),
            (
                "elements.html",
                nested("<div hy-if=\"a\">", "</div>", depth),
            ),
            ("tags.hy", indented(depth)),
        ];
        for (name, template) in pages {
            let folder = Folder::with(&[(name, &template)]);
            let compiled = compile(&folder, &[name, "-o", "page.htld"]);
            if depth > 256 {
                compiled.fails_with(&[name, "nested more than 256 deep"]);
            } else {
                compiled.ok();
                link(&folder, "page.htld", "a=1").ok();
            }
        }
    }
}

#[test]
fn nesting_in_data() {
    let folder = Folder::with(&[(
        "page.shtml",
        r#"<!--#htld view="$depth.json" --><script><!--#echo var="a" --></script>"#,
    )]);
    for depth in [128, 129, 50_000] {
        folder.write(
            format!("{depth}.json"),
            format!(
                "{{\"a\": {}{}}}",
                "[".repeat(depth - 1),
                "]".repeat(depth - 1)
            ),
        );
    }
    compile(&folder, &["page.shtml", "128.json"]).ok();
    assert_eq!(
        link(&folder, "page.htld", "depth=128")
            .ok()
            .matches('[')
            .count(),
        127
    );
    for depth in ["129", "50000"] {
        link(&folder, "page.htld", &format!("depth={depth}"))
            .fails_with(&["nested more than 128 deep"]);
        compile(&folder, &[&format!("{depth}.json")]).fails_with(&["nested more than 128 deep"]);
    }
}

#[test]
fn the_depth_of_calls() {
    let folder = Folder::with(&[(
        "page.shtml",
        r#"<!--#if expr="$a = /.(.+)/" --><!--#set var="a" value="$1" --><!--#include file="page.shtml" --><!--#endif -->"#,
    )]);
    compile(&folder, &["page.shtml"]).ok();
    link(&folder, "page.htld", &format!("a={}", "x".repeat(641))).ok();
    link(&folder, "page.htld", &format!("a={}", "x".repeat(642)))
        .fails_with(&["more than 640 deep"]);
}

#[test]
fn the_size_of_a_template() {
    let folder = Folder::with(&[
        ("within.shtml", &"x".repeat(64 << 20)),
        ("beyond.shtml", &"x".repeat((64 << 20) + 1)),
    ]);
    compile(&folder, &["within.shtml"]).ok();
    compile(&folder, &["beyond.shtml"]).fails_with(&["beyond.shtml", "larger than 64 MiB"]);
}

#[test]
fn a_pipe_or_a_device_is_not_waited_for() {
    let folder = Folder::with(&[
        ("chosen.htld", &object("7\t0\t$name\n", "")),
        ("view.shtml", r#"<!--#htld view="$name" -->"#),
    ]);
    Run::of(Command::new("mkfifo").arg(folder.path("pipe"))).ok();
    std::os::unix::fs::symlink("/dev/zero", folder.path("device")).unwrap();
    compile(&folder, &["view.shtml"]).ok();
    for name in ["pipe", "device"] {
        folder.write("fixed.shtml", format!(r#"<!--#include file="{name}" -->"#));
        let runs = [
            link(&folder, "chosen.htld", &format!("name={name}")),
            link(&folder, "view.htld", &format!("name={name}")),
            link(&folder, name, ""),
            compile(&folder, &["fixed.shtml"]),
            compile(&folder, &["--lang", "ssi", name]),
            compile(&folder, &["view.shtml", "--const", name]),
        ];
        runs.into_iter()
            .for_each(|run| run.fails_with(&[name, "not a regular file"]));
    }
}

#[test]
fn a_disk_that_fills_leaves_the_old_site() {
    let folder = Folder::with(&[("src/a.shtml", "old"), ("src/b.shtml", "old")]);
    compile(&folder, &["build", "src", "-o", "out"]).ok();
    folder.write("src/a.shtml", "new");
    folder.write("src/b.shtml", "x".repeat(100_000));
    // With the signal ignored, a write past this cap fails as it does on a full disk.
    for args in [
        &["build", "src", "-o", "out"][..],
        &["src/b.shtml", "-o", "out/b.htld"],
    ] {
        capped(&folder, support::htc(), "trap '' XFSZ; ulimit -f 20;", args)
            .fails_with(&["out/b.htld: cannot write"]);
        assert_eq!(
            folder.listing("out"),
            [".htc-manifest", ".site.htld", "a.htld", "b.htld"]
        );
        assert_eq!(
            ["out/a.htld", "out/b.htld"].map(|page| link(&folder, page, "").ok()),
            ["old", "old"]
        );
    }
}
