//! Whole sites: a post among many, a route among many, the size of a search, and a blog's build against Hugo's.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::Programs;
use crate::measure::{Rival, body, compare, output, time, timed};

const POSTS: usize = 10_000;
const ROUTES: usize = 1_000;

const INDEX: &str = "-- htld const=\"posts=_posts\"
context $posts
from hypertag.django.filters import $dictsortreversed
for post in dictsortreversed(posts, 'date')
  a href=\"/posts/$post.slug\" | $post.title
";
const POST: &str = "-- htld const=\"post=_posts/$slug.md\"
context $post
h1 | $post.title
time | $post.date
/ $post.content
";

/// A search by a loop, and one that first collects what it finds.
const SEARCH_START: &str = "-- htld const=\"posts=_posts\"
context $posts
$words = htld.query.get('q', '')
";
const SEARCHES: [(&str, &str); 2] = [
    (
        "showing each hit",
        "for post in posts
  if words.lower() in post.title.lower()
    li : a href=\"/posts/$post.slug\" | $post.title
",
    ),
    (
        "collecting, and showing twenty",
        "$hits = []
for post in posts
  if words.lower() in post.title.lower()
    $none = hits.append(post)
for post in hits[:20]
  li : a href=\"/posts/$post.slug\" | $post.title
",
    ),
];

/// Hugo makes the same pages and no others, as its manual advises for speed.
const HUGO: [(&str, &str); 3] = [
    (
        "hugo.toml",
        r#"disableKinds = ["section", "taxonomy", "term", "RSS", "sitemap", "robotsTXT", "404"]
markup.highlight.codeFences = false
markup.goldmark.parser.autoHeadingID = false
markup.goldmark.extensions = { typographer = false, linkify = false }
"#,
    ),
    (
        "layouts/index.html",
        r#"{{ range .Site.RegularPages }}<a href="{{ .RelPermalink }}">{{ .Title }}</a>{{ end }}"#,
    ),
    (
        "layouts/_default/single.html",
        r#"<h1>{{ .Title }}</h1><time>{{ .Date.Format "2006-01-02" }}</time>{{ .Content }}"#,
    ),
];

pub fn run(programs: &Programs) {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    for count in [10, POSTS / 10, POSTS] {
        write(root, &format!("{count}/index.hy"), INDEX);
        write(root, &format!("{count}/posts/[slug].hy"), POST);
        write_posts(root, &format!("{count}/_posts"), count);
    }
    HUGO.iter()
        .for_each(|(path, text)| write(root, &format!("hugo/{path}"), text));
    write_posts(root, "hugo/content/posts", POSTS);
    one_post(programs, root);
    one_route(programs, root);
    searches(programs, root);
    builds(programs, root);
}

pub fn write(root: &Path, path: &str, text: &str) {
    let file = root.join(path);
    fs::create_dir_all(file.parent().unwrap()).unwrap();
    fs::write(file, text).unwrap();
}

/// Posts of 3 KB, each with a text of its own and with links to fourteen others.
fn write_posts(root: &Path, folder: &str, count: usize) {
    for n in 0..count {
        let (year, month, day) = (1990 + n / 336, n / 28 % 12 + 1, n % 28 + 1);
        let section = |step: usize| {
            let other = (n + step) % count;
            format!(
                "## Garden {n}\n\nThe leaves are *picked* at dawn, withered in the shade and [rolled](/posts/post-{other}) by hand. \
                 They rest for a night in baskets of bamboo, and are **fired** in the morning.\n\n- one tin\n- `two` tins\n\n"
            )
        };
        let text = format!(
            "---\ntitle: Post {n}\ndate: {year}-{month:02}-{day:02}\n---\n{}",
            (1..=14).map(section).collect::<String>()
        );
        write(root, &format!("{folder}/post-{n}.md"), &text);
    }
}

pub fn build(programs: &Programs, root: &Path, sources: &str) {
    let mut command = Command::new(&programs.htc);
    let out = format!("{sources}.out");
    output(
        command
            .current_dir(root)
            .args(["build", sources, "-o", &out]),
    );
}

/// `htld` as a shipped configuration starts it for `site`.
pub fn cgi_command(programs: &Programs, site: &Path) -> Command {
    let mut command = Command::new(&programs.htld);
    command
        .env_clear()
        .envs([
            ("GATEWAY_INTERFACE", "CGI/1.1"),
            ("REQUEST_METHOD", "GET"),
            ("SCRIPT_NAME", "/.site.htld"),
        ])
        .env("DOCUMENT_ROOT", site)
        .env("SCRIPT_FILENAME", site.join(".site.htld"));
    command
}

/// Each round asks for another of the `count` pages.
fn request<'r>(
    name: &'r str,
    programs: &Programs,
    site: &Path,
    count: usize,
    page: fn(usize) -> [String; 2],
) -> Rival<'r> {
    let mut command = cgi_command(programs, site);
    let mut n = 0;
    timed(name, 1, move || {
        n = (n + 7919) % count;
        let [address, start] = page(n);
        assert!(body(&output(command.env("REQUEST_URI", address))).starts_with(&start));
    })
}

fn one_post(programs: &Programs, root: &Path) {
    let rivals = [("among 10", 10), ("among 10,000", POSTS)].map(|(name, count)| {
        build(programs, root, &count.to_string());
        let page = |n| [format!("/posts/post-{n}"), format!("<h1>Post {n}</h1>")];
        request(
            name,
            programs,
            &root.join(format!("{count}.out")),
            count,
            page,
        )
    });
    compare("One post, as CGI (time)", "µs", 3000, rivals.into());
}

fn one_route(programs: &Programs, root: &Path) {
    let page = r#"<p><!--#echo var="id" --></p>"#;
    for n in 0..ROUTES {
        write(root, &format!("plain/section-{n}/item.shtml"), page);
        write(root, &format!("routed/section-{n}/[id].shtml"), page);
    }
    ["plain", "routed"]
        .iter()
        .for_each(|site| build(programs, root, site));
    let plain = |n| [format!("/section-{n}/item"), "<p></p>".into()];
    let routed = |n| [format!("/section-{n}/item"), "<p>item</p>".into()];
    let rivals = vec![
        request(
            "a plain address, with no routes",
            programs,
            &root.join("plain.out"),
            ROUTES,
            plain,
        ),
        request(
            "a route among 1,000",
            programs,
            &root.join("routed.out"),
            ROUTES,
            routed,
        ),
    ];
    compare("One page by its address, as CGI (time)", "µs", 3000, rivals);
}

fn searches(programs: &Programs, root: &Path) {
    write_posts(root, "search/_posts", POSTS);
    println!("\nThe object of a search over 10,000 titles (size)");
    for (name, rest) in SEARCHES {
        write(root, "search/search.hy", &format!("{SEARCH_START}{rest}"));
        let run = |program, args: &[&str]| {
            output(
                Command::new(program)
                    .current_dir(root.join("search"))
                    .args(args),
            )
        };
        run(&programs.htc, &["search.hy"]);
        let found = run(
            &programs.htld,
            &["--body", "--query", "q=post+9999", "search.htld"],
        );
        assert!(String::from_utf8_lossy(&found).contains(">Post 9999<"));
        let bytes = fs::metadata(root.join("search/search.htld")).unwrap().len();
        println!("  {name:<36} {:>7.2} MB", bytes as f64 / 1e6);
    }
}

/// Builds into a new folder, and gives the milliseconds and the peak memory in MiB.
pub fn cold_build(root: &Path, program: &Path, args: &[&str], made: &str) -> [f64; 2] {
    let (out, peak) = (
        tempfile::tempdir_in(root).unwrap().keep(),
        root.join("peak"),
    );
    output(&mut Command::new("sync"));
    let mut command = Command::new("/usr/bin/time");
    command
        .current_dir(root)
        .args(["-f", "%M", "-o"])
        .arg(&peak)
        .arg(program)
        .args(args)
        .arg(&out);
    let microseconds = time(|| output(&mut command));
    assert!(out.join(made).is_file(), "{program:?} has not made {made}");
    let kibibytes: f64 = fs::read_to_string(peak).unwrap().trim().parse().unwrap();
    [microseconds / 1000.0, kibibytes / 1024.0]
}

fn builds(programs: &Programs, root: &Path) {
    let ours = |name, count: usize, figure: usize| -> Rival {
        let sources = count.to_string();
        let run = move || {
            cold_build(
                root,
                &programs.htc,
                &["build", &sources, "-o"],
                "posts/[slug].htld",
            )[figure]
        };
        (name, Box::new(run))
    };
    let hugo = |figure: usize| -> Rival {
        let (args, made) = (
            ["--quiet", "-s", "hugo", "-d"],
            "posts/post-9999/index.html",
        );
        (
            "hugo",
            Box::new(move || cold_build(root, "hugo".as_ref(), &args, made)[figure]),
        )
    };
    for (title, unit, figure, rounds) in [
        ("A blog of 10,000 posts with links (time)", "ms", 0, 5),
        (
            "A blog of 10,000 posts with links (peak memory)",
            "MiB",
            1,
            3,
        ),
    ] {
        compare(
            title,
            unit,
            rounds,
            vec![hugo(figure), ours("htc build", POSTS, figure)],
        );
    }
    for (title, unit, figure) in [
        ("Ten times the posts (time)", "ms", 0),
        ("Ten times the posts (peak memory)", "MiB", 1),
    ] {
        let rivals = vec![
            ours("1,000 posts", POSTS / 10, figure),
            ours("10,000 posts", POSTS, figure),
        ];
        compare(title, unit, 9, rivals);
    }
}
