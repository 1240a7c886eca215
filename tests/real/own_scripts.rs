//! The owner's own PHP and CGI, with the # taken off the lines that each configuration has for them.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use support::{Folder, Process, Run, Server, eventually, routes, text};

use crate::passwords::{CADDY_HASH, PASSWORD_FILE, RIGHT, recipe, spellings};
use crate::servers::Deployment;

/// Each script prints `ran`, and has the word `source` only in its source.
pub const PHP: &str = r#"<?php /* source */ echo "ran $_SERVER[REQUEST_METHOD] $_SERVER[QUERY_STRING] ",
    $_SERVER['PATH_INFO'] ?? '', ' ', file_get_contents('php://input');"#;
pub const CGI: &str = r#"#!/bin/sh
# source
printf 'Content-Type: text/plain\r\n\r\nran %s %s %s ' "$REQUEST_METHOD" "$QUERY_STRING" "$PATH_INFO"
head -c "${CONTENT_LENGTH:-0}"
"#;

/// Files that a visitor may neither run nor read.
const HELD_BACK: [(&str, &str); 9] = [
    ("_lib/a.php", PHP),
    (".git/a.php", PHP),
    ("_lib/a.cgi", CGI),
    ("cgi-bin/.a.cgi", CGI),
    ("cgi-bin/settings.txt", "source"),
    ("settings.inc", PHP),
    ("folder.php/settings.inc", PHP),
    ("folder.cgi/settings.inc", PHP),
    ("other.pl", CGI),
];

/// `config` with its lines for scripts in force. Those have no blank between the # and their first word.
pub fn uncommented(config: &str) -> String {
    let mut is_switched_on = false;
    let lines = config.lines().map(|line| {
        let is_prose = line.trim_start().starts_with("# ") && !line.contains("#  ");
        if is_prose || !line.trim_start().starts_with('#') {
            is_switched_on = line.contains("To run your own");
        } else if is_switched_on {
            return line.replacen('#', "", 1) + "\n";
        }
        format!("{line}\n")
    });
    lines.collect()
}

/// A site with scripts, and the programs that run them.
struct Host {
    _runners: [Process; 2],
    backend: Server,
    deployment: Deployment,
}

impl Host {
    fn new() -> Host {
        let folder = Folder::with(&[
            ("htpasswd", PASSWORD_FILE),
            ("src/open/index.shtml", "open"),
            ("src/picture.png", PHP),
            ("src/a.php", PHP),
            ("src/members/a.php", PHP),
        ]);
        for name in [
            "a.cgi",
            "members/a.cgi",
            "members/a.sh",
            "cgi-bin/a",
            "cgi-bin/a.sh",
        ] {
            write_program(&folder, &format!("src/{name}"), CGI);
        }
        for (name, contents) in routes::SITE {
            folder.write(format!("src/{name}"), contents);
        }
        let deployment = Deployment::of(folder);
        Host {
            _runners: [php_fpm(&deployment), fcgiwrap(&deployment)],
            backend: deployment.fastcgi(),
            deployment,
        }
    }

    /// Starts a server with its scripts switched on. `protect` adds the password of `members/`.
    fn start(&self, program: &str, args: &str, protect: impl Fn(String) -> String) -> Server {
        let socket = |name| self.deployment.folder.path(name).display().to_string();
        self.deployment
            .start(program, args, Some(&self.backend), |config| {
                protect(uncommented(&config))
                    .replace("/run/php/php-fpm.sock", &socket("php.sock"))
                    .replace("/run/fcgiwrap.socket", &socket("cgi.sock"))
            })
    }

    fn check(&self, server: &Server) {
        check_scripts(server, &["/a.php", "/a.cgi", "/cgi-bin/a", "/cgi-bin/a.sh"]);
        for script in ["/a.php", "/a.cgi"] {
            assert_eq!(
                server.get(&format!("{script}/b/c?d")).page(),
                "ran GET d /b/c "
            );
        }
        check_password(server, &["/members/a.php", "/members/a.cgi"]);
        for (name, contents) in HELD_BACK {
            // Only files that a server might take for programs get the right to run.
            match contents {
                CGI => write_program(&self.deployment.folder, &format!("www/{name}"), CGI),
                _ => self
                    .deployment
                    .folder
                    .write(format!("www/{name}"), contents),
            }
            for ending in ["", "/", "/a.php", "/a.cgi", "%00.php"] {
                let answer = server.get(&format!("/{name}{ending}"));
                let body = text(&answer.body);
                let is_open = body.contains("source") || body.contains("ran ");
                assert!(
                    answer.status >= 400 && !is_open,
                    "/{name}{ending} gives {body}"
                );
            }
        }
        assert!(!text(&server.get("/picture.png/a.php").body).starts_with("ran"));
        assert_eq!(server.get("/picture.png").page(), PHP);
        assert_eq!(server.get("/gone.php").status, 404);
        assert_eq!(server.get("/users/7/").page(), "home of 7");
        assert_eq!(server.get("/labs/one.py").page(), "print(1)");
    }
}

pub fn write_program(folder: &Folder, name: &str, contents: &str) {
    folder.write(name, contents);
    fs::set_permissions(folder.path(name), Permissions::from_mode(0o755)).unwrap();
}

fn php_fpm(deployment: &Deployment) -> Process {
    // Debian puts the version into the program's name.
    let mut programs = fs::read_dir("/usr/sbin")
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let program = programs.find(|path| path.to_string_lossy().contains("/php-fpm"));
    let program = program.expect("php-fpm is installed");
    let root = deployment.folder.root().to_str().unwrap();
    let pool = "[global]\nerror_log = php.log\n[www]\nlisten = php.sock\npm = static\npm.max_children = 1\n";
    deployment.folder.write("php.conf", pool);
    let args = ["-n", "-F", "-R", "-p", root, "-y", "php.conf"];
    listening(deployment, program.to_str().unwrap(), &args, "php.sock")
}

fn fcgiwrap(deployment: &Deployment) -> Process {
    listening(
        deployment,
        "fcgiwrap",
        &["-f", "-s", "unix:cgi.sock"],
        "cgi.sock",
    )
}

/// Starts `program`, and opens its `socket` to the web server's user.
fn listening(deployment: &Deployment, program: &str, args: &[&str], socket: &str) -> Process {
    let process = Process::start(&mut deployment.command(program, args));
    eventually(socket, || {
        fs::set_permissions(
            deployment.folder.path(socket),
            Permissions::from_mode(0o666),
        )
        .ok()
    });
    process
}

fn check_scripts(server: &Server, scripts: &[&str]) {
    for script in scripts {
        let page = server.get(&format!("{script}?a=b")).page();
        assert_eq!(page, "ran GET a=b  ", "{script}");
        let headers = "Content-Type: text/plain\r\nContent-Length: 3\r\n";
        let page = server
            .send(&format!("POST {script}"), headers, "c=d")
            .page();
        assert_eq!(page, "ran POST   c=d", "{script}");
    }
}

fn check_password(server: &Server, scripts: &[&str]) {
    for script in scripts {
        assert_eq!(server.get(script).status, 401, "{script}");
        let page = server.send(&format!("GET {script}"), RIGHT, "").page();
        assert_eq!(page, "ran GET   ");
        for spelling in spellings(script)
            .into_iter()
            .chain([format!("{script}/../../open/")])
        {
            let body = text(&server.get(&spelling).body);
            assert!(!body.contains("ran GET"), "{spelling} is open");
            let body = text(&server.send(&format!("GET {spelling}"), RIGHT, "").body);
            assert!(
                !body.contains("source */") && !body.contains("# source"),
                "{spelling} is sent"
            );
        }
    }
}

#[test]
fn nginx_runs_them() {
    let host = Host::new();
    let locations = recipe("nginx", &host.deployment) + "location / {";
    let args = "-e stderr -g daemon\toff; -c ~/nginx.conf";
    host.check(&host.start("nginx", args, |config| {
        config.replace("location / {", &locations)
    }));
}

#[test]
fn apache_runs_them() {
    let host = Host::new();
    let section = recipe("apache", &host.deployment);
    for mode in ["-DCGI", "-DFASTCGI"] {
        let args = format!("-DNO_DETACH {mode} -f ~/apache.conf");
        host.check(&host.start("apache2", &args, |config| config + &section));
    }
}

#[test]
fn lighttpd_runs_them() {
    let host = Host::new();
    let lines = recipe("lighttpd", &host.deployment) + "server.port";
    for args in ["-D -f ~/lighttpd-cgi.conf", "-D -f ~/lighttpd-fastcgi.conf"] {
        host.check(&host.start("lighttpd", args, |config| {
            config.replace("server.port", &lines)
        }));
    }
}

#[test]
fn caddy_runs_them() {
    let host = Host::new();
    let lines = recipe("caddyfile", &host.deployment).replace("HASH", CADDY_HASH) + "\t@plain {";
    let args = "HOME=~ caddy run --config ~/Caddyfile";
    host.check(&host.start("env", args, |config| config.replace("\t@plain {", &lines)));
}

#[test]
fn busybox_runs_them() {
    let host = Host::new();
    let hash = Run::of(Command::new("busybox").args(["httpd", "-m", "sesame"])).ok();
    let lines = recipe("busybox", &host.deployment).replace("HASH", hash.trim()) + "E404:";
    let server = host
        .deployment
        .busybox(|config| uncommented(&config).replace("E404:", &lines));
    check_scripts(&server, &["/a.php", "/cgi-bin/a", "/cgi-bin/a.sh"]);
    check_password(&server, &["/members/a.php", "/members/a.sh"]);
    for address in ["/a.cgi", "/db.inc", "/tool.py"] {
        assert_eq!(server.get(address).status, 404, "{address}");
    }
    assert_eq!(server.get("/users/7/").page(), "home of 7");
}
