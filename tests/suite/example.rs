//! The sites that people start from: the example, and what `htc new` writes.

use support::{Folder, Server, example, text};

fn build_without_a_warning(folder: &Folder, sources: &str) {
    let run = folder.htc(&["build", sources, "-o", "out"]);
    // Of a live page, a build notes what becomes public.
    let is_clean = run.code == Some(0) && !run.stderr.contains("warning");
    assert!(is_clean, "{sources}: {}", run.stderr);
}

#[test]
fn the_example_works_alike_in_the_preview_and_built() {
    let folder = Folder::default();
    build_without_a_warning(&folder, &example::folder());
    example::check(&Server::htc(&folder, &[&example::folder()]));
    let server = Server::serve(&folder, &["out"]);
    example::check(&server);
    folder.write("out/live/today.env", "OPEN=no\n");
    build_without_a_warning(&folder, &example::folder());
    assert!(server.get("/").page().contains("Closed now"));
}

#[test]
fn a_new_site_is_a_blog_in_each_language() {
    for language in ["hypertag", "hsvt", "ssi", "hytde"] {
        let folder = Folder::default();
        folder.htc(&["new", language, "--lang", language]).ok();
        build_without_a_warning(&folder, language);
        let server = Server::serve(&folder, &["out"]);
        let (index, post, lost) = (
            server.get("/").page(),
            server.get("/posts/hello").page(),
            server.get("/posts/x"),
        );
        assert!(
            index.contains("/posts/hello") && index.contains("Notes, now and then"),
            "{index}"
        );
        assert!(
            post.contains("<h1>Hello, world</h1>")
                && post.contains("<p>Each further")
                && post.contains("/style.css"),
            "{post}"
        );
        assert!(
            lost.status == 404 && text(&lost.body).contains("My blog"),
            "{language}"
        );
    }
}

#[test]
fn a_new_site_replaces_nothing() {
    let folder = Folder::with(&[("old/style.css", "mine"), ("my blog/.git/HEAD", "")]);
    folder
        .htc(&["new", "old"])
        .fails_with(&["not an empty folder"]);
    assert_eq!(folder.listing("old"), ["style.css"]);
    assert!(
        folder
            .htc(&["new", "my blog"])
            .ok()
            .contains("htc serve 'my blog'")
    );
}
