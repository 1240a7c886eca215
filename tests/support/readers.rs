//! Each reader of outside bytes, as a function that must neither panic nor hang. Property tests and fuzzers share them.

use std::io;
use std::path::Path;
use std::sync::LazyLock;

use htc::Compiler;
use libhtld::{Blob, Data, Host, Linker, Object, Request};

pub const VIEW: &str = r#"{"a": "<x>", "n": 3, "f": 2.5, "t": true, "z": null, "list": [1, "two", {"a": [3]}],
    "o": {"a": "javascript:1", "b": 2, "c": 3, "d": 4, "e": 5, "f": 6, "g": 7, "h": 8, "i": 12345678901}}"#;
const QUERY: &str = "a=%3Cx%3E&q=1+2&n=3&u=javascript:1";

/// Has a plain file, an object that includes itself, and data, and nothing of the real system.
struct Sandbox;

impl Host for Sandbox {
    fn open(&self, path: &Path) -> io::Result<Blob> {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("html") => Ok(Blob::new("<p>plain</p>")),
            Some("htld") => Ok(Blob::new("#!/bin/htld\n6\t1\ta\n7\t1\t$more.htld\n\n[]")),
            Some("json") => Ok(Blob::new(VIEW)),
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }

    fn info(&self, _: &Path) -> io::Result<libhtld::FileInfo> {
        Ok(libhtld::FileInfo::new(1234, std::time::UNIX_EPOCH))
    }

    fn variable(&self, _: &str) -> Option<Vec<u8>> {
        None
    }

    fn save(&self, form: &libhtld::Submission<'_>) -> libhtld::Result<()> {
        let is_one_line = !form.json().trim_ascii_end().contains(&b'\n');
        assert!(is_one_line && str::from_utf8(form.json()).is_ok());
        Data::from_bytes("form", form.json().to_vec()).expect("a form is saved as JSON");
        Ok(())
    }

    fn log(&self, line: &str) {
        assert!(
            !line.contains(['\n', '\r']),
            "a line of the log is two: {line:?}"
        );
    }
}

fn link(object: &Object, request: &Request) {
    match Linker::new().host(Sandbox).link(object, request) {
        Ok(page) => {
            assert!(
                page.headers()
                    .all(|(_, value)| !value.contains(&b'\n') && !value.contains(&b'\r'))
            );
            let length = page.chunks().map(<[u8]>::len).sum::<usize>().to_string();
            assert!(
                page.header("Content-Length")
                    .is_none_or(|declared| declared == length.as_bytes())
            );
        }
        Err(error) => Sandbox.log(&error.to_string()),
    }
}

fn compiled(name: &str, template: &str) -> Object {
    let compilation = Compiler::new().compile_bytes(name, template.as_bytes());
    Object::from_bytes(
        name,
        compilation
            .object()
            .expect("the template compiles")
            .to_vec(),
    )
    .unwrap()
}

pub fn query(bytes: &[u8]) {
    static PAGE: LazyLock<Object> = LazyLock::new(|| {
        let template = r#"<a href="<!--#echo var="u" -->?<!--#echo var="q" -->" style="x:url(<!--#echo var="u" -->)">
            <img srcset="<!--#echo var="u" -->"><meta http-equiv=refresh content="<!--#echo var="u" -->">
            <script>f(<!--#echo var="htld.query" -->, <!--#echo var="htld.cookie" -->)</script>
            <!--#echo decoding="url,entity,base64" var="arg_a" --><!--#if expr="$a = /(.)$q/" --><!--#echo var="1" --><!--#endif -->
            <!--#include virtual="$a/$q.htld?$QUERY_STRING" -->"#;
        compiled("query.shtml", template)
    });
    link(
        &PAGE,
        &Request::new().query(bytes).variable("HTTP_COOKIE", bytes),
    );
}

/// The body of a POST.
pub fn form(bytes: &[u8]) {
    static PAGE: LazyLock<Object> = LazyLock::new(|| {
        let template = r#"<!--#htld save="f=a b" --><a href="<!--#echo var="htld.form.c" -->"></a>
            <script>f(<!--#echo var="htld.form" -->)</script>"#;
        compiled("form.shtml", template)
    });
    let request = Request::new()
        .variable("REQUEST_METHOD", "POST")
        .variable("CONTENT_TYPE", "application/x-www-form-urlencoded")
        .variable("HTLD_INBOX", "/inbox")
        .variable("REMOTE_USER", &bytes[..bytes.len().min(4)])
        .body(bytes);
    link(&PAGE, &request);
}

/// A classic object or a program object.
pub fn object(bytes: &[u8]) {
    match Object::from_bytes("page", bytes.to_vec()) {
        Ok(object) => link(&object, &Request::new().query(QUERY)),
        Err(error) => Sandbox.log(&error.to_string()),
    }
}

/// A data image or JSON.
pub fn data(bytes: &[u8]) {
    static PAGES: LazyLock<[Object; 2]> = LazyLock::new(|| {
        let walk = "<p> a n f o.i o.a list.length </p> each(list) { . a each(a) { . } } <i *o></i> <a href=[\"/\" ? *o]></a>";
        [
            compiled("walk.hsvt", walk),
            compiled("whole.html", "<p hy=o></p><p hy=list></p>"),
        ]
    });
    match Data::from_bytes("data", bytes.to_vec()) {
        Ok(view) => PAGES
            .iter()
            .for_each(|page| link(page, &Request::new().view(view.clone()))),
        Err(error) => Sandbox.log(&error.to_string()),
    }
}

/// A template, whose language follows from `name`. It may include the files of the example site.
pub fn template(name: &str, bytes: &[u8]) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/site");
    let compiler = Compiler::new().root(root);
    let compiler = if bytes.len().is_multiple_of(2) {
        compiler.setting("view", "view.json").unwrap()
    } else {
        compiler
    };
    let compilation = compiler.compile_bytes(name, bytes);
    assert!(
        compilation
            .diagnostics()
            .iter()
            .all(|diagnostic| !diagnostic.to_string().is_empty())
    );
    match compilation.object() {
        Some(object) => link(
            &Object::from_bytes(name, object.to_vec()).expect("htc's objects open"),
            &Request::new().query(QUERY),
        ),
        None => assert!(
            compilation
                .diagnostics()
                .iter()
                .any(htc::Diagnostic::is_error),
            "a failure says why"
        ),
    }
}

/// A file of named data in each format, and a site file.
pub fn formats(bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let compiler = Compiler::new().root(folder.path());
    for name in ["d.csv", "d.toml", "d.yaml", "d.md", "d.env", "d.txt"] {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        let page = format!(r#"<!--#htld const="d={name}" --><!--#echo var="d" -->"#);
        let compilation = compiler.compile_bytes("p.shtml", page.as_bytes());
        let names_it =
            |fault: &htc::Diagnostic| fault.is_error() && fault.to_string().contains(name);
        assert_ne!(
            compilation.object().is_some(),
            compilation.diagnostics().iter().any(names_it)
        );
    }
    let site_file = "markdown = 'github'\n[collections.posts]\nfrom = '_posts'";
    std::fs::write(folder.path().join("htld.toml"), site_file).unwrap();
    std::fs::create_dir(folder.path().join("_posts")).unwrap();
    std::fs::write(folder.path().join("_posts/d.md"), bytes).unwrap();
    let page = r#"<!--#htld const="d=d.md" --><!--#echo var="d" --><!--#echo var="posts" -->"#;
    let with_posts = compiler.clone().with_site_file().unwrap();
    let compilation = with_posts.compile_bytes("p.shtml", page.as_bytes());
    let names_it = |fault: &htc::Diagnostic| fault.to_string().contains("d.md");
    assert!(compilation.object().is_some() || compilation.diagnostics().iter().any(names_it));
    std::fs::write(folder.path().join("htld.toml"), bytes).unwrap();
    if let Err(fault) = compiler.with_site_file() {
        assert!(fault.to_string().contains("htld.toml"));
    }
}

/// An `.htaccess` file. Whatever it holds, a last line that denies access must close its folder.
pub fn htaccess(bytes: &[u8]) {
    let name = format!(
        "htld-htaccess-{}-{:?}",
        std::process::id(),
        std::thread::current().id()
    );
    let root = std::env::temp_dir().join(name);
    std::fs::create_dir_all(root.join("in")).unwrap();
    std::fs::write(root.join("htld.toml"), r#"like = "apache""#).unwrap();
    std::fs::write(root.join("in/part.shtml"), "the part").unwrap();
    let has_part = |htaccess: &[u8]| {
        std::fs::write(root.join("in/.htaccess"), htaccess).unwrap();
        let compiler = Compiler::new().root(&root).with_site_file().unwrap();
        let compilation =
            compiler.compile_bytes("in/page.shtml", br#"<!--#include file="part.shtml" -->"#);
        let object = compilation.object().expect("no .htaccess stops a page");
        link(
            &Object::from_bytes("page", object.to_vec()).expect("htc's objects open"),
            &Request::new(),
        );
        object.ends_with(b"the part")
    };
    has_part(bytes);
    // In UTF-16 the last line would be other letters.
    let is_utf16 = matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) || bytes.contains(&0);
    // The misspelt line closes whatever stands before it, while `Require all granted` would outweigh a correct one.
    let is_open = !is_utf16 && has_part(&[bytes, b"\n\n\nRequre all denied\n"].concat());
    std::fs::remove_dir_all(&root).unwrap();
    assert!(!is_open, "the folder is open");
}
