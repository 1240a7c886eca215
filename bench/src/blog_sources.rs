//! The sources of one blog, for `htc` and for Hugo. Both make posts, a page for each tag, pages of ten, and a feed.

use std::path::Path;

use crate::sites::write;

pub const POSTS: usize = 10_000;
const VOCABULARY: usize = 50_000;
const TAGS: usize = 100;

const BLOG: [(&str, &str); 5] = [
    (
        "htld.toml",
        r#"[collections.posts]
from = "_posts"
page = "_post.hy"
as = "post"
address = "/posts/{slug}/"

[collections.tags]
from = "posts"
group = "tags"
page = "_list.hy"
address = "/tags/{slug}/"

[collections.archive]
from = "posts"
per-page = 10
page = "_list.hy"
address = "/page/{number}/"
first = "/"
"#,
    ),
    (
        "_post.hy",
        "context $post
h1 | $post.title
time | $post.date
for tag in post.groups.tags
  a href=$tag.url | $tag.name
/ $post.content
",
    ),
    (
        "_list.hy",
        "context $entry
for post in entry.items
  a href=$post.url | $post.title
",
    ),
    (
        "feed.xml.hy",
        "-- htld ctype=\"application/atom+xml\"
context $posts
custom 'feed' xmlns='http://www.w3.org/2005/Atom'
  for post in posts[:20]
    custom 'entry'
      title | $post.title
      custom 'link' href=\"https://example.org$post.url\"
      custom 'updated' | $post.timestamp
      custom 'content' type='html' | $post.content
",
    ),
    (
        "search.hy",
        "-- htld search=\"hits=posts\"
context $hits
p | $hits.count
for hit in hits.items
  a href=$hit.url | $hit.title
  p
    span | $hit.excerpt.before
    mark | $hit.excerpt.match
    span | $hit.excerpt.after
",
    ),
];

const HUGO: [(&str, &str); 4] = [
    (
        "hugo.toml",
        r#"disableKinds = ["section", "taxonomy", "sitemap", "robotsTXT", "404"]
ignoreErrors = ["error-disable-taxonomy"]
paginate = 10
rssLimit = 20
taxonomies = { tag = "tags" }
outputs = { home = ["HTML", "RSS"], term = ["HTML"] }
markup.highlight.noClasses = false
markup.goldmark.extensions.typographer = false
"#,
    ),
    (
        "layouts/index.html",
        r#"{{ range (.Paginate .Site.RegularPages).Pages }}<a href="{{ .RelPermalink }}">{{ .Title }}</a>{{ end }}"#,
    ),
    (
        "layouts/_default/list.html",
        r#"{{ range .Pages }}<a href="{{ .RelPermalink }}">{{ .Title }}</a>{{ end }}"#,
    ),
    (
        "layouts/_default/single.html",
        r#"<h1>{{ .Title }}</h1><time>{{ .Date.Format "2006-01-02" }}</time>
{{ range .GetTerms "tags" }}<a href="{{ .RelPermalink }}">{{ .Title }}</a>{{ end }}{{ .Content }}"#,
    ),
];

/// Writes the folders `blog` and `hugo`.
pub fn write_all(root: &Path) {
    for (folder, files, posts) in [
        ("blog", &BLOG[..], "_posts"),
        ("hugo", &HUGO, "content/posts"),
    ] {
        for (path, text) in files {
            write(root, &format!("{folder}/{path}"), text);
        }
        for n in 0..POSTS {
            write(
                root,
                &format!("{folder}/{posts}/{}", post_file(n)),
                &post_text(n),
            );
        }
    }
}

/// The word of this rank in the vocabulary. As in a language, the common ones are short, and some start others.
pub fn word(rank: usize) -> String {
    let (consonants, vowels) = (b"bdfghklmnprstvwz", b"aeiou");
    let (mut rest, mut word) = (rank, String::new());
    while rest > 0 {
        word.extend([consonants[rest % 16], vowels[rest / 16 % 5]].map(char::from));
        rest /= 80;
    }
    word
}

/// `count` words by Zipf's law: the chance of a word falls with its rank.
fn words(seed: usize, count: usize) -> String {
    let draw = |position: usize| {
        let mut bits = ((seed << 10 | position) as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ bits >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        word((VOCABULARY as f64).powf(bits as f64 / u64::MAX as f64) as usize)
    };
    (0..count).map(draw).collect::<Vec<_>>().join(" ")
}

pub fn title(n: usize) -> String {
    words(8 * n, 5)
}

pub fn paragraphs(n: usize) -> Vec<String> {
    (1..=5).map(|part| words(8 * n + part, 115) + ".").collect()
}

pub fn post_file(n: usize) -> String {
    format!("post-{n}.md")
}

/// About 3 KB, with three tags, a heading, a link and a block of code.
pub fn post_text(n: usize) -> String {
    let (year, month, day) = (1990 + n / 336, n / 28 % 12 + 1, n % 28 + 1);
    let tags = [0, 1, 2].map(|step| format!("tag{}", (n + step * (1 + n / TAGS % 30)) % TAGS));
    format!(
        "---\ntitle: {}\ndate: {year}-{month:02}-{day:02}\ntags: [{}]\n---\n{}\n\n## The code\n\n\
         ```python\ndef steep(leaves, minutes={n}):\n    # Wait, and then pour.\n    \
         return [leaf.name for leaf in leaves if leaf.kind == \"green\"]\n```\n\n\
         See [the *next* post](/posts/post-{}/).\n",
        title(n),
        tags.join(", "),
        paragraphs(n).join("\n\n"),
        (n + 1) % POSTS
    )
}
