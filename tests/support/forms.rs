//! A site with a form in each language, and what each server must make of it.

use serde_json::{Value, json};

use crate::{Answer, Folder, Server, text};

pub const TYPE: &str = "application/x-www-form-urlencoded";

pub const SITE: [(&str, &str); 8] = [
    ("htld.toml", "inbox = '../post/inbox'"),
    (
        "hypertag.hy",
        "$a = htld.form.get('a', '')\nif a\n  -- htld save=\"hypertag=a b c\"\n| [$a]",
    ),
    (
        "ssi.shtml",
        r#"<!--#if expr="${htld.form.a}" --><!--#htld save="ssi=a b c" --><!--#endif -->[<!--#echo var="htld.form.a" -->]"#,
    ),
    (
        "hsvt.hsvt",
        "if(htld.form.a) {\n// htld save=\"hsvt=a b c\"\n}\n\"[\" htld.form.a \"]\"",
    ),
    (
        "hytde.html",
        r#"<i hy-if="htld.form.a"><!-- htld save="hytde=a b c" --></i><b hy-attr-title="[{htld.form.a}]"></b>"#,
    ),
    (
        "thanks.shtml",
        r#"<!--#htld save="deep/er=a" status="303" redirect="/plain" -->"#,
    ),
    ("plain.shtml", "plain"),
    ("500.html", "not saved"),
];

/// A folder with [`SITE`] in `src/`.
pub fn sources() -> Folder {
    let folder = Folder::default();
    for (name, contents) in SITE {
        folder.write(format!("src/{name}"), contents);
    }
    folder
}

/// Sends a form. `headers` are whole lines.
pub fn post(server: &Server, address: &str, headers: &str, body: &str) -> Answer {
    let length = body.len();
    let headers = format!("Content-Type: {TYPE}\r\nContent-Length: {length}\r\n{headers}");
    server.send(&format!("POST {address}"), &headers, body)
}

/// Reads and removes all files in the folder `inbox`, in the order of their names.
pub fn take_saved(folder: &Folder, inbox: &str) -> Vec<Value> {
    if !folder.path(inbox).exists() {
        return Vec::new();
    }
    let take = |name: String| {
        let path = format!("{inbox}/{name}");
        assert!(name.ends_with(".json"), "{name}");
        let form = serde_json::from_slice(&folder.read(&path)).unwrap();
        std::fs::remove_file(folder.path(path)).unwrap();
        form
    };
    folder.listing(inbox).into_iter().map(take).collect()
}

/// Checks a server of [`SITE`], whose build lies at the top of `folder`.
pub fn check(server: &Server, folder: &Folder) {
    let saved = || take_saved(folder, "post/inbox");
    for language in ["hypertag", "ssi", "hsvt", "hytde"] {
        let address = format!("/{language}");
        let answer = post(
            server,
            &address,
            "",
            "a=%3Cx%3E+%C3%AB&b=1&b=%22%0A%FF&d=no",
        );
        assert!(answer.page().contains("[&lt;x&gt; ë]"), "{language}");
        assert_eq!(answer.header("Cache-Control"), Some("no-store"));
        assert_eq!(folder.listing(&format!("post/inbox/{language}")).len(), 1);
        let fields = json!({"a": "<x> ë", "b": ["1", "\"\n\u{fffd}"], "c": ""});
        let form = &saved()[0];
        assert_eq!(*form, json!({"time": form["time"], "fields": fields}));
        assert!(server.get(&format!("{address}?a=1")).page().contains("[]"));
        assert!(post(server, &address, "", "b=1").page().contains("[]"));
        assert!(saved().is_empty(), "{language}");
    }
    let own_origin = format!("Origin: http://localhost:{}\r\n", server.port);
    let longest = format!("a={}", "x".repeat((64 << 10) - 2));
    for (headers, body, status) in [
        (
            "Sec-Fetch-Site: same-origin\r\nOrigin: null\r\n",
            "a=1",
            303,
        ),
        (&own_origin, &longest, 303),
        ("Sec-Fetch-Site: same-site\r\n", "a=1", 403),
        ("Origin: http://localhost:1\r\n", "a=1", 403),
        ("Origin: null\r\n", "a=1", 403),
        ("", "a=%0", 400),
        ("", &format!("{longest}x"), 413),
    ] {
        let answer = post(server, "/thanks", headers, body);
        assert_eq!(answer.status, status, "{headers}{}", text(&answer.body));
        assert_eq!(saved().len(), usize::from(status == 303), "{headers}");
    }
    let upload = "Content-Type: multipart/form-data; boundary=x\r\nContent-Length: 1\r\n";
    assert_eq!(server.send("POST /thanks", upload, "x").status, 415);
    assert_eq!(server.send("POST /plain", upload, "x").page(), "plain");

    // A file stands where the folder should be.
    std::fs::remove_dir(folder.path("post/inbox/deep/er")).unwrap();
    folder.write("post/inbox/deep/er", "");
    let answer = post(server, "/thanks", "", "a=1");
    assert_eq!((answer.status, &*text(&answer.body)), (500, "not saved"));
    std::fs::remove_dir_all(folder.path("post/inbox")).unwrap();
}
