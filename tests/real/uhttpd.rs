//! `uhttpd.conf` under a stand-in for OpenWrt's uhttpd, which Debian does not have.
//!
//! The stand-in chooses a file, an interpreter and an environment as uhttpd's source does. It has no socket and no
//! passwords, and takes only paths that need no decoding.

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;

use support::{Answer, Folder, Run, project, routes, text};

use crate::own_scripts::{CGI, PHP, uncommented, write_program};
use crate::servers::Deployment;

/// uhttpd sets each of these even if it is empty, and passes on no other header.
const HEADERS: &str = "HTTP_ACCEPT HTTP_ACCEPT_CHARSET HTTP_ACCEPT_ENCODING HTTP_ACCEPT_LANGUAGE HTTP_AUTHORIZATION \
    HTTP_CONNECTION HTTP_COOKIE HTTP_HOST HTTP_ORIGIN HTTP_REFERER HTTP_USER_AGENT CONTENT_TYPE CONTENT_LENGTH";

struct StandIn {
    deployment: Deployment,
    config: String,
}

impl StandIn {
    fn new(deployment: Deployment) -> StandIn {
        let config = fs::read_to_string(project().join("docs/servers/uhttpd.conf")).unwrap();
        let htld = deployment.folder.path("htld");
        let config = config.replace("/bin/htld", htld.to_str().unwrap());
        StandIn { deployment, config }
    }

    fn get(&self, target: &str) -> Answer {
        self.send("GET", target, &[], "")
    }

    /// `headers` are named as their variables.
    fn send(&self, method: &str, target: &str, headers: &[(&str, &str)], body: &str) -> Answer {
        let folder = &self.deployment.folder;
        let (name, query, status) = self.choose(target);
        let file = format!("{}{name}", folder.path("www").display());
        let mut command = match self.interpreter(&name) {
            Some(interpreter) => self.deployment.command(interpreter, &[&file]),
            None if name.starts_with("/cgi-bin/") => self.deployment.command(&file, &[]),
            None => {
                let body = fs::read(file).unwrap();
                return Answer {
                    status: 200,
                    body,
                    ..Answer::default()
                };
            }
        };
        for name in HEADERS.split(' ') {
            let header = headers.iter().find(|header| header.0 == name);
            command.env(name, header.map_or("", |header| header.1));
        }
        folder.write("body", body);
        command
            .current_dir(folder.path("www"))
            .stdin(File::open(folder.path("body")).unwrap())
            .env("DOCUMENT_ROOT", folder.path("www"))
            .envs([
                ("GATEWAY_INTERFACE", "CGI/1.1"),
                ("SERVER_SOFTWARE", "uhttpd"),
                ("SERVER_PROTOCOL", "HTTP/1.1"),
                ("SCRIPT_NAME", &name),
                ("SCRIPT_FILENAME", &file),
                ("QUERY_STRING", query),
                ("REQUEST_URI", target),
                ("REQUEST_METHOD", method),
                ("REDIRECT_STATUS", status),
            ]);
        Answer::parse(&Run::of(&mut command).stdout)
    }

    /// The file or folder that answers `target`, with its `QUERY_STRING` and `REDIRECT_STATUS`.
    fn choose<'t>(&self, target: &'t str) -> (String, &'t str, &'static str) {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let on_disk = |name: &str| self.deployment.folder.path(format!("www{name}"));
        let indexes = self.settings("I:").chain(["index.html", "index.htm"]);
        let index = indexes
            .map(|index| format!("{path}{index}"))
            .find(|name| path.ends_with('/') && on_disk(name).is_file());
        let name = index.unwrap_or(path.into());
        let status = match fs::metadata(on_disk(&name)) {
            Err(_) => "404",
            Ok(_) if self.interpreter(&name).is_some() => return (name, query, "200"),
            Ok(found) if found.is_dir() || found.permissions().mode() & 0o004 == 0 => "403",
            Ok(_) => return (name, query, "200"),
        };
        (self.settings("E404:").last().unwrap().into(), "", status)
    }

    fn interpreter(&self, name: &str) -> Option<&str> {
        let mut pairs = self.settings("*").filter_map(|line| line.split_once(':'));
        Some(pairs.find(|(ending, _)| name.ends_with(ending))?.1)
    }

    fn settings(&self, start: &'static str) -> impl Iterator<Item = &str> {
        self.config
            .lines()
            .filter_map(move |line| line.strip_prefix(start))
    }
}

fn stand_in() -> StandIn {
    let folder = Folder::with(&[
        ("src/index.shtml", r#"home <!--#echo var="q" -->"#),
        ("src/search.shtml", r#"found <!--#echo var="q" -->"#),
        ("src/users/ann/face.png", "face"),
        ("src/a.php", PHP),
    ]);
    write_program(&folder, "src/cgi-bin/a", CGI);
    write_program(&folder, "src/cgi-bin/a.sh", CGI);
    for (name, contents) in routes::SITE {
        folder.write(format!("src/{name}"), contents);
    }
    StandIn::new(Deployment::of(folder))
}

#[test]
fn each_kind_of_address_keeps_its_query() {
    let server = stand_in();
    for (target, page) in [
        ("/?q=tea", "home tea"),
        ("/search?q=tea", "found tea"),
        ("/search?q=a%2541?", "found a%41?"),
        ("/search", "found "),
        ("/search.htld?q=tea", "found tea"),
        ("/posts/x?page=2", "post x 2"),
        ("/users/7/", "home of 7"),
        ("/users/ann/", "home of ann"),
        ("/users/ann/face.png", "face"),
        ("/labs/one.py", "print(1)"),
    ] {
        assert_eq!(server.get(target).page(), page, "{target}");
    }
    let moved = server.get("/moved.html?a=1");
    assert_eq!(
        (moved.status, moved.header("Location")),
        (301, Some("/posts/?a=1"))
    );
    let missing = server.get("/gone?q=1");
    assert_eq!((missing.status, &*text(&missing.body)), (404, "lost1"));
    let posted = server.send("POST", "/search?q=tea", &[("CONTENT_LENGTH", "3")], "a=b");
    assert_eq!(posted.page(), "found tea");
}

#[test]
fn nothing_that_the_site_holds_back_is_sent() {
    let server = stand_in();
    for target in [
        "/.htc-manifest",
        "/.site.htld",
        "/db.php",
        "/db.inc",
        "/tool.py",
        "/posts/",
    ] {
        let answer = server.get(target);
        assert_eq!(
            (answer.status, &*text(&answer.body)),
            (404, "lost"),
            "{target}"
        );
    }
    assert_eq!(server.get("/club/list.txt").status, 403);
}

#[test]
fn the_owners_scripts_run() {
    let mut server = stand_in();
    assert_eq!(server.get("/cgi-bin/a.sh").status, 404);
    server.config = uncommented(&server.config);
    for script in ["/a.php", "/cgi-bin/a", "/cgi-bin/a.sh"] {
        assert_eq!(server.get(&format!("{script}?a=b")).page(), "ran GET a=b  ");
    }
    assert_eq!(server.get("/db.inc").status, 404);
}

#[test]
fn a_form_is_saved_unless_its_origin_is_another_site() {
    let server = StandIn::new(Deployment::of(Folder::with(&[
        ("src/htld.toml", r#"inbox = "../inbox""#),
        ("src/contact.shtml", r#"<!--#htld save="contact=name" -->"#),
    ])));
    for (origin, status) in [("http://a.example", 403), ("http://router:81", 200)] {
        let headers = [
            ("HTTP_HOST", "router:81"),
            ("HTTP_ORIGIN", origin),
            ("CONTENT_TYPE", "application/x-www-form-urlencoded"),
            ("CONTENT_LENGTH", "8"),
        ];
        assert_eq!(
            server.send("POST", "/contact", &headers, "name=Ann").status,
            status
        );
    }
    let inbox = server.deployment.folder.path("inbox/contact");
    let files = fs::read_dir(inbox)
        .unwrap()
        .map(|file| fs::read_to_string(file.unwrap().path()).unwrap());
    let saved: Vec<_> = files.collect();
    assert!(
        matches!(&saved[..], [form] if form.contains("Ann")),
        "{saved:?}"
    );
}
