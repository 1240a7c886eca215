//! Settling: variants, and the mistakes that show in them.

mod property;

use support::{Folder, Server};

const POST_PAGE: &str = "-- htld const=\"post=_posts/$slug.md\"\ncontext $post\n";

/// A site with three posts, of which `bare` has no front matter, and with these further files.
fn blog(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[
        (
            "src/_posts/kiln.md",
            "---\ntitle: Kiln\ndate: 2031-02-01\n---\nFire.",
        ),
        (
            "src/_posts/glaze.md",
            "---\ntitle: Glaze\ndate: 2031-03-01\nnote: Wet\n---\nGlass.",
        ),
        ("src/_posts/bare.md", "Clay."),
    ]);
    files
        .iter()
        .for_each(|(name, text)| folder.write(format!("src/{name}"), text));
    folder
}

/// What a build says that must succeed.
#[track_caller]
fn build(folder: &Folder) -> String {
    let run = folder.htc(&["build", "src", "-o", "out"]);
    assert_eq!(run.code, Some(0), "{}", run.stderr);
    run.stderr
}

#[track_caller]
fn assert_one_warning(said: &str, words: &[&str]) {
    assert_eq!(said.matches("warning:").count(), 1, "{said}");
    assert!(
        words.iter().all(|word| said.contains(word)),
        "wanted {words:?} in:\n{said}"
    );
}

fn operations(folder: &Folder, object: &str) -> String {
    folder.htc(&["dump", object]).ok()
}

#[test]
fn a_mistake_in_every_variant_is_one_error() {
    let folder = blog(&[("[slug].hy", &format!("{POST_PAGE}h1 | $post.contnet"))]);
    let words = [
        "[slug].hy:3",
        "`contnet`",
        "did you mean `content`?",
        "(3 of 3 variants)",
        "with 1 error",
    ];
    folder
        .htc(&["build", "src", "-o", "out"])
        .fails_with(&words);
}

#[test]
fn a_mistake_in_some_variants_names_their_files() {
    let folder = blog(&[
        ("htld.toml", "languages = ['en', 'de']"),
        (
            "[slug].hy",
            &format!("{POST_PAGE}p lang=$htld.lang | $post.title"),
        ),
    ]);
    assert_one_warning(
        &build(&folder),
        &["[slug].hy:3", "`src/_posts/bare.md` (2 of 6 variants)"],
    );
    let server = Server::serve(&folder, &["out"]);
    assert_eq!(
        server.get("/kiln?lang=de").page(),
        "<p lang=\"de\">Kiln</p>"
    );
    assert_eq!(
        [server.get("/bare").status, server.get("/wheel").status],
        [500, 404]
    );
}

#[test]
fn a_branch_is_reported_only_if_a_request_can_take_it() {
    let page =
        "if post.get('photo')\n  | $post.photo.widht\nif htld.query.get('q')\n  | $post.slgu";
    let folder = blog(&[("[slug].hy", &format!("{POST_PAGE}{page}"))]);
    assert_one_warning(&build(&folder), &["[slug].hy:6", "did you mean `slug`?"]);
}

#[test]
fn a_failure_behind_a_possible_redirect_is_no_error() {
    let page = "if htld.query.get('q')\n  -- htld redirect=\"https://example.org/\"\n| $post.slgu";
    assert_one_warning(
        &build(&blog(&[("[slug].hy", &format!("{POST_PAGE}{page}"))])),
        &["`slgu`"],
    );
}

#[test]
fn a_value_that_no_row_has_is_reported_in_each_lenient_language() {
    let pages = [
        (
            "p.hsvt",
            "// htld const=\"posts=_posts\"\neach(posts) { note if(subtitle) { subtitle } titel }",
        ),
        (
            "p.html",
            "<!-- htld const=\"posts=_posts\" -->\n<p hy-for=\"p of posts\"><i hy=\"p.note\"></i><b hy-if=\"p.subtitle\" hy=\"p.subtitle\"></b><u hy=\"p.titel\"></u></p>",
        ),
        (
            "p.shtml",
            "<!--#htld const=\"post=_posts/$slug.md\" -->\n<!--#echo var=\"post.note\" --><!--#if expr=\"${post.subtitle}\" -->x<!--#endif --><!--#echo var=\"post.titel\" -->",
        ),
    ];
    for (name, page) in pages {
        assert_one_warning(
            &build(&blog(&[(name, page)])),
            &[&format!("{name}:2"), "`titel`", "did you mean `title`?"],
        );
    }
}

#[test]
fn a_name_that_htld_lacks_is_reported() {
    let folder = Folder::with(&[
        ("p.hy", "| $htld.qeury.q"),
        ("p.hsvt", "htld.cokie.c if(htld.other) { \"x\" }"),
    ]);
    folder
        .htc(&["check", "p.hy"])
        .fails_with(&["p.hy:1", "did you mean `query`?"]);
    assert_one_warning(
        &folder.htc(&["check", "p.hsvt"]).stderr,
        &["did you mean `cookie`?"],
    );
}

#[test]
fn a_filter_that_gives_up_names_the_post() {
    let page = "-- htld const=\"posts=_posts\"\ncontext $posts\nfrom hypertag.django.filters import $dictsort\n\
                for post in dictsort(posts, 'date')\n  | $post.slug {htld.query.get('q', '')}";
    assert_one_warning(
        &build(&blog(&[("index.hy", page)])),
        &["index.hy:4", "`src/_posts/bare.md`"],
    );
}

#[test]
fn what_needs_no_request_is_done_at_deploy_time() {
    let page = "$table = {}\nfor n in range(3000)\n  $table.update({str(n): str(n * n).lower()})\n\
                | {table.get(htld.query.get('q'), 'none')}";
    let folder = Folder::with(&[("src/p.hy", page)]);
    build(&folder);
    let listing = operations(&folder, "out/p.htld");
    assert!(
        !listing.contains("First of") && !listing.contains("lower"),
        "{listing}"
    );
    assert_eq!(
        folder
            .htld(&["--body", "--query", "q=2999", "out/p.htld"])
            .ok(),
        "8994001"
    );
}

#[test]
fn a_loop_over_known_rows_keeps_only_what_waits() {
    let page = "-- htld const=\"rows=_rows.json\"\ncontext $rows\n$words = htld.query.get('q', '')\n\
                for row in rows\n  if words in row.title.lower()\n    li | $row.title";
    let rows: Vec<_> = (0..500)
        .map(|n| serde_json::json!({"title": format!("Tea {n}"), "body": "unread"}))
        .collect();
    let folder = Folder::with(&[
        ("src/p.hy", page),
        ("src/_rows.json", &serde_json::json!(rows).to_string()),
    ]);
    build(&folder);
    let listing = operations(&folder, "out/p.htld");
    assert!(
        listing.lines().count() < 30 && !listing.contains("lower"),
        "{listing}"
    );
    assert!(!support::text(&folder.read("out/p.htld")).contains("unread"));
    assert_eq!(
        folder
            .htld(&["--body", "--query", "q=tea+499", "out/p.htld"])
            .ok()
            .trim(),
        "<li>Tea 499</li>"
    );
}

#[test]
fn variants_share_their_common_text_and_are_compressed() {
    let menu: String = (0..300)
        .map(|n| format!("  li | Entry {n} of the menu\n"))
        .collect();
    let page = format!(
        "{POST_PAGE}h1 lang=$htld.lang | $post.slug\nul\n{menu}/ $post.content\nscript nonce=$htld.nonce"
    );
    let folder = Folder::with(&[
        ("src/[slug].hy", &page),
        ("src/htld.toml", "languages = ['en', 'de']"),
    ]);
    (0..50).for_each(|n| folder.write(format!("src/_posts/{n}.md"), format!("Post {n}.")));
    build(&folder);
    let server = Server::serve(&folder, &["out"]);
    let (plain, object) = (server.get("/7").page(), folder.read("out/[slug].htld"));
    assert!(
        plain.contains("Post 7.") && object.len() < 6 * plain.len(),
        "{} bytes",
        object.len()
    );
    let packed = server.send("GET /7", "Accept-Encoding: gzip\r\n", "");
    assert_eq!(packed.header("Content-Encoding"), Some("gzip"));
    assert!(packed.body.len() < plain.len() / 3);
}

#[test]
fn past_a_million_variants_a_page_stays_unsettled() {
    let page = "// htld const=\"a=_n/$a.txt\" const=\"b=_n/$b.txt\" const=\"c=_n/$c.txt\"\na b c";
    let folder = Folder::with(&[("src/p.hsvt", page)]);
    (0..101).for_each(|n| folder.write(format!("src/_n/{n}.txt"), format!("({n})")));
    assert_one_warning(&build(&folder), &["p.hsvt:1", "unsettled"]);
    assert_eq!(
        folder
            .htld(&["--body", "--query", "a=1&b=20&c=100", "out/p.htld"])
            .ok(),
        "(1)(20)(100)"
    );
}

#[test]
fn a_row_or_a_list_is_still_itself() {
    let page = "-- htld const=\"rows=_rows.json\"\ncontext $rows\n$at, list = int(htld.query.at), [1]\n\
                for row in rows\n  if row is rows[at]\n    | $row.n\n| {(list if at else [1]) is list}";
    let rows: Vec<_> = (0..40).map(|n| format!("{{\"n\": {n}}}")).collect();
    let rows = format!("[{}]", rows.join(","));
    let folder = Folder::with(&[("src/p.hy", page), ("src/_rows.json", &rows)]);
    build(&folder);
    let body = folder
        .htld(&["--body", "--query", "at=7", "out/p.htld"])
        .ok();
    assert_eq!(Vec::from_iter(body.split_whitespace()), ["7", "True"]);
}

#[test]
fn a_missing_key_is_reported_where_it_is_read() {
    let page = "<!--#htld const=\"post=_posts/$slug.md\" -->\n\
                <!--#set var=\"t\" value=\"${post.titel}\" --><!--#include virtual=\"/_head.shtml\" -->";
    let head = "<title><!--#echo var=\"t\" --></title>\n<h1><!--#echo var=\"t\" --></h1>";
    let folder = blog(&[("[slug].shtml", page), ("_head.shtml", head)]);
    assert_one_warning(&build(&folder), &["[slug].shtml:2", "`titel`"]);
}

#[test]
fn a_mistake_in_a_layout_is_one_error_for_pages_with_and_without_variants() {
    let uses_layout = "context $site\nfrom _layout import %page\npage $site\n";
    let post = format!(
        "-- htld const=\"post=_posts/$slug.md\"\ncontext $post\n{uses_layout}| $post.content"
    );
    let folder = blog(&[
        ("htld.toml", "[pages]\nconst = ['site=_site.toml']"),
        ("_site.toml", "title = 'Pots'"),
        ("_layout.hy", "%page site\n  h1 | $site.titel"),
        ("index.hy", uses_layout),
        ("[slug].hy", &post),
    ]);
    folder
        .htc(&["build", "src", "-o", "out"])
        .fails_with(&["_layout.hy:2", "with 1 error"]);
}

#[test]
fn a_test_that_the_data_decides_in_part_guards_its_branch() {
    let said = |body: &str| {
        let page = format!("{POST_PAGE}$q = htld.query.get('q')\n{body}");
        build(&blog(&[("[slug].hy", &page)]))
    };
    for guarded in [
        "if q and post.get('note')\n  | $post.note",
        "if q and 'note' in post and q != 'no'\n  | $post.note",
        "if q or not post.get('note')\n  | -\nelse\n  | $post.note",
    ] {
        assert!(!said(guarded).contains("warning"), "{guarded}");
    }
    assert_one_warning(
        &said("if q or post.get('note')\n  | $post.note"),
        &["`note`"],
    );
}
