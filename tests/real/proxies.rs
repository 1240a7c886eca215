//! `htld-serve --behind-proxy` behind each proxy that has a configuration in `docs/servers/`.

use support::protocols::unpacked;
use support::{Folder, Server, eventually, routes, text};

use crate::servers::Deployment;

const CLAIMS: &str =
    "X-Forwarded-For: 192.0.2.1\r\nX-Forwarded-Host: a.example\r\nX-Forwarded-Proto: https\r\n";

fn check_proxy(program: &str, args: &str) {
    let echoes = ["REMOTE_ADDR", "HTTP_HOST", "SERVER_PORT", "REQUEST_SCHEME"]
        .map(|name| format!(r#"<!--#echo var="{name}" --> "#));
    let header = format!(r#"<!--#htld header="X-Long: {}" -->"#, "x".repeat(7000));
    let page = header + &echoes.concat() + &"tea ".repeat(200);
    let folder = Folder::with(&[("src/index.shtml", &page)]);
    for (name, contents) in routes::SITE {
        folder.write(format!("src/{name}"), contents);
    }
    let deployment = Deployment::of(folder);
    let folder = &deployment.folder;
    let backend = Server::serve(folder, &["www", "--behind-proxy", "--log", "log"]);
    let proxy = deployment.start(program, args, Some(&backend), |config| config);

    let answer = proxy.send("GET /", &format!("Accept-Encoding: gzip\r\n{CLAIMS}"), "");
    assert_eq!(answer.header("X-Long").map(str::len), Some(7000));
    let (page, port) = (text(&unpacked(&answer.body)), proxy.port);
    let wanted = format!("127.0.0.1 localhost:{port} {port} http tea");
    assert!(page.starts_with(&wanted), "{page}");
    eventually("the log", || {
        let log = folder.read("log");
        log.starts_with(b"127.0.0.1 - - [").then_some(())
    });
    routes::check(&proxy);
}

#[test]
fn nginx_passes_on_the_client_and_none_of_its_claims() {
    check_proxy("nginx", "-e stderr -g daemon\toff; -c ~/nginx-proxy.conf");
}

#[test]
fn apache_passes_on_the_client_and_none_of_its_claims() {
    check_proxy("apache2", "-DNO_DETACH -f ~/apache-proxy.conf");
}

#[test]
fn caddy_passes_on_the_client_and_none_of_its_claims() {
    check_proxy(
        "env",
        "HOME=~ caddy run --config ~/Caddyfile-proxy --adapter caddyfile",
    );
}
