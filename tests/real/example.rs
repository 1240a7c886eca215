//! The library's example, as a server.

use std::process::Command;

use support::{Run, Server, forms, project};

#[test]
fn a_site_is_mounted_in_axum() {
    let folder = forms::sources();
    folder.write("src/index.hsvt", "<p> visits() </p>");
    folder
        .htc(&["build", "src", "-o", "out", "--extern", "visits"])
        .ok();
    Run::of(
        Command::new(env!("CARGO"))
            .args(["build", "--workspace", "--examples"])
            .current_dir(project()),
    )
    .ok();
    let mut command = folder.command(support::htc().with_file_name("examples/mount"));
    let server = Server::start(|port| {
        command.args(["out", &format!("127.0.0.1:{port}")]);
        command
    });
    assert_eq!(
        ["/", "/", "/health"].map(|address| server.get(address).page()),
        ["<p>1</p>", "<p>2</p>", "ok"]
    );
    forms::check(&server, &folder);
}
