//! What is left of a page for link time: its data is trimmed, its loops repeat no work, and its missing keys are reported.

use serde_json::json;
use support::{Folder, text};

const SEARCH: &str = "context $posts
$words = htld.query.get('q', '')
for post in posts
  if words.lower() in post.title.lower()
    li : a href=\"/posts/$post.slug\" | $post.title
";

/// Collects `hits`, which the rest of a page then shows.
const COLLECT: &str = "context $posts
from hypertag.django.filters import $dictsort, $first, $length
$words = htld.query.get('q', '')
$hits = []
for post in posts
  if words.lower() in post.title.lower()
    $none = hits.append(post)
";

const UNREAD: &str = "withered";

fn with_posts(count: usize, body: &str) -> Folder {
    let post = |n: usize| {
        json!({"body": format!("{n} {body}"), "title": format!("Post {n}"), "slug": format!("post-{n}"),
            "by": {"name": format!("N{}", 9 - n % 10), "life": body}, "tags": ["a", "b"]})
    };
    let posts: Vec<_> = (0..count).map(post).collect();
    Folder::with(&[("posts.json", &json!(posts).to_string())])
}

/// Whether the object of `page` holds the posts' bodies. It must answer as it does with the posts as a view.
fn holds_bodies(name: &str, page: &str) -> bool {
    let folder = with_posts(300, UNREAD);
    folder.write(name, page);
    let answers = ["--view", "--const"].map(|flag| {
        folder
            .htc(&[name, flag, "posts=posts.json", "-o", "page.htld"])
            .ok();
        ["q=post+1", "q=T+29&k=title", "q=none"].map(|query| {
            let answer = folder.cgi("page.htld", query, &[]);
            (answer.status, text(&answer.body))
        })
    });
    assert_eq!(answers[0], answers[1], "{page}");
    assert_eq!(answers[1][1].0, 200, "{page}");
    text(&folder.read("page.htld")).contains(UNREAD)
}

#[test]
fn a_search_over_10_000_titles_is_under_2_mb() {
    let folder = with_posts(10_000, &"leaf ".repeat(300));
    let first_twenty =
        format!("{COLLECT}for p in hits[:20]\n  a href=\"/posts/$p.slug\" | $p.title\n");
    for page in [SEARCH, &first_twenty] {
        folder.write("page.hy", page);
        folder.htc(&["page.hy", "--const", "posts=posts.json"]).ok();
        let size = folder.read("page.htld").len();
        assert!(size < 2_000_000, "{size} bytes for {page}");
        let found = folder.cgi("page.htld", "q=POST+9999", &[]).page();
        assert!(
            found.contains(r#"<a href="/posts/post-9999">Post 9999</a>"#),
            "{found}"
        );
    }
}

#[test]
fn keys_that_no_way_leads_to_are_dropped() {
    for rest in [
        "for i, p in enumerate(reversed(dictsort(hits[:20], 'by.name')))\n  | $i $p.title",
        "for p, n in zip(hits + hits, range(5))\n  | $n $p['slug'] {p.get('no', 1)} {'tags' in p}",
        "| {len(hits)} {hits : length} {first(hits).title} {hits[-1].by.name} {len(hits[0].tags)}",
        "for p in hits\n  if p.by\n    | there",
        "for p in hits\n  $a, b = p.by\n  | $a $b {len(p)}",
        "$all = []\n$none = all.extend(hits)\nfor p in all\n  $d = {'post': p}\n  | $d['post'].title",
        "%line p\n  | $p.title\nfor p in hits\n  line $p",
    ] {
        assert!(
            !holds_bodies("page.hy", &format!("{COLLECT}{rest}\n")),
            "{rest}"
        );
    }
}

#[test]
fn a_record_that_is_looked_at_otherwise_stays_whole() {
    for rest in [
        "| $hits",
        "for p in hits\n  | {p[htld.query.get('k', 'body')]}",
        "for p in hits\n  for k, v in p.items()\n    | $k $v",
        "for p in hits\n  $get = p.get\n  | {get('body')}",
        "| {hits[0] == hits[1]} {hits[0] is posts[29]} {hits[1] in posts}",
        "$other = []\n$same = max([other])\n$none = same.append(hits[0])\n| $other[0].body",
        "$other = []\n$add = other.append\n$none = add(hits[0])\n| $other[0].body",
    ] {
        assert!(
            holds_bodies("page.hy", &format!("{COLLECT}{rest}\n")),
            "{rest}"
        );
    }
}

#[test]
fn a_page_holds_only_its_own_texts_in_each_language() {
    let folder = Folder::with(&[
        (
            "src/htld.toml",
            "languages = ['en', 'de']\n[pages]\nconst = 'text=_text/${htld.lang}.toml'",
        ),
        ("src/_text/en.toml", "hello = 'Welcome'\nother = 'withered'"),
        (
            "src/_text/de.toml",
            "hello = 'Willkommen'\nother = 'withered too'",
        ),
        ("src/a.hy", "context $text\nh1 | $text.hello"),
        ("src/b.hsvt", "<h1> text.hello </h1>"),
        ("src/c.html", "<h1 hy=\"text.hello\"></h1>"),
        ("src/d.shtml", "<h1><!--#echo var=\"text.hello\" --></h1>"),
    ]);
    folder.htc(&["build", "src", "-o", "out"]).ok();
    for object in ["out/a.htld", "out/b.htld", "out/c.htld", "out/d.htld"] {
        assert!(!text(&folder.read(object)).contains(UNREAD), "{object}");
        assert_eq!(
            folder.cgi(object, "lang=de", &[]).page().trim(),
            "<h1>Willkommen</h1>"
        );
    }
}

#[test]
fn a_long_query_is_lowered_once_and_not_for_each_title() {
    // Lowering it for each title would pass the limit on operations.
    let folder = with_posts(20_000, "");
    for page in [SEARCH, COLLECT] {
        folder.write("page.hy", format!("{page}p | done\n"));
        folder.htc(&["page.hy", "--view", "posts=posts.json"]).ok();
        let query = format!("q={}", "W".repeat(60_000));
        assert_eq!(
            folder.cgi("page.htld", &query, &[]).page().trim(),
            "<p>done</p>"
        );
    }
}

#[test]
fn work_in_a_loop_is_kept_only_while_it_stays_the_same() {
    for (body, wanted) in [
        ("for x in q[:0]\n  | {int(q)}\n| none", "none"),
        ("for x in q\n  if x == 'z'\n    | {int(q)}\n| none", "none"),
        ("for x in q\n  | {int(q)?}$x", "A b"),
        (
            "for x in q\n  for y in q\n    | {x.lower()}{q.upper()}",
            "aAB aAB bAB bAB",
        ),
        (
            "$l = []\nfor x in q\n  $n = l.append(x)\n  | {len(l)}{''.join(l)}",
            "1A 2Ab",
        ),
        (
            "for x in q\n  $l = q.split('b')\n  $n = l.append(x)\n  | {len(l)}",
            "3 3",
        ),
        ("for x in q\n  for y in reversed(q)\n    | $y", "b A b A"),
        ("$w = q\nfor x in q\n  | {w.lower()}\n  $w = 'Z'", "ab z"),
        (
            "$w = 'Z'\nfor x in q\n  if x == 'b'\n    $w = q\n  | {w.lower()}",
            "z ab",
        ),
        (
            "$w = q\nwhile w.lower()\n  | {q.lower()}\n  $w = w[1:]",
            "ab ab",
        ),
    ] {
        let folder = Folder::with(&[(
            "page.hy",
            &format!("$q = htld.query.get('q', '')\n{body}\n"),
        )]);
        folder.htc(&["page.hy"]).ok();
        let page = folder.cgi("page.htld", "q=Ab", &[]).page();
        assert_eq!(
            page.split_whitespace().collect::<Vec<_>>().join(" "),
            wanted,
            "{body}"
        );
    }
}

/// What `htc check` says of a page that passes.
fn warnings(folder: &Folder, name: &str, page: &str, data: [&str; 2]) -> String {
    folder.write(name, page);
    let run = folder.htc(&["check", name, data[0], data[1]]);
    assert_eq!(run.code, Some(0), "{}", run.stderr);
    run.stderr
}

#[test]
fn a_key_that_no_row_has_is_reported_unless_the_page_expects_that() {
    let folder = with_posts(3, "");
    let check = |rest: &str| {
        let page = format!("{COLLECT}for p in hits\n  {rest}\n");
        warnings(&folder, "page.hy", &page, ["--const", "posts=posts.json"])
    };
    let said = check("| $p.titel");
    for words in ["page.hy:9", "`titel`", "`title`", "undefined-name"] {
        assert!(said.contains(words), "{said}");
    }
    assert_eq!(said.matches("warning").count(), 1, "{said}");
    assert!(check("| $p.by.birthday").contains("`birthday`"));
    for expected in [
        "| {p.titel?}",
        "try | $p.titel",
        "| {p.get('titel', '')}",
        "if 'titel' in p\n    | $p.titel",
        "if p.get('titel')\n    | $p.titel",
        "if p.slug == 'film'\n    | $p.minutes",
    ] {
        assert_eq!(check(expected), "", "{expected}");
    }
}

#[test]
fn a_key_of_a_view_is_reported_only_if_its_starting_values_have_one_like_it() {
    let folder = Folder::with(&[("now.json", r#"{"door": "open"}"#)]);
    let check = |name, page: &str| warnings(&folder, name, page, ["--view", "now=now.json"]);
    for (name, page) in [
        ("page.hy", "context $now\n| $now.KEY"),
        ("page.hsvt", "<p> now.KEY </p>"),
        ("page.html", "<p hy=\"now.KEY\"></p>"),
        ("page.shtml", "<!--#echo var=\"now.KEY\" -->"),
    ] {
        let said = check(name, &page.replace("KEY", "dor"));
        assert!(
            said.contains("`now.json` have no key `dor`") && said.contains("`door`"),
            "{name}: {said}"
        );
        assert_eq!(check(name, &page.replace("KEY", "window")), "");
    }
    assert_eq!(check("page.hy", "context $now\n| {now.dor?}"), "");
    assert_eq!(check("page.hsvt", "if(now.dor) { <p> now.dor </p> }"), "");
}
