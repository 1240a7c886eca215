//! A password on a folder, set as `docs/deploy.md` shows, covers every address of all that is in the folder.

use std::process::Command;

use support::{Answer, Folder, Run, Server, project, text};

use crate::servers::Deployment;

/// `ann:sesame` and `ann:wrong`.
pub const RIGHT: &str = "Authorization: Basic YW5uOnNlc2FtZQ==\r\n";
const WRONG: &str = "Authorization: Basic YW5uOndyb25n\r\n";

/// What `htpasswd -s` writes for `ann:sesame`.
pub const PASSWORD_FILE: &str = "ann:{SHA}CEo1Ae3vaEXy8eQZjsOiuBz1xrw=\n";

/// `sesame` at bcrypt's lowest cost, since `caddy hash-password` takes a second for each check.
pub const CADDY_HASH: &str = "$2b$04$9WKsu7GjJYAb0Mlg9mvqyOQlLuUtT3EuC0K.5F/gB.HTnvXDovzHa";

const PAGE: &str = r#"secret of <!--#echo var="REMOTE_USER" -->"#;
const LINKED: &str = "secret of ann";

const SCRIPTS: [&str; 10] = [
    "php", "php5", "PHP7", "phar", "phtml", "asp", "aspx", "ashx", "cfm", "inc",
];

/// A site, with the addresses in its folder `members/` and what each gives.
struct ProtectedSite {
    files: &'static [(&'static str, &'static str)],
    answers: &'static [(&'static str, &'static str)],
}

const NEW_SITE: ProtectedSite = ProtectedSite {
    files: &[
        ("htld.toml", r#"publish = ["members/_static/**"]"#),
        ("[page].shtml", "outside"),
        ("[section]/[page].shtml", "outside"),
        ("members/_static/s.css", "secret style"),
        ("members/plain.html", "secret text"),
        ("members/posts/[slug].shtml", PAGE),
        ("members/users/[id]/index.shtml", PAGE),
        ("members/users/[id]/face.svg", "secret face"),
    ],
    answers: &[
        ("/members/list", LINKED),
        ("/members/list.html", LINKED),
        ("/members/list.htld", LINKED),
        ("/members/index.htld", LINKED),
        ("/members/posts/x", LINKED),
        ("/members/posts/x.shtml", LINKED),
        ("/members/posts/%5Bslug%5D.htld", LINKED),
        ("/members/users/7/", LINKED),
        ("/members/users/7/face.svg", "secret face"),
        ("/members/_static/s.css", "secret style"),
        ("/members/plain", "secret text"),
    ],
};

/// A site from Apache has files that are kept aside, and htld resolves its dot segments.
const MOVED_SITE: ProtectedSite = ProtectedSite {
    files: &[
        ("htld.toml", r#"like = "apache""#),
        (
            ".htaccess",
            "DirectoryIndex index.shtml\nAddType text/x-note .note",
        ),
        ("members/a.note", "secret note"),
        ("members/notes/b.note", "secret note"),
    ],
    answers: &[
        ("/members/list.shtml.htld", LINKED),
        ("/members/a.note", "secret note"),
        ("/members/notes/b.note", "secret note"),
    ],
};

const COMMON_ANSWERS: [(&str, &str); 3] = [
    ("/members/", LINKED),
    ("/members/list.shtml", LINKED),
    ("/members/report.pdf", "secret report"),
];

impl ProtectedSite {
    fn deploy(&self) -> Deployment {
        let folder = Folder::with(&[
            ("htpasswd", PASSWORD_FILE),
            (
                "src/open/index.shtml",
                r#"[<!--#echo var="REMOTE_USER" -->]"#,
            ),
            ("src/members/index.shtml", PAGE),
            ("src/members/list.shtml", PAGE),
            ("src/members/report.pdf", "secret report"),
        ]);
        for (name, contents) in self.files {
            folder.write(format!("src/{name}"), contents);
        }
        for extension in SCRIPTS {
            folder.write(format!("src/members/code.{extension}"), "source code");
        }
        Deployment::of(folder)
    }

    fn answers(&self) -> impl Iterator<Item = &(&str, &str)> {
        COMMON_ANSWERS.iter().chain(self.answers)
    }

    /// Checks `server`, which can answer the addresses that `is_served` accepts.
    fn check(&self, server: &Server, is_served: fn(&str) -> bool) {
        for &(address, contents) in self.answers() {
            for spelling in spellings(address) {
                let answer = get(server, &spelling, "");
                assert!(!text(&answer.body).contains("secret"), "{spelling} is open");
            }
            if is_served(address) {
                assert_eq!(server.get(address).status, 401, "{address}");
                let post = server.send(&format!("POST {address}"), "Content-Length: 0\r\n", "");
                assert_eq!(post.status, 401, "{address}");
                let answer = get(server, address, RIGHT);
                assert_eq!(
                    (answer.status, &*text(&answer.body)),
                    (200, contents),
                    "{address}"
                );
            }
        }
        assert_eq!(get(server, "/members/", WRONG).status, 401);
        assert!(matches!(server.get("/members").status, 301 | 302 | 401));
        for extension in SCRIPTS {
            for ending in ["", "/", "/.", "/x"] {
                let address = format!("/members/code.{extension}{ending}");
                let body = text(&get(server, &address, RIGHT).body);
                assert!(!body.contains("source code"), "{address} is sent");
            }
        }
        let claims = format!("{WRONG}Remote-User: ann\r\nREDIRECT_REMOTE_USER: ann\r\n");
        assert_eq!(
            get(server, "/open/", &claims).page(),
            server.get("/open/").page()
        );
        assert!(!get(server, "/open/", &claims).page().contains("ann"));
    }
}

fn get(server: &Server, target: &str, headers: &str) -> Answer {
    server.send(&format!("GET {target}"), headers, "")
}

/// Targets that a server or htld might take for `address`, which starts with `/members/`.
pub fn spellings(address: &str) -> Vec<String> {
    let before = [
        "",
        "/",
        "/.",
        "/%2e",
        "/%2f",
        "/open/..",
        "/open/%2e%2e",
        "/open//..",
        "/open%2f..",
        "/open/%252e%252e",
        "/open#/..",
        "/open%23/..",
        "/open%3f/..",
        "/open;/..",
        "/.files",
        "//.files",
        "/open/../.files",
        "/.site.htld",
        "/cgi-bin/index.cgi",
        "http://localhost",
        "http:/a/b",
        "http:a/b/c",
        "http:http://localhost",
    ];
    let after = [
        "/",
        "/.",
        "/x",
        "/x/..",
        "?a=b",
        "%3f/",
        "%00",
        "#/../../open/",
        "%2f..%2f..%2fopen",
    ];
    let folders = [
        "/%6dembers/",
        "/%256dembers/",
        "/members//",
        "/members/./",
        "/members%2f",
        "/members%252f",
        "/members\\",
        "/MEMBERS/",
    ];
    let before = before.map(|start| format!("{start}{address}"));
    let after = after.map(|end| format!("{address}{end}"));
    let folders = folders.map(|folder| address.replace("/members/", folder));
    [&before[..], &after, &folders].concat()
}

/// The lines that the manual shows in its block for `server`.
pub fn recipe(server: &str, deployment: &Deployment) -> String {
    let manual = std::fs::read_to_string(project().join("docs/deploy.md")).unwrap();
    let (_, from_block) = manual.split_once(&format!("```{server}\n")).unwrap();
    let (lines, _) = from_block.split_once("```").unwrap();
    lines.replace(
        "/etc/htpasswd",
        deployment.folder.path("htpasswd").to_str().unwrap(),
    )
}

/// Checks both sites behind the server that `start` gives for a deployment and its FastCGI server.
fn check_sites(start: impl Fn(&Deployment, &Server) -> Server) {
    for site in [NEW_SITE, MOVED_SITE] {
        let deployment = site.deploy();
        let backend = deployment.fastcgi();
        site.check(&start(&deployment, &backend), |_| true);
    }
}

#[test]
fn nginx_asks_for_a_location() {
    check_sites(|deployment, backend| {
        let locations = recipe("nginx", deployment) + "location / {";
        deployment.nginx(backend, |config| config.replace("location / {", &locations))
    });
}

/// `protect` gets the manual's section, and gives what to add to the configuration.
fn check_apache(protect: fn(&Deployment, String) -> String) {
    for mode in ["-DCGI", "-DFASTCGI"] {
        check_sites(|deployment, backend| {
            let added = protect(deployment, recipe("apache", deployment));
            let args = format!("-DNO_DETACH {mode} -f ~/apache.conf");
            deployment.start("apache2", &args, Some(backend), |config| config + &added)
        });
    }
}

#[test]
fn apache_asks_for_a_location() {
    check_apache(|_, section| section);
}

/// The manual's `section` for a `folder` of the output. It gains a rewrite rule, which must not displace ours.
fn as_directory(deployment: &Deployment, section: &str, folder: &str) -> String {
    let path = deployment.folder.path("www").join(folder);
    section
        .replace(
            "<Location /members>",
            &format!("<Directory {}>", path.display()),
        )
        .replace(
            "</Location>",
            "RewriteEngine On\nRewriteRule ^old$ / [R]\n</Directory>",
        )
}

#[test]
fn apache_asks_for_a_directory() {
    check_apache(|deployment, section| as_directory(deployment, &section, "members"));
}

#[test]
fn apache_asks_for_an_htaccess_in_the_output() {
    check_apache(|deployment, section| {
        let lines = section
            .replace("<Location /members>", "")
            .replace("</Location>", "");
        deployment.folder.write("www/members/.htaccess", lines);
        String::new()
    });
}

#[test]
fn lighttpd_asks_for_a_prefix() {
    for args in ["-D -f ~/lighttpd-cgi.conf", "-D -f ~/lighttpd-fastcgi.conf"] {
        check_sites(|deployment, backend| {
            let lines = recipe("lighttpd", deployment) + "server.port";
            let server = deployment.start("lighttpd", args, Some(backend), |config| {
                config.replace("server.port", &lines)
            });
            server.get("/");
            let status = std::fs::read_to_string(format!("/proc/{}/status", server.process.0.id()));
            assert!(
                !status.unwrap().contains("Uid:\t0\t"),
                "lighttpd runs as root"
            );
            server
        });
    }
}

/// A server that turns to a page of its own for a refusal still names the refused address in `REQUEST_URI`.
#[test]
fn an_error_page_of_the_server_does_not_show_the_refused_page() {
    let deployment = NEW_SITE.deploy();
    let backend = deployment.fastcgi();
    let refused = |server: Server| {
        let answer = get(&server, "/members/list", "");
        assert_eq!(answer.status, 401);
        text(&answer.body)
    };
    let lines = recipe("nginx", &deployment) + "error_page 401 /denied.shtml;\nlocation / {";
    let nginx = deployment.nginx(&backend, |config| config.replace("location / {", &lines));
    assert_eq!(refused(nginx), "outside");

    let lines = recipe("apache", &deployment) + "ErrorDocument 401 /denied.shtml\n";
    let args = "-DNO_DETACH -f ~/apache.conf";
    let apache = deployment.start("apache2", args, None, |config| config + &lines);
    assert_eq!(refused(apache), "outside");

    let lines =
        recipe("lighttpd", &deployment) + "server.error-handler = \"/denied.shtml\"\nserver.port";
    let args = "-D -f ~/lighttpd-cgi.conf";
    let lighttpd = deployment.start("lighttpd", args, None, |config| {
        config.replace("server.port", &lines)
    });
    assert!(!refused(lighttpd).contains("secret"));
}

#[test]
fn apache_asks_for_a_directory_whose_files_all_lie_aside() {
    let deployment = MOVED_SITE.deploy();
    let section = as_directory(&deployment, &recipe("apache", &deployment), "members/notes");
    let args = "-DNO_DETACH -f ~/apache.conf";
    let server = deployment.start("apache2", args, None, |config| config + &section);
    assert_eq!(server.get("/members/notes/b.note").status, 401);
    assert_eq!(
        get(&server, "/members/notes/b.note", RIGHT).page(),
        "secret note"
    );

    std::fs::remove_dir_all(deployment.folder.path("src/members/notes")).unwrap();
    deployment.build();
    assert!(!deployment.folder.path("www/members/notes").exists());
}

#[test]
fn caddy_asks_for_a_path() {
    check_sites(|deployment, backend| {
        let lines = recipe("caddyfile", deployment).replace("HASH", CADDY_HASH) + "\t@plain {";
        let args = "HOME=~ caddy run --config ~/Caddyfile";
        deployment.start("env", args, Some(backend), |config| {
            config.replace("\t@plain {", &lines)
        })
    });
}

#[test]
fn busybox_asks_for_a_path() {
    let hash = Run::of(Command::new("busybox").args(["httpd", "-m", "sesame"])).ok();
    for site in [NEW_SITE, MOVED_SITE] {
        let deployment = site.deploy();
        let lines = recipe("busybox", &deployment).replace("HASH", hash.trim()) + "E404:";
        let server = deployment.busybox(|config| config.replace("E404:", &lines));
        site.check(&server, |address| {
            [".htld", ".pdf", "/"]
                .iter()
                .any(|end| address.ends_with(end))
        });
    }
}
