//! The output of `htc build --html` on a web server that only sends files.

use support::{Folder, Server, text};

use crate::servers::Deployment;

#[test]
fn the_starter_blog_works_from_an_nginx_that_only_sends_files() {
    let folder = Folder::default();
    folder.htc(&["new", "src"]).ok();
    // The search needs htld. The rest of the blog does not.
    std::fs::remove_file(folder.path("src/search.hy")).unwrap();
    folder.write("src/search.html", "<h1>No search</h1>");
    let deployment = Deployment::of(folder);
    let folder = &deployment.folder;
    folder.htc(&["build", "src", "-o", "linked"]).ok();
    let build = folder.htc(&["build", "--html", "src", "-o", "www"]);
    assert_eq!((build.code, &*build.stderr), (Some(0), ""));
    let args = "-e stderr -g daemon\toff; -c ~/nginx-static.conf";
    let nginx = deployment.start("nginx", args, None, |text| text);
    let linked = Server::serve(folder, &["linked"]);

    let home = nginx.get("/").page();
    let links = home.split("href=\"").skip(1);
    let links: Vec<_> = links.filter_map(|rest| rest.split('"').next()).collect();
    assert!(links.contains(&"/posts/hello/"), "{home}");
    for address in links.into_iter().chain(["/", "/no/such/page"]) {
        let (file, page) = (nginx.get(address), linked.get(address));
        assert_eq!(file.status, page.status, "{address}");
        assert_eq!(text(&file.body), text(&page.body), "{address}");
    }
    let post = nginx.get("/posts/hello/");
    assert_eq!(
        post.header("Content-Type"),
        Some("text/html; charset=utf-8")
    );
    assert!(nginx.get("/index.php").page().contains("0; url=/\""));
    assert_eq!(nginx.get("/.site.htld").status, 404);
}
