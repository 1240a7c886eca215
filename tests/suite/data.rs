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
        ("d.yaml", "```yaml\na: 1\n```", ":1:1", "fence"),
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

/// What `htc check` says of a sound file.
fn warnings(name: &str, contents: impl AsRef<[u8]>) -> String {
    let folder = Folder::default();
    folder.write(name, contents);
    let run = folder.htc(&["check", name]);
    assert_eq!(run.code, Some(0), "{}", run.stderr);
    run.stderr
}

#[test]
fn tables_of_other_programs_and_brackets_at_the_margin_are_read() {
    for (name, contents, wanted) in [
        (
            "t.csv",
            "a,b\n4e+06,12E3\n1.5E-1,1E3",
            json!([{"a": 4e6, "b": "12E3"}, {"a": 0.15, "b": "1E3"}]),
        ),
        ("t.csv", ",name\n0,Cup", json!([{"name": "Cup"}])),
        (
            "t.csv",
            "\"\",\"name\"\nx,Cup\ny,Pot",
            json!([{"name": "Cup"}, {"name": "Pot"}]),
        ),
        ("t.csv", "Stock\n\n,a,b\n0,1,2", json!([{"a": 1, "b": 2}])),
        ("t.csv", "word\nword\n", json!([{"word": "word"}])),
        (
            "t.tsv",
            "a\tb\n\"Weird\" Al\t\"x\t\"\"y\"\"\nz\"\n\"open\t5\n",
            json!([{"a": "\"Weird\" Al", "b": "x\t\"y\"\nz"}, {"a": "\"open", "b": "5"}]),
        ),
        (
            "d.yaml",
            "a: [\n  x,\n]\nb:\n  c: [\n    y\n  ]\n  d: |\n    ]\ne: {\n  f: 1\n}",
            json!({"a": ["x"], "b": {"c": ["y"], "d": "]\n"}, "e": {"f": 1}}),
        ),
    ] {
        assert_eq!(read(name, contents), Ok(wanted), "{contents}");
    }
}

#[test]
fn a_number_that_may_mean_something_else_is_warned_of() {
    for (name, contents, words) in [
        ("t.csv", "a;b\nx;950\ny;1.280", ":3:1: `1.280`"),
        ("t.csv", "a,b\nx,1.1\ny,1.10", ":3:1: `1.10` and `1.1`"),
        (
            "t.csv",
            "a,b\nx,$4.50\ny,$12",
            ":2:1: `$4.50` has a currency sign",
        ),
        (
            "t.csv",
            "a;b\nx;4,50 €",
            ":2:1: `4,50 €` has a currency sign",
        ),
        ("d.yaml", "a: 1\nb: 01234", ":2:4: `01234`"),
        ("p.md", "---\nb: 01234\n---", ":2:4: `01234`"),
        ("d.yaml", "b: +4930123456", ":1:4: `+4930123456`"),
        ("d.yaml", "- b: 1.1\n- b: 1.10", ":2:6: `1.10` and `1.1`"),
    ] {
        let said = warnings(name, contents);
        assert!(
            said.contains(words) && said.contains(r#"as-text="b""#),
            "{said}"
        );
    }
    for (name, contents) in [
        ("t.csv", "a,b\nx,1.280\ny,4.50\nz,12.00\nw,12"),
        ("t.csv", "a;b;c\n$HOME;1.280;0.125\n$;2.5;0.250"),
        (
            "d.yaml",
            "a: 03\nb: +5\nc: 4.50\nd: 4.5\ne: '01234'\nf: 0.5",
        ),
    ] {
        assert_eq!(warnings(name, contents), "", "{contents}");
    }
}

#[test]
fn as_text_keeps_the_spelling_for_the_page_that_asks() {
    let page = "context $t, $y\n| {t[0].v} {t[0]['a b']} {y.zip[0]} $y.n";
    let folder = Folder::with(&[
        (
            "src/htld.toml",
            "[pages]\nconst = ['t=_t.csv', 'y=_y.yaml']",
        ),
        ("src/_t.csv", "v,a b\n1.10,2.50"),
        ("src/_y.yaml", "zip: [01]\nn: 02"),
        (
            "src/a.hy",
            &format!("-- htld as-text=\"v zip\" as-text=\"a b\"\n{page}"),
        ),
        ("src/b.hy", page),
    ]);
    folder.htc(&["build", "src", "-o", "out"]).ok();
    assert_eq!(
        folder.cgi("out/a.htld", "", &[]).page().trim(),
        "1.10 2.50 01 2"
    );
    assert_eq!(
        folder.cgi("out/b.htld", "", &[]).page().trim(),
        "1.1 2.5 1 2"
    );
    folder.htc(&["src/_t.csv", "--as-text", "v"]).ok();
    let dumped: Value = serde_json::from_str(&folder.htc(&["dump", "src/_t.htd"]).ok()).unwrap();
    assert_eq!(dumped, json!([{"v": "1.10", "a b": 2.5}]));
}

#[test]
fn a_guessed_encoding_is_warned_of_unless_the_text_is_western() {
    let said = |cell: &[u8]| warnings("t.csv", [b"name,n\n", cell, b",1"].concat());
    for foreign in [
        &b"\xf7\xe0\xe9\xed\xe8\xea"[..],
        b"Wroc\xb3aw",
        b"Dvo\xf8\xe1k",
        b"Kad\xfdk\xf6y",
        b"M\x81ller",
        b"caf\x8e",
        b"caf\xc3\xa9 \xa3",
    ] {
        let said = said(foreign);
        assert!(
            said.contains("t.csv:2:") && said.contains("Windows-1252"),
            "{said}"
        );
    }
    for western in [
        &b"Gr\xf6\xdfe \x84Fu\xdf\x93 5 m\xb2"[..],
        b"\xab\xa0l\x92\xe9t\xe9\xa0\xbb \xe0 c\x9cur",
        b"informa\xe7\xe3o \xbfqu\xe9? cos\xec",
        b"S\xf8ren \xde\xf3r\xf0ur \xa35",
    ] {
        assert_eq!(said(western), "");
    }
}

#[test]
fn a_no_break_space_is_named_and_cr_ends_a_line() {
    for (name, contents, place) in [
        ("d.toml", "a = 'x\u{a0}y'\nb\u{a0}= 1", ":2:2"),
        ("d.yaml", "a: 1\nb:\u{a0}2\nc: 3", ":2:3"),
        ("p.md", "---\ntitle:\u{a0}Rain\n---", ":2:7"),
    ] {
        let said = read(name, contents).unwrap_err();
        assert!(
            said.contains(&format!("{name}{place}: this is a no-break space")),
            "{said}"
        );
    }
    assert!(
        warnings("d.yaml", "a:\n\u{a0}\u{a0}b: 1")
            .contains(":2:1: this starts with a no-break space")
    );
    let folder = Folder::with(&[
        ("htld.toml", "# Site\r[pages]\rttl\u{a0}= 5\r"),
        ("a.hy", ""),
    ]);
    folder
        .htc(&["a.hy"])
        .fails_with(&["htld.toml:3:4", "no-break space"]);
}

#[test]
fn a_subfolder_is_warned_of_if_data_in_it_is_lost() {
    let folder = Folder::with(&[
        ("d/a.md", ""),
        ("d/img/a.png", ""),
        ("d/_old/a.md", ""),
        ("p.hy", ""),
    ]);
    let said = |more: &[&str]| {
        folder
            .htc(&[&["p.hy", "--const", "d=d"], more].concat())
            .stderr
    };
    assert_eq!(said(&[]), "");
    folder.write("d/2031/05/b.md", "");
    assert!(said(&[]).contains("`2031` are left out") && said(&[]).contains("collection"));
    assert_eq!(said(&["--const", "e=d/2031/05"]), "");
}

#[test]
fn small_files_that_stand_for_too_much_data_are_refused_by_name() {
    let header: Vec<_> = (0..10_000).map(|n| format!("c{n}")).collect();
    let wide = |rows| format!("{}\n{}", header.join(","), "1\n".repeat(rows));
    assert_eq!(warnings("t.csv", wide(3)), "");
    assert!(
        read("t.csv", wide(730))
            .unwrap_err()
            .contains("t.csv:1:1: the data is larger than 256 MiB")
    );
    assert!(
        read("p.md", "a".repeat((8 << 20) + 1))
            .unwrap_err()
            .contains("p.md: the file is larger than 8 MiB")
    );
    let copies = |count| format!("a: &a {}\nb: [{}]", "x".repeat(1600), "*a,".repeat(count));
    assert_eq!(warnings("d.yaml", copies(30_000)), "");
    assert!(
        read("d.yaml", copies(40_000))
            .unwrap_err()
            .contains("aliases")
    );
    let folder = Folder::default();
    for index in 0..100 {
        folder.write(
            format!("d/{index}.md"),
            format!("---\n{}\n---", copies(2000)),
        );
    }
    let said = seen(&folder, "--const", "d").unwrap_err();
    assert!(
        said.contains(".md: the data is larger than 256 MiB"),
        "{said}"
    );
    assert_eq!(said.matches("larger").count(), 1, "{said}");
}

#[test]
fn an_error_in_a_file_with_cr_ends_names_them() {
    let folder = Folder::with(&[("a.hy", "p\r  | a\r"), ("a.json", "{\r\"a\" 1}")]);
    for file in ["a.hy", "a.json"] {
        folder.htc(&[file]).fails_with(&["end in CR alone"]);
    }
}
