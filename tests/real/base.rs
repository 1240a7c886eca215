//! The configurations in `docs/servers/`, changed for a site under a base as the manual says.

use support::{Folder, example};

use crate::servers::Deployment;

fn under_base(config: String) -> String {
    (config.replace("/.site.htld", "/~me/.site.htld")).replace("$uri/~me/", "$uri/")
}

/// Has Apache start `htld` for an object, where the kernel would follow its first line.
fn as_action(config: String, folder: &Folder) -> String {
    let modules = ["actions", "alias"]
        .map(|name| format!("LoadModule {name}_module ${{modules}}/mod_{name}.so\n"));
    let linker = folder.path("htld");
    let action = format!(
        "{}ScriptAlias /linker {}\nAction htld /linker\n",
        modules.concat(),
        linker.display()
    );
    config.replace("SetHandler cgi-script", "SetHandler htld") + &action
}

#[test]
fn each_server_serves_the_example_under_a_base() {
    let deployment = Deployment::of(Folder::with(&[("src/live/today.env", "OPEN=no")]));
    let folder = &deployment.folder;
    let linker = folder.path("htld");
    let flags = ["--base", "/~me/", "--interpreter", linker.to_str().unwrap()];
    folder
        .htc(&[&["build", &example::folder(), "-o", "www/~me"], &flags[..]].concat())
        .ok();
    let backend = deployment.fastcgi();
    example::check_under(&deployment.nginx(&backend, under_base), "/~me");
    for (program, args) in [
        ("apache2", "-DNO_DETACH -f ~/apache.conf"),
        ("apache2", "-DNO_DETACH -DFASTCGI -f ~/apache.conf"),
        ("lighttpd", "-D -f ~/lighttpd-cgi.conf"),
        ("lighttpd", "-D -f ~/lighttpd-fastcgi.conf"),
        ("env", "HOME=~ caddy run --config ~/Caddyfile"),
    ] {
        println!("{program} {args}");
        example::check_under(
            &deployment.start(program, args, Some(&backend), under_base),
            "/~me",
        );
    }
    let edit = |config| as_action(under_base(config), folder);
    example::check_under(
        &deployment.start("apache2", "-DNO_DETACH -f ~/apache.conf", None, edit),
        "/~me",
    );
}
