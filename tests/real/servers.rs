//! The configurations in `docs/servers/`, with only their ports and paths changed.

use std::process::{Command, Stdio};

use support::{Folder, Run, Server, entries, example, project, routes, text};

pub struct Deployment {
    pub folder: Folder,
    /// The folder of the configurations, from the project's root.
    configurations: &'static str,
}

impl Deployment {
    fn new() -> Deployment {
        let long_header = format!(r#"<!--#htld header="X-Long: {}" -->"#, "x".repeat(7000));
        let folder = Folder::with(&[
            ("src/index.shtml", "home"),
            ("src/a/index.shtml", "folder"),
            (
                "src/a/b.shtml",
                r#"<!--#htld ttl="60" -->[<!--#echo var="q" -->]<!--#include virtual="/part.txt" -->"#,
            ),
            (
                "src/a/chooser.shtml",
                r#"<!--#include virtual="$p.txt" -->"#,
            ),
            (
                "src/a/large.shtml",
                r#"<!--#include virtual="/large.txt" -->"#,
            ),
            ("src/a/plain.html", "plain"),
            ("src/cgi-bin/c.shtml", r#"[<!--#echo var="q" -->]"#),
            ("src/a/v1.2.shtml", "dotted"),
            ("src/a/UP.SHTML", "upper"),
            ("src/a/view.hsvt", "\"view\""),
            ("src/old/index.htm", "old"),
            ("src/code.php", "secret"),
            ("www/.well-known/acme-challenge/_token", "token"),
            ("src/part.txt", "part"),
            ("src/name.shtml", r#"<!--#echo var="SERVER_NAME" -->"#),
            ("src/long.shtml", &long_header),
            ("src/a.mjs", ""),
            ("src/a.mp4", ""),
            ("src/a.ico", ""),
            ("src/large.txt", &"0123456789".repeat(300_000)),
        ]);
        for (name, contents) in routes::SITE {
            folder.write(format!("src/{name}"), contents);
        }
        Deployment::of(folder)
    }

    /// Builds the site that `folder` has in `src/`.
    pub fn of(folder: Folder) -> Deployment {
        // A server may run as a user who cannot reach the build folder.
        Run::of(
            Command::new("cp")
                .args([support::htld(), support::htld_serve()])
                .arg(folder.root()),
        )
        .ok();
        let deployment = Deployment {
            folder,
            configurations: "docs/servers",
        };
        deployment.build();
        deployment
    }

    pub fn build(&self) {
        self.build_from("src");
    }

    fn build_from(&self, sources: &str) {
        let interpreter = self.folder.path("htld");
        self.folder
            .htc(&[
                "build",
                sources,
                "-o",
                "www",
                "--interpreter",
                interpreter.to_str().unwrap(),
            ])
            .ok();
    }

    pub fn fastcgi(&self) -> Server {
        Server::start(|port| {
            self.command(
                self.folder.path("htld").to_str().unwrap(),
                &["--fastcgi", &format!("127.0.0.1:{port}")],
            )
        })
    }

    /// Starts `program`. In `args`, `~` stands for the folder that has the configurations.
    pub fn start(
        &self,
        program: &str,
        args: &str,
        backend: Option<&Server>,
        edit: impl Fn(String) -> String,
    ) -> Server {
        let root = self.folder.root().to_str().unwrap();
        Server::start(|port| {
            let localize = |text: &str| {
                let paths = text
                    .replace("/srv/www", "\0/www")
                    .replace(" /run/", " \0/")
                    .replace("/bin/htld", "\0/htld");
                let ports = paths
                    .replace("8080", "\x01")
                    .replace("8000", "\x02")
                    .replace("9000", "\x02");
                let backend_port = backend.map_or(0, |backend| backend.port);
                ports
                    .replace('\x01', &port.to_string())
                    .replace('\x02', &backend_port.to_string())
                    .replace('\0', root)
            };
            for entry in std::fs::read_dir(project().join(self.configurations))
                .unwrap()
                .map(Result::unwrap)
            {
                self.folder.write(
                    entry.file_name(),
                    edit(localize(&std::fs::read_to_string(entry.path()).unwrap())),
                );
            }
            self.command(
                program,
                &localize(&args.replace('~', "\0"))
                    .split(' ')
                    .collect::<Vec<_>>(),
            )
        })
    }

    pub fn command(&self, program: &str, args: &[&str]) -> Command {
        let mut command = self.folder.command(program);
        command
            .args(args)
            .env("PATH", "/usr/sbin:/usr/bin:/sbin:/bin")
            .stderr(Stdio::inherit());
        command
    }

    /// Starts busybox, and adds its index script to the site.
    pub fn busybox(&self, edit: impl Fn(String) -> String) -> Server {
        let args = "HTLD_ROOT=/srv/www REDIRECT_STATUS=200 busybox httpd -f -p 127.0.0.1:8080 -h /srv/www -c ~/busybox.conf";
        let server = self.start("env", args, None, edit);
        let install = ["-D", "busybox-index.cgi", "src/cgi-bin/index.cgi"];
        Run::of(self.folder.command("install").args(install)).ok();
        self.build();
        server
    }

    pub fn nginx(&self, backend: &Server, edit: impl Fn(String) -> String) -> Server {
        self.start(
            "nginx",
            "-e stderr -g daemon\toff; -c ~/nginx.conf",
            Some(backend),
            edit,
        )
    }
}

fn check_pages(server: &Server) {
    let page = server.get("/a/b.htld?q=%3Cb%3E+c");
    assert_eq!(
        (page.page(), page.header("Cache-Control")),
        ("[&lt;b&gt; c]part".into(), Some("max-age=60"))
    );
    assert!(
        page.header("Content-Type")
            .unwrap()
            .starts_with("text/html")
    );
    assert_eq!(server.send("HEAD /a/b.htld", "", "").page(), "");
    assert_eq!(
        server
            .send("POST /a/b.htld?q=1", "Content-Length: 3\r\n", "a=b")
            .page(),
        "[1]part"
    );
    assert_eq!(
        server.get("/a/b.htld?--query+q%3Dx+--body").page(),
        "[]part"
    );
    assert_eq!(server.get("/cgi-bin/c.htld?q=1").page(), "[1]");
    assert_eq!(server.get("/a/large.htld").body.len(), 3_000_000);
    assert_eq!(
        (
            server.get("/").page(),
            server.get("/a/").page(),
            server.get("/a/plain.html").page()
        ),
        ("home".into(), "folder".into(), "plain".into())
    );
    assert_eq!(
        (
            server.get("/a/b.htld?q=%01").status,
            server.get("/a/chooser.htld?p=gone").status
        ),
        (400, 404)
    );
    assert!(server.get("/.htc-manifest").status >= 400);
    for address in [
        "/a/b.htld/",
        "/a/b.htld/x",
        "/a/b.HTLD",
        "/a/b.htl%64",
        "/a/b.htld%20",
        "/a/b.htld.",
    ] {
        assert!(
            !text(&server.get(address).body).contains("#!"),
            "{address} gives the object itself"
        );
    }
}

fn check_types(server: &Server) {
    for (address, ending) in [
        ("/a.mjs", "/javascript"),
        ("/a.mp4", "video/mp4"),
        ("/a.ico", "icon"),
    ] {
        let answer = server.get(address);
        let ctype = answer.header("Content-Type").unwrap_or_default();
        assert!(
            ctype.split(';').next().unwrap().ends_with(ending),
            "{address} is {ctype}"
        );
    }
}

fn check_site(server: &Server) {
    check_old_addresses(server);
    check_types(server);
    routes::check(server);
    assert_eq!(server.get("/name").page(), "localhost");
    assert_eq!(
        server.get("/long").header("X-Long").map(str::len),
        Some(7000)
    );
    assert_eq!(server.get("/users/a%2541/").page(), "home of a%41");
    let tag = server
        .get("/_static/s.css")
        .header("ETag")
        .unwrap()
        .to_owned();
    let condition = format!("If-None-Match: {tag}\r\n");
    assert_eq!(
        server.send("GET /_static/s.css", &condition, "").status,
        304
    );
}

/// busybox rewrites no address, and keeps `If-None-Match` from a CGI program.
fn check_old_addresses(server: &Server) {
    check_pages(server);
    let condition = format!(
        "If-None-Match: {}\r\n",
        server.get("/a/b").header("ETag").unwrap()
    );
    assert_eq!(server.send("GET /a/b", &condition, "").status, 304);
    for address in ["/a/b.shtml?q=1", "/a/b.html?q=1", "/a/b?q=1"] {
        assert_eq!(server.get(address).page(), "[1]part", "{address}");
    }
    for (address, page) in [
        ("/a/v1.2.shtml", "dotted"),
        ("/a/v1.2", "dotted"),
        ("/a/UP.SHTML", "upper"),
        ("/a/view.hsvt", "view"),
        ("/old/", "old"),
        ("/.well-known/acme-challenge/_token", "token"),
    ] {
        assert_eq!(server.get(address).page(), page, "{address}");
    }
    assert!(server.get("/code.php").status >= 400 && server.get("/code.php/x").status >= 400);
    assert_eq!(server.get("/a/gone").status, 404);
}

#[test]
fn nginx_with_fastcgi() {
    let deployment = Deployment::new();
    check_site(&deployment.nginx(&deployment.fastcgi(), |config| config));
}

#[test]
fn nginx_with_fcgiwrap() {
    let deployment = Deployment::new();
    let wrapper = Server::start(|port| {
        deployment.command("fcgiwrap", &["-f", "-s", &format!("tcp:127.0.0.1:{port}")])
    });
    check_site(&deployment.nginx(&wrapper, |config| {
        config
            .replace("keepalive 16;", "")
            .replace("fastcgi_keep_conn on;", "")
    }));
}

#[test]
fn apache_with_cgi() {
    check_site(&Deployment::new().start(
        "apache2",
        "-DNO_DETACH -f ~/apache.conf",
        None,
        |config| config,
    ));
}

#[test]
fn apache_with_fastcgi() {
    let deployment = Deployment::new();
    let backend = deployment.fastcgi();
    check_site(&deployment.start(
        "apache2",
        "-DNO_DETACH -DFASTCGI -f ~/apache.conf",
        Some(&backend),
        |config| config,
    ));
}

#[test]
fn apache_with_htld_as_an_action() {
    let as_action = |config: String| {
        let root = config
            .split("DocumentRoot ")
            .nth(1)
            .and_then(|rest| rest.split("/www\n").next())
            .unwrap_or_default()
            .to_owned();
        let modules = ["actions", "alias"]
            .map(|name| format!("LoadModule {name}_module ${{modules}}/mod_{name}.so\n"))
            .concat();
        let action = format!("{modules}ScriptAlias /linker {root}/htld\nAction htld /linker\n");
        config
            .replace("<IfDefine FASTCGI>", &(action + "<IfDefine FASTCGI>"))
            .replace("SetHandler cgi-script", "SetHandler htld")
    };
    let deployment = Deployment::new();
    let server = deployment.start("apache2", "-DNO_DETACH -f ~/apache.conf", None, as_action);
    assert_eq!(server.get("/a/b.htld?q=1").page(), "[1]part");
    assert_eq!(server.get("/a/b?q=1").page(), "[1]part");
    assert_eq!(server.get("/linker/a/b.htld?q=1").status, 404);
}

#[test]
fn lighttpd_with_cgi() {
    check_site(
        &Deployment::new().start("lighttpd", "-D -f ~/lighttpd-cgi.conf", None, |config| {
            config
        }),
    );
}

#[test]
fn lighttpd_with_fastcgi() {
    let deployment = Deployment::new();
    let backend = deployment.fastcgi();
    check_site(&deployment.start(
        "lighttpd",
        "-D -f ~/lighttpd-fastcgi.conf",
        Some(&backend),
        |config| config,
    ));
}

#[test]
fn caddy_with_fastcgi() {
    let deployment = Deployment::new();
    let backend = deployment.fastcgi();
    let args = "HOME=~ caddy run --config ~/Caddyfile";
    check_site(&deployment.start("env", args, Some(&backend), |config| config));
}

/// Runs `check` behind each web server that hands addresses to htld.
pub fn behind_each_server(deployment: &Deployment, check: impl Fn(&Server)) {
    let backend = deployment.fastcgi();
    check(&deployment.nginx(&backend, |config| config));
    for (program, args) in [
        ("apache2", "-DNO_DETACH -f ~/apache.conf"),
        ("apache2", "-DNO_DETACH -DFASTCGI -f ~/apache.conf"),
        ("lighttpd", "-D -f ~/lighttpd-cgi.conf"),
        ("lighttpd", "-D -f ~/lighttpd-fastcgi.conf"),
        ("env", "HOME=~ caddy run --config ~/Caddyfile"),
    ] {
        check(&deployment.start(program, args, Some(&backend), |config| config));
    }
}

#[test]
fn the_example_works_behind_each_server() {
    let deployment = Deployment::new();
    deployment.build_from(&example::folder());
    behind_each_server(&deployment, example::check);
}

#[test]
fn collections_work_behind_each_server() {
    let folder = Folder::with(&[]);
    for (name, contents) in entries::SITE {
        folder.write(format!("src/{name}"), contents);
    }
    behind_each_server(&Deployment::of(folder), entries::check);
}

#[test]
fn the_configurations_of_the_first_release_serve_what_they_served() {
    let deployment = Deployment {
        configurations: "fixtures/released/servers",
        ..Deployment::new()
    };
    check_old_addresses(&deployment.nginx(&deployment.fastcgi(), |config| config));
    for (program, args) in [
        ("apache2", "-DNO_DETACH -f ~/apache.conf"),
        ("lighttpd", "-D -f ~/lighttpd-cgi.conf"),
    ] {
        check_old_addresses(&deployment.start(program, args, None, |config| config));
    }
}

#[test]
fn busybox_with_cgi() {
    let deployment = Deployment::new();
    let server = deployment.busybox(|config| config);
    check_pages(&server);
    assert_eq!(
        (server.get("/a/?q=1").page(), server.get("/gone/").status),
        ("folder".into(), 404)
    );
    check_types(&server);
    assert_eq!(server.get("/users/7/?q=1").page(), "home of 7");
    // busybox decodes the path, and htld must not decode it again.
    assert_eq!(server.get("/users/a%2541/").page(), "home of a%41");
    assert_eq!(server.get("/a/b.htld?q=a%2541").page(), "[a%41]part");
    assert_eq!(server.get("/labs/one.py").page(), "print(1)");
    for address in [
        "/db.php",
        "/db.inc",
        "/tool.py",
        "/cgi-bin/counter",
        "/.site.htld",
    ] {
        let answer = server.get(address);
        assert!(
            answer.status == 404 && !text(&answer.body).contains("secret"),
            "{address}"
        );
    }
    // Without the line that names an interpreter, a page in cgi-bin/ runs through its own first line.
    let server = deployment.busybox(|config| config.replace("*.htld:", "#"));
    assert_eq!(server.get("/cgi-bin/c.htld?q=1").page(), "[1]");
}

#[test]
fn spawn_fcgi_hands_over_its_socket() {
    let deployment = Deployment::new();
    let backend = Server::start(|port| {
        deployment.command(
            "spawn-fcgi",
            &["-n", "-a", "127.0.0.1", "-p", &port.to_string(), "./htld"],
        )
    });
    assert_eq!(
        deployment
            .nginx(&backend, |config| config)
            .get("/a/b?q=1")
            .page(),
        "[1]part"
    );
}
