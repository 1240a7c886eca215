//! `htld-serve` as the manual deploys it, under systemd's units.

use std::process::Stdio;

use support::{Folder, Run, Server, project};

fn shipped(name: &str) -> String {
    std::fs::read_to_string(project().join("docs/servers").join(name)).unwrap()
}

fn site() -> Folder {
    let page = r#"<!--#echo var="REMOTE_ADDR" --> <!--#echo var="SERVER_PORT" --> "#.to_owned()
        + &"tea ".repeat(200);
    let folder = Folder::with(&[("src/index.shtml", &page)]);
    folder.htc(&["build", "src", "-o", "www"]).ok();
    folder
}

#[test]
fn systemd_accepts_the_units_and_rates_them_as_safe() {
    let folder = Folder::default();
    let program = support::htld_serve();
    for name in ["htld-serve.service", "htld-serve.socket"] {
        folder.write(
            name,
            shipped(name).replace("/usr/bin/htld-serve", program.to_str().unwrap()),
        );
    }
    let analyze = |args: &[&str]| Run::of(folder.command("/usr/bin/systemd-analyze").args(args));
    let verified = analyze(&[
        "verify",
        "--man=no",
        "./htld-serve.service",
        "./htld-serve.socket",
    ]);
    assert_eq!((verified.code, &*verified.stderr), (Some(0), ""));
    // The exposure runs from 0 to 100.
    analyze(&[
        "security",
        "--offline=true",
        "--threshold=10",
        "./htld-serve.service",
    ])
    .ok();
}

#[test]
fn systemd_starts_it_at_the_first_connection() {
    let folder = site();
    let server = Server::start(|port| {
        let mut command = folder.command("/usr/bin/systemd-socket-activate");
        command
            .args(["--listen", &format!("127.0.0.1:{port}")])
            .arg(support::htld_serve())
            .arg("www")
            .stderr(Stdio::null());
        command
    });
    assert!(
        server
            .get("/")
            .page()
            .starts_with(&format!("127.0.0.1 {} tea", server.port))
    );
}
