//! Named data, in each format.

use std::os::unix::fs::symlink;

use proptest::prelude::*;
use serde_json::{Value, json};
use support::{Folder, Server, seeded, text};

const DUMP: &str =
    "context $d\nfrom hypertag.django.filters import $json_script\n/ {d : json_script}";

/// What a page sees as `d` with this flag, or else what `htc` says.
fn seen(folder: &Folder, flag: &str, path: &str) -> Result<Value, String> {
    folder.write("dump.hy", DUMP);
    let run = folder.htc(&["dump.hy", flag, &format!("d={path}")]);
    if run.code != Some(0) {
        return Err(run.stderr);
    }
    let answer = folder.cgi("dump.htld", "", &[]);
    let page = text(&answer.body);
    let json = page
        .split_once('>')
        .and_then(|(_, rest)| rest.split_once("</script>"));
    json.map(|(json, _)| serde_json::from_str(json).unwrap())
        .ok_or(answer.log)
}

fn read(name: &str, contents: impl AsRef<[u8]>) -> Result<Value, String> {
    let folder = Folder::default();
    folder.write(name, contents);
    seen(&folder, "--const", name)
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect()
}

#[test]
fn a_table_is_read_however_a_spreadsheet_has_saved_it() {
    let rows = json!([
        {"code": "007", "name": "Möhre, \"jung\"", "price": 2.5},
        {"code": "12", "name": "Kohl €", "price": null},
    ]);
    let plain = "code,name,price\n007,\"Möhre, \"\"jung\"\"\",2.5\n12,Kohl €,\n";
    let semicolons = "code;name;price\n007;\"Möhre, \"\"jung\"\"\";2.5\n12;Kohl €;\n";
    let tabs = semicolons.replace(';', "\t");
    let legacy = semicolons
        .chars()
        .map(|c| if c == '€' { 0x80 } else { c as u8 });
    for (name, contents) in [
        ("t.csv", plain.into()),
        (
            "t.CSV",
            format!("\u{feff}{}", plain.replace('\n', "\r\n")).into_bytes(),
        ),
        ("t.csv", plain.replace('\n', "\r").into()),
        ("t.csv", plain.replace("€,\n", "€").into()),
        (
            "t.csv",
            format!("Prices,,\n,,\n{}", plain.replace("\n12", "\n\n,,\n 12 ")).into(),
        ),
        (
            "t.csv",
            format!("Prices, by the kilo\n\n{semicolons};;\n").into(),
        ),
        (
            "t.csv",
            format!("sep=;\n{}", semicolons.replace('\n', ";;\n")).into(),
        ),
        ("t.csv", legacy.collect()),
        ("t.csv", utf16(&tabs)),
        ("t.tsv", tabs.into()),
    ] {
        assert_eq!(
            read(name, &contents),
            Ok(rows.clone()),
            "{}",
            text(&contents)
        );
    }
    assert_eq!(
        read("t.csv", "name\na;b\nc\n"),
        Ok(json!([{"name": "a;b"}, {"name": "c"}]))
    );
    assert_eq!(
        read("t.csv", "Sales\n\ntea,2031\nMint,4"),
        Ok(json!([{"tea": "Mint", "2031": 4}]))
    );
    assert_eq!(read("t.csv", ""), Ok(json!([])));
}

#[test]
fn toml_yaml_and_markdown_give_their_values() {
    let wanted = json!({"day": "2031-02-03", "at": "2031-02-03T10:20:00+01:00", "n": [255, 1000.5, true], "no": "no"});
    let toml =
        "day = 2031-02-03\nat = 2031-02-03 10:20:00+01:00\nn = [0xff, 1_000.5, true]\nno = 'no'\n";
    let yaml = "day: 2031-02-03\nat: 2031-02-03 10:20:00 +0100\nn: [0xff, 1000.5, true]\nno: no\n";
    assert_eq!(read("d.toml", toml), Ok(wanted.clone()));
    assert_eq!(
        read("d.yml", utf16(&yaml.replace('\n', "\r\n"))),
        Ok(wanted.clone())
    );
    let mut post = wanted;
    post["content"] = "<p>It <em>rained</em>.</p>\n".into();
    post["slug"] = "rain".into();
    assert_eq!(
        read("rain.md", format!("+++\n{toml}+++\nIt *rained*.")),
        Ok(post.clone())
    );
    assert_eq!(
        read(
            "rain.md",
            format!("\u{feff}---\n{yaml}---\nIt *rained*.").replace('\n', "\r\n")
        ),
        Ok(post)
    );
    let merged = read("d.yaml", "a: &a {x: 1, y: '2'}\nb: {<<: *a, x: ~}");
    assert_eq!(
        merged,
        Ok(json!({"a": {"x": 1, "y": "2"}, "b": {"x": null, "y": "2"}}))
    );
    let notes = read("n.md", "a[^1]\n\n[^1]: b\n\n| c |\n| - |")
        .unwrap()
        .to_string();
    assert!(
        notes.contains("footnote-definition") && notes.contains("<th>c</th>"),
        "{notes}"
    );
}

#[test]
fn status_files_read_alike_at_both_stages() {
    let variables = "# by dhcp\r\nIP=192.0.2.7 # ours\n\nexport NAME='Tom & $HOME'\nexport IP\nA=\"x\\\"\ny\"z\\ \nB=\nC = a#b c\nD=#fff\nB=2";
    let folder = Folder::with(&[
        ("wan.env", variables),
        ("load.txt", "\u{feff}0.15\n"),
        ("bad.env", "A=1\n\nB='x"),
    ]);
    let wanted = json!({"IP": "192.0.2.7", "NAME": "Tom & $HOME", "A": "x\"\nyz ", "B": "2", "C": "a#b c", "D": "#fff"});
    for flag in ["--const", "--view"] {
        assert_eq!(seen(&folder, flag, "wan.env"), Ok(wanted.clone()));
        assert_eq!(seen(&folder, flag, "load.txt"), Ok(json!("0.15\n")));
        assert!(
            seen(&folder, flag, "bad.env")
                .unwrap_err()
                .contains("bad.env:3:3: this quote is never closed")
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_status_file_of_the_kernel_is_read_to_its_end_each_time() {
    let folder = Folder::with(&[(
        "p.shtml",
        r#"<!--#htld view="id=id.txt" --><!--#echo var="id" -->"#,
    )]);
    symlink("/proc/sys/kernel/random/uuid", folder.path("id.txt")).unwrap();
    folder.htc(&["p.shtml"]).ok();
    assert_eq!(folder.cgi("p.htld", "", &[]).page().len(), 37);
    let server = Server::htc(&folder, &["--built", "."]);
    let pages = [(); 3].map(|()| server.get("/p").page());
    assert!(pages[0].len() == 37 && pages[1] != pages[2], "{pages:?}");
}

#[test]
fn a_bad_file_is_named_with_its_line() {
    let laughs: String = (1..12)
        .map(|n| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9)))
        .collect();
    for (name, contents, place, cause) in [
        (
            "t.csv",
            "a,b\n1,2\n\n3,4,5\n",
            ":4:1",
            "3 cells, but the header has 2",
        ),
        ("t.csv", "name\nLeek, young\nKale\n", ":2:1", "2 cells"),
        ("t.csv", "a,b\n1,\"2\n3,4\n", ":2:1", "never closed"),
        ("t.csv", "```\na,b\n1,2\n```", ":1:1", "fence"),
        ("t.csv", "a,a\n1,2\n", ":1:1", "two columns"),
        ("t.csv", "a,,c\n1,2,3\n", ":1:1", "no name"),
        ("d.toml", "a = 1\na = 2", ":2:1", "bad TOML"),
        ("d.toml", "\na = inf", ":2:5", "cannot hold"),
        ("d.yaml", "é: 1\nb: [1\n", ":2:", "bad YAML"),
        ("d.yaml", "a: 1\na: 2", ":2:1", "given twice"),
        ("d.yaml", "a: 1\n---\nb: 2", ":3:", "second document"),
        ("d.yaml", &format!("a0: &a0 x\n{laughs}"), ":", "too large"),
        ("d.yaml", &"[".repeat(200), ":1:", "nested more than"),
        (
            "p.md",
            "---\ntitle: a\ndate: a: b\n---\n",
            ":3:",
            "bad YAML",
        ),
        ("p.md", "+++\ntitle = 1\n", ":1:1", "never ends"),
        ("d.env", "A=1\nrm -r", ":2:1", "KEY=value"),
        ("d.ini", "", ":", "names no format"),
    ] {
        let said = read(name, contents).unwrap_err();
        assert!(
            said.contains(&format!("{name}{place}")) && said.contains(cause),
            "{said}"
        );
    }
    assert!(
        read("p.md", b"a\ncaf\xe9")
            .unwrap_err()
            .contains("p.md:2:4: the file is in a legacy encoding")
    );
}

#[test]
fn what_cannot_work_as_it_is_written_is_reported() {
    let folder = Folder::with(&[("t.csv", "a;b\n1;2,5\n"), ("p.shtml", "")]);
    let check = |flag, value| folder.htc(&["check", "p.shtml", flag, value]);
    check("--const", "t.csv").fails_with(&["const=\"rows=t.csv\""]);
    check("--view", "t.csv").fails_with(&["only `const` reads"]);
    assert!(
        check("--view", "t=t.csv")
            .stderr
            .contains("only `const` reads")
    );
    assert!(
        check("--view", "t=gone.json")
            .stderr
            .contains("`gone.json` does not exist")
    );
    assert!(
        check("--const", "t=t.csv")
            .stderr
            .contains("t.csv:2:1: `2,5` is not a plain number")
    );
    folder.write("u.csv", "a,b\n1,007\n2,12\n3,13\nn/a,14\n");
    let said = folder.htc(&["check", "u.csv"]).stderr;
    assert!(
        said.contains("u.csv:5:1: `n/a`") && !said.contains("`007`"),
        "{said}"
    );
    folder.htc(&["t.csv"]).ok();
    assert_eq!(
        seen(&folder, "--view", "t.htd"),
        Ok(json!([{"a": 1, "b": "2,5"}]))
    );
}

#[test]
fn a_folder_is_the_list_of_its_files() {
    let folder = Folder::with(&[
        ("d/b.json", r#"{"n": 2}"#),
        ("d/a.txt", "one"),
        ("d/c.yaml", "slug: other"),
        ("d/.e.json", "{}"),
        ("d/photo.png", ""),
        ("d/inner/f.json", "{}"),
    ]);
    assert_eq!(
        seen(&folder, "--const", "d"),
        Ok(json!(["one", {"n": 2, "slug": "b"}, {"slug": "c"}]))
    );
}

#[test]
fn a_value_chooses_among_files_that_are_compiled_in_and_never_published() {
    let folder = Folder::with(&[
        ("src/htld.toml", "exclude = [\"posts/*/draft*\"]"),
        (
            "src/[year]/[slug].hy",
            "-- htld const=\"post=posts/$year/$slug.md\"\ncontext $post\n/ $post.content",
        ),
        ("src/posts/2031/café au lait.md", "*Milk*"),
        ("src/posts/2031/draft.md", "secret"),
        ("src/posts/2031/photo.png", "photo"),
    ]);
    (0..40).for_each(|n| folder.write(format!("src/posts/2030/{n}.md"), n.to_string()));
    let build = || folder.htc(&["build", "src", "-o", "out"]).ok();
    build();
    let server = Server::htc(&folder, &["--built", "out"]);
    (0..40).for_each(|n| {
        assert_eq!(
            server.get(&format!("/2030/{n}")).page().trim(),
            format!("<p>{n}</p>")
        )
    });
    assert_eq!(
        server.get("/2031/caf%C3%A9%20au%20lait").page().trim(),
        "<p><em>Milk</em></p>"
    );
    for address in ["/2031/draft", "/2031/new", "/2032/1", "/posts/2030/1.md"] {
        assert_eq!(server.get(address).status, 404, "{address}");
    }
    folder.write("src/posts/2031/new.md", "new");
    folder.write("src/posts/2030/1.md", "edited");
    build();
    assert_eq!(
        ["/2031/new", "/2030/1"].map(|address| server.get(address).page().trim().to_owned()),
        ["<p>new</p>", "<p>edited</p>"]
    );
    assert!(build().starts_with("0 compiled"));
    assert_eq!(folder.listing("out/posts"), ["2031/photo.png"]);
}

#[test]
fn names_are_keys_of_one_view_in_every_language() {
    let site_file =
        "[pages]\nconst = [\"a=a.toml\", \"b=gone.toml\", \"rest.json\"]\nview = \"c=c/$id.json\"";
    for (name, page) in [
        (
            "p.shtml",
            r#"<!--#htld const="b=b.txt" --><!--#echo var="a.x" var="b" var="c.x" var="d" var="q" -->"#,
        ),
        (
            "p.hsvt",
            "// htld const=\"b=b.txt\"\nwithin(.) { a.x b c.x d q }",
        ),
        (
            "p.html",
            r#"<!-- htld const="b=b.txt" --><i hy="a.x"></i><i hy="b"></i><i hy="c.x"></i><i hy="d"></i>"#,
        ),
        (
            "p.hy",
            "-- htld const=\"b=b.txt\"\ncontext $a, $b, $c, $d\n| $a.x$b$c.x$d",
        ),
    ] {
        let folder = Folder::with(&[
            (name, page),
            ("htld.toml", site_file),
            ("a.toml", "x = 1"),
            ("b.txt", "2"),
            ("c/home lab.json", r#"{"x": 3}"#),
            ("rest.json", r#"{"a": 0, "d": 4}"#),
        ]);
        folder.htc(&[name]).ok();
        let page = folder.cgi("p.htld", "id=home+lab&q=5", &[]).page();
        assert_eq!(
            page.replace(|c: char| !c.is_ascii_digit(), ""),
            "1234",
            "{name}"
        );
    }
}

#[test]
fn a_name_of_the_site_file_is_read_only_by_the_pages_that_use_it() {
    let folder = Folder::with(&[
        (
            "htld.toml",
            "[pages]\nconst = \"a=gone.toml\"\nview = \"b=gone.json\"",
        ),
        ("p.hsvt", "\"plain\""),
        ("q.hsvt", "a"),
    ]);
    folder.htc(&["p.hsvt"]).ok();
    assert_eq!(folder.cgi("p.htld", "", &[]).page(), "plain");
    folder.htc(&["q.hsvt"]).fails_with(&["gone.toml"]);
}

#[test]
fn a_folder_that_lacks_the_file_is_no_choice() {
    let page = r#"<!--#htld const="t=$id/text.txt" --><!--#echo var="t" -->"#;
    let folder = Folder::with(&[("p.shtml", page), ("a/text.txt", "A"), ("b/other.txt", "")]);
    folder.htc(&["p.shtml"]).ok();
    assert_eq!(
        ["id=a", "id=b"].map(|query| folder.cgi("p.htld", query, &[]).status),
        [200, 404]
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_file_is_data_or_a_reported_fault(contents in r#"([-+]{3}\n|[a1é,;\t\n\r "'=:\[\]{}&*#\\.<|-]|export |sep=){0,40}"#) {
        support::readers::formats(contents.as_bytes());
    }
}
