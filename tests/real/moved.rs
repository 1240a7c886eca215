//! Sites that are `like` Apache or nginx, beside the real ones.

use std::process::Command;

use proptest::prelude::*;
use proptest::sample::select;
use support::{Answer, Folder, Run, Server, project, seeded, text};

const APACHE_MODULES: [&str; 11] = [
    "mpm_event",
    "authz_core",
    "authz_host",
    "access_compat",
    "alias",
    "dir",
    "env",
    "include",
    "mime",
    "negotiation",
    "rewrite",
];

const APACHE: &str = "
ServerName localhost
User www-data
Group www-data
DefaultRuntimeDir ~
PidFile ~/apache.pid
ErrorLog ~/apache.log
TypesConfig /etc/mime.types
DocumentRoot ~/src
DirectoryIndex index.html index.shtml index.htm
AddType text/html .shtml
AddOutputFilter INCLUDES .shtml
AddLanguage en .en
AddLanguage fr .fr
<Directory ~/src>
    AllowOverride All
    Options IncludesNoExec FollowSymLinks
    SSILegacyExprParser on
</Directory>
";

const NGINX: &str = "
daemon off;
pid ~/nginx.pid;
events {}
http {
    include /etc/nginx/mime.types;
    access_log off;
    server { listen 127.0.0.1:PORT; root ~/src; ssi on; }
}
";

fn start(
    folder: &Folder,
    program: &str,
    args: &[&str],
    config: impl FnOnce(u16) -> String,
) -> Server {
    Server::start(|port| {
        folder.write(
            "server.conf",
            config(port).replace('~', folder.root().to_str().unwrap()),
        );
        let mut command = folder.command(program);
        command
            .args(args)
            .arg(folder.path("server.conf"))
            .env("PATH", "/usr/sbin:/usr/bin:/sbin:/bin");
        command
    })
}

/// Apache, with the sources in `src` as its site.
fn apache(folder: &Folder) -> Server {
    let modules = APACHE_MODULES
        .map(|name| format!("LoadModule {name}_module /usr/lib/apache2/modules/mod_{name}.so\n"));
    start(folder, "apache2", &["-DNO_DETACH", "-f"], |port| {
        format!("{}Listen 127.0.0.1:{port}{APACHE}", modules.concat())
    })
}

fn nginx(folder: &Folder) -> Server {
    start(folder, "nginx", &["-e", "/dev/null", "-c"], |port| {
        NGINX.replace("PORT", &port.to_string())
    })
}

fn old_site(name: &str) -> Folder {
    let folder = Folder::default();
    Run::of(
        Command::new("cp")
            .arg("-R")
            .arg(project().join("fixtures/moved").join(name))
            .arg(folder.path("src")),
    )
    .ok();
    folder
}

fn against(folder: &Folder, server: &Server, sources: &str) -> Run {
    folder.htc(&[
        "check",
        "--against",
        &format!("http://127.0.0.1:{}/", server.port),
        sources,
    ])
}

#[track_caller]
fn assert_same(run: Run, requests: usize) {
    let report = text(&run.stdout);
    assert!(
        report.ends_with(&format!(": {requests} the same, 0 different\n")),
        "{report}{}",
        run.stderr
    );
    assert!(
        !report.contains("not asked") && run.code == Some(0),
        "{report}"
    );
}

#[test]
fn an_old_site_goes_out_as_it_does_on_apache() {
    let folder = old_site("apache");
    std::os::unix::fs::symlink("nowhere", folder.path("src/dangling")).unwrap();
    assert_same(against(&folder, &apache(&folder), "src"), 45);
}

#[test]
fn an_old_site_goes_out_as_it_does_on_nginx() {
    let folder = old_site("nginx");
    assert_same(against(&folder, &nginx(&folder), "src"), 11);
}

#[test]
fn https_is_spoken_with_a_server_that_is_trusted() {
    let folder = old_site("nginx");
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=test \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    Run::of(folder.command("openssl").args(request.split_whitespace())).ok();
    let server = start(&folder, "nginx", &["-e", "/dev/null", "-c"], |port| {
        NGINX.replace(
            "PORT",
            &format!("{port} ssl; ssl_certificate ~/cert.pem; ssl_certificate_key ~/key.pem"),
        )
    });
    let mut check = folder.command(support::htc());
    check.args([
        "check",
        "--against",
        &format!("https://127.0.0.1:{}", server.port),
        "src",
    ]);
    Run::of(&mut check).fails_with(&["no answer", "certificate"]);
    assert_same(Run::of(check.env("SSL_CERT_FILE", "cert.pem")), 11);
}

#[test]
fn each_kind_of_difference_is_shown() {
    let folder = old_site("apache");
    Run::of(folder.command("cp").args(["-Rp", "src", "edited"])).ok();
    folder.write("edited/parts/tide.txt", "High water is at dawn.\n");
    folder.write(
        "edited/fleet/.htaccess",
        "Redirect /fleet/eight.shtml /four",
    );
    folder.write("edited/new.html", "New");
    let run = against(&folder, &apache(&folder), "edited");
    let report = text(&run.stdout);
    for wanted in [
        "/index.shtml: the page differs in line 6\n  server: High water is at noon.\n  htld:   High water is at dawn.\n",
        "/fleet/: the type differs\n  server: text/html; charset=windows-1252\n  htld:   text/html\n",
        "/fleet/eight.shtml: the answer differs\n  server: 200\n  htld:   302 to /four\n",
        "/new.html: the answer differs\n  server: 404\n  htld:   200\n",
    ] {
        assert!(report.contains(wanted), "no {wanted} in {report}");
    }
    assert_eq!(run.code, Some(1));
}

/// Few names, so that rules and addresses often meet.
fn path(names: &'static [&'static str]) -> impl Strategy<Value = String> {
    let slash = select(&["", "", "/"][..]);
    (prop::collection::vec(select(names), 1..4), slash)
        .prop_map(|(names, slash)| names.join("/") + slash)
}

fn rule() -> impl Strategy<Value = String> {
    const STATUSES: &[&str] = &["", "301", "permanent", "temp", "seeother", "307"];
    const TARGETS: &[&str] = &[
        "/",
        "/new",
        "/new/",
        "/new?from=old",
        "http://other.example/",
        "https://other.example/in",
    ];
    const PATTERNS: &[&str] = &[
        r"a/(.*)",
        r"(a|b)/(\w+)",
        r"([^/]+)\.html",
        r"sub/(.*)/(.*)",
        r"ab?(/.*)?",
        r"(.*)/(\d+)",
        "B(.*)",
    ];
    const TEMPLATES: &[&str] = &[
        "/new/$1",
        "/$2/to/$1",
        "/x$1",
        "/new?was=$2",
        "/new/$1?",
        "http://other.example/$1",
        "/all/$0",
    ];
    const FLAGS: &[&str] = &[
        "R,L",
        "R=301,L",
        "L,R=permanent,NC",
        "R=303,L,QSA",
        "R,L,QSD",
        "G",
        "F",
        "redirect=307,last",
    ];
    let old = || path(&["a", "b", "sub", "ab", "c.html", "x y"]);
    let pattern = || {
        (
            select(&["^", "^", ""][..]),
            select(PATTERNS),
            select(&["$", ""][..]),
        )
    };
    prop_oneof![
        3 => (select(STATUSES), old(), select(TARGETS)).prop_map(|(status, old, new)| format!("Redirect {status} \"/{old}\" {new}")),
        1 => (old(), select(TARGETS)).prop_map(|(old, new)| format!("RedirectPermanent \"/{old}\" {new}")),
        1 => old().prop_map(|old| format!("Redirect gone \"/{old}\"")),
        3 => (select(STATUSES), pattern(), select(TEMPLATES))
            .prop_map(|(status, (start, middle, end), new)| format!("RedirectMatch {status} {start}/{middle}{end} {new}")),
        3 => (pattern(), select(TEMPLATES), select(FLAGS))
            .prop_map(|((start, middle, end), new, flags)| format!("RewriteEngine On\nRewriteRule {start}{middle}{end} {new} [{flags}]")),
    ]
}

fn address() -> impl Strategy<Value = String> {
    let names = &[
        "a",
        "a",
        "b",
        "B",
        "sub",
        "sub",
        "ab",
        "abc",
        "c.html",
        "12",
        "x%20y",
        "caf%C3%A9",
        "p+q&r",
        "",
        ".",
    ];
    (path(names), select(&["", "", "?q=1", "?a=b&c"][..]))
        .prop_map(|(path, query)| format!("/{path}{query}"))
}

/// The status, and the address that a browser would go to, with its escapes in one case.
fn outcome(server: &Server, address: &str) -> (u16, Option<String>) {
    let answer: Answer = server.get(address);
    let location = answer.header("Location").map(|location| {
        // Apache leaves the port out when it passes on the redirect of an index.
        let location = &location.replace(&format!("localhost:{}", server.port), "localhost");
        let url = match (
            location.strip_prefix("http://localhost"),
            location.strip_prefix("./"),
        ) {
            (Some(path), _) => format!("/{}", path.trim_start_matches('/')),
            // Only the root has a folder.
            (_, Some(name)) => format!("/{name}"),
            _ => location.into(),
        };
        url.replace("%c3%a9", "%C3%A9")
            .trim_end_matches('?')
            .to_owned()
    });
    (answer.status, location)
}

#[test]
fn random_redirects_agree_with_apache() {
    let folder = Folder::with(&[
        ("src/c.html", "c"),
        ("src/sub/c.html", "sub"),
        ("src/sub/index.html", "index"),
        ("www/.keep", ""),
    ]);
    let (theirs, ours) = (apache(&folder), Server::htc(&folder, &["--built", "www"]));
    let rules = |most| prop::collection::vec(rule(), 0..most);
    let redirects = std::cell::Cell::new(0);
    proptest!(seeded(100), |(outer in rules(6), inner in rules(3), addresses in prop::collection::vec(address(), 40))| {
        folder.write("src/.htaccess", outer.join("\n"));
        folder.write("src/sub/.htaccess", inner.join("\n"));
        folder.htc(&["build", "--like", "apache", "src", "-o", "www"]).ok();
        for address in &addresses {
            let wanted = outcome(&theirs, address);
            redirects.set(redirects.get() + usize::from(wanted.1.is_some()));
            prop_assert_eq!(outcome(&ours, address), wanted, "at {}", address);
        }
    });
    assert!(
        redirects.get() > 200,
        "only {} addresses were redirected",
        redirects.get()
    );
}
