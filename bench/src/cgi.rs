//! One request as one process, from its start until its output is read and it has ended.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::measure::{Rival, body, compare, timed};
use crate::{Programs, page};

fn rival<'r>(
    name: &'r str,
    program: &Path,
    script: &Path,
    query: String,
    expected: &str,
) -> Rival<'r> {
    let (mut command, root) = (Command::new(program), script.parent().unwrap());
    command
        .current_dir(root)
        .env_clear()
        .env("DOCUMENT_ROOT", root)
        .env("SCRIPT_FILENAME", script)
        .env("QUERY_STRING", query);
    command
        .envs([
            ("GATEWAY_INTERFACE", "CGI/1.1"),
            ("REQUEST_METHOD", "GET"),
            ("REDIRECT_STATUS", "200"),
        ])
        .stdout(Stdio::piped());
    let mut run = move || {
        let (mut child, mut response) = (
            command
                .spawn()
                .unwrap_or_else(|error| panic!("cannot run {name}: {error}")),
            Vec::with_capacity(64 << 10),
        );
        child
            .stdout
            .take()
            .unwrap()
            .read_to_end(&mut response)
            .unwrap();
        assert!(child.wait().unwrap().success(), "{name} fails");
        response
    };
    assert!(body(&run()) == expected, "{name} gives another page");
    timed(name, 1, run)
}

pub fn page(programs: &Programs) {
    let (root, expected) = (page::root(programs), page::expected());
    let [classic, program, haserl, php] =
        ["page.htld", "program.htld", "page.haserl", "page.php"].map(|name| root.path().join(name));
    let query = || page::query(|index| page::percent(page::value(index)));
    let empty = || {
        rival(
            "empty static Rust program",
            &programs.empty,
            &classic,
            query(),
            "",
        )
    };
    let ours = vec![
        empty(),
        rival(
            "htld, classic object",
            &classic,
            &classic,
            query(),
            &expected,
        ),
        rival(
            "htld, program object",
            &program,
            &program,
            query(),
            &expected,
        ),
    ];
    compare("The page as CGI (time)", "µs", 3000, ours);
    // These sweep the processor's caches, which would slow whichever came next.
    let peers = vec![
        empty(),
        rival(
            "haserl",
            &haserl,
            &haserl,
            page::query(|index| page::percent(page::escaped(index))),
            &expected,
        ),
        rival(
            "php-cgi",
            "/usr/bin/php-cgi".as_ref(),
            &php,
            query(),
            &expected,
        ),
    ];
    compare("The page as CGI, from peers (time)", "µs", 200, peers);
}

pub fn large_data(programs: &Programs) {
    let root = tempfile::tempdir().unwrap();
    let page = |name: &'static str, records: usize| {
        let record = |id| {
            format!(
                r#""k{id}": {{"id": {id}, "name": "Tea {id}", "note": "{}"}}"#,
                "x".repeat(200)
            )
        };
        std::fs::write(
            root.path().join(format!("{records}.json")),
            format!(
                "{{{}}}",
                (0..records).map(record).collect::<Vec<_>>().join(",")
            ),
        )
        .unwrap();
        let template = format!(
            r#"<!--#htld view="{records}.htd" --><!--#echo var="k{0}.name" -->"#,
            records / 3
        );
        std::fs::write(root.path().join(format!("{records}.shtml")), template).unwrap();
        ["json", "shtml"]
            .iter()
            .for_each(|kind| page::compile(programs, root.path(), &format!("{records}.{kind}")));
        let [image, object] =
            ["htd", "htld"].map(|kind| root.path().join(format!("{records}.{kind}")));
        (
            image.metadata().unwrap().len(),
            rival(
                name,
                &object,
                &object,
                String::new(),
                &format!("Tea {}", records / 3),
            ),
        )
    };
    let (small, large) = (page("1 KB image", 4), page("100 MB image", 385_000));
    assert!(
        small.0 < 1200 && large.0 >= 100_000_000,
        "the images have {} and {} bytes",
        small.0,
        large.0
    );
    compare(
        "One record from a data image, as CGI (time)",
        "µs",
        2000,
        vec![small.1, large.1],
    );
}
