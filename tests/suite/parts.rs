//! Templates that are plainly parts of others, and methods that no value has.

use support::{Folder, Server};

#[test]
fn an_uncalled_template_with_a_yield_is_not_published() {
    let folder = Folder::with(&[
        ("src/index.hsvt", r#""home""#),
        ("src/frame.hsvt", "<main> yield() </main>"),
        ("src/titled.hsvt", "<h1> title </h1> yield()"),
    ]);
    for _ in 0..2 {
        let build = folder.htc(&["build", "src", "-o", "out"]);
        assert_eq!(build.code, Some(0), "{}", build.stderr);
        assert!(build.stderr.contains("frame.hsvt:1:8"), "{}", build.stderr);
        assert_eq!(
            build.stderr.matches("is not published").count(),
            2,
            "{}",
            build.stderr
        );
    }
    for server in [
        Server::serve(&folder, &["out"]),
        Server::htc(&folder, &["src"]),
    ] {
        let statuses = ["/", "/frame", "/titled"].map(|address| server.get(address).status);
        assert_eq!(statuses, [200, 404, 404]);
    }
}

#[test]
fn a_part_with_another_error_still_stops_the_build() {
    let folder = Folder::with(&[("src/frame.hsvt", "yield() template:gone()")]);
    let build = folder.htc(&["build", "src", "-o", "out"]);
    build.fails_with(&["gone"]);
}

#[test]
fn a_method_that_no_value_has_is_reported_with_the_nearest() {
    for page in [
        "| {htld.query.q.lowre()}",
        "| {htld.query.get('q', '').strip().lowre()}",
    ] {
        let folder = Folder::with(&[("src/a.hy", page)]);
        let check = folder.htc(&["check", "src"]);
        check.fails_with(&["a.hy:1", "no member `lowre`", "did you mean `lower`?"]);
    }
}

#[test]
fn a_function_in_a_dict_is_still_called_like_a_method() {
    let page = "$ d = {}\n$ d.update({htld.query.k: len})\n| {d.size('abc')}\ntry | {htld.query.k.lowre()}\n";
    let folder = Folder::with(&[("src/a.hy", page)]);
    let build = folder.htc(&["build", "src", "-o", "out"]);
    assert_eq!((build.code, &*build.stderr), (Some(0), ""));
    assert_eq!(folder.cgi("out/a.htld", "k=size", &[]).page().trim(), "3");
}
