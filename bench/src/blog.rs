//! A whole blog of 10,000 posts: its search against SQLite's, its build against Hugo's, and an edit in its preview.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::Programs;
use crate::blog_sources::{self, POSTS, post_file, post_text, word};
use crate::measure::{Rival, body, compare, output, time, timed};
use crate::servers::Server;
use crate::sites::{build, cgi_command, cold_build, write};

/// How many searches make one sample. SQLite's start is measured apart, and taken off.
const SEARCHES: usize = 100;

pub fn run(programs: &Programs) {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    blog_sources::write_all(root);
    build(programs, root, "blog");
    search_in_server(programs, root);
    search_as_cgi(programs, root);
    let full_build = || -> Rival {
        let args = ["build", "blog", "-o"];
        let run = move || cold_build(root, &programs.htc, &args, "search.htld")[0];
        ("htc build", Box::new(run))
    };
    let (args, made) = (["--quiet", "-s", "hugo", "-d"], "page/1000/index.html");
    let hugo = move || cold_build(root, "hugo".as_ref(), &args, made)[0];
    let rivals = vec![("hugo", Box::new(hugo) as _), full_build()];
    compare(
        "A blog with tags, paging, a feed and highlighting (time)",
        "ms",
        3,
        rivals,
    );
    edit_in_preview(programs, root, full_build());
}

/// The two words of a search. They are common enough that each pair has twenty hits.
fn words_of(search: usize) -> [String; 2] {
    [word(100 + search % SEARCHES), word(200 + search % SEARCHES)]
}

fn address_of(search: usize) -> String {
    format!("/search?q={}", words_of(search).join("+"))
}

fn check_hits(page: &str) {
    assert_eq!(page.matches("<mark>").count(), 20, "{page}");
}

fn search_in_server(programs: &Programs, root: &Path) {
    let rows = (0..POSTS).map(|n| {
        let (title, text) = (
            blog_sources::title(n),
            blog_sources::paragraphs(n).join(" "),
        );
        format!("insert into posts values ('{title}', '{text}');\n")
    });
    let table = format!(
        "create virtual table posts using fts5(title, text);\nbegin;\n{}commit;\n\
         insert into posts(posts) values ('optimize');\n",
        rows.collect::<String>()
    );
    let queries = (0..SEARCHES).map(|search| {
        format!(
            "select title, snippet(posts, 1, '<mark>', '</mark>', '', 32) from posts \
             where posts match '{}*' and rank match 'bm25(10.0, 1.0)' order by rank limit 20;\n",
            words_of(search).join(" ")
        )
    });
    write(root, "table.sql", &table);
    write(root, "queries.sql", &queries.collect::<String>());
    let sqlite = |command: &str| {
        output(
            Command::new("sqlite3")
                .current_dir(root)
                .args(["-bail", "posts.db", command]),
        )
    };
    sqlite(".read table.sql");
    let lines = sqlite(".read queries.sql").lines().count();
    assert_eq!(lines, 20 * SEARCHES);
    let queries_alone = move || {
        let start = time(|| sqlite("select count(*) from posts where rowid = 1"));
        (time(|| sqlite(".read queries.sql")) - start) / SEARCHES as f64
    };

    let address = free_address();
    let _server = Server::start(root, &programs.server, &["--listen", &address, "blog.out"]);
    let (mut client, mut search) = (Client::connect(&address), 0);
    (0..SEARCHES).for_each(|search| check_hits(&client.get(&address_of(search))));
    let rivals = vec![
        (
            "the query alone in SQLite's FTS5",
            Box::new(queries_alone) as _,
        ),
        timed("a request to htld-serve", SEARCHES as u32, move || {
            search += 1;
            client.get(&address_of(search))
        }),
    ];
    compare(
        "A search for two words, with twenty excerpts (time)",
        "µs",
        15,
        rivals,
    );
}

fn search_as_cgi(programs: &Programs, root: &Path) {
    let request = |name, address_of: fn(usize) -> String, check: fn(&str)| {
        let (mut command, mut n) = (cgi_command(programs, &root.join("blog.out")), 0);
        timed(name, 1, move || {
            n = (n + 7919) % POSTS;
            let address = address_of(n);
            let query = address.split_once('?').map_or("", |parts| parts.1);
            command
                .env("REQUEST_URI", &address)
                .env("QUERY_STRING", query);
            check(&body(&output(&mut command)));
        })
    };
    let is_post = |page: &str| assert!(page.starts_with("<h1>"), "{page}");
    let rivals = vec![
        request("one post", |n| format!("/posts/post-{n}/"), is_post),
        request("a search", address_of, check_hits),
    ];
    compare("That search as CGI (time)", "µs", 3000, rivals);
}

/// Takes the time from saving a post until its page shows the change.
fn edit_in_preview(programs: &Programs, root: &Path, full_build: Rival) {
    let address = free_address();
    let _server = Server::start_on_any_core(
        root,
        &programs.htc,
        &["serve", "blog", "--listen", &address],
    );
    Client::connect(&address).get("/posts/post-5000/");
    let mut edits = 0;
    let edit = move || {
        edits += 1;
        let (sentence, mut client) = (format!("Edit {edits}."), Client::connect(&address));
        let text = format!("{}\n{sentence}\n", post_text(5000));
        let microseconds = time(|| {
            fs::write(root.join("blog/_posts").join(post_file(5000)), text).unwrap();
            let is_shown = (0..10_000).any(|_| client.get("/posts/post-5000/").contains(&sentence));
            assert!(is_shown, "the preview does not show the edit");
        });
        microseconds / 1000.0
    };
    let rivals = vec![full_build, ("the preview", Box::new(edit) as _)];
    compare("Seeing an edit of one post (time)", "ms", 7, rivals);
}

fn free_address() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().to_string()
}

/// A connection that is kept open, since starting `curl` takes longer than a search.
struct Client {
    address: String,
    stream: BufReader<TcpStream>,
}

impl Client {
    fn connect(address: &str) -> Client {
        let wait = |_| std::thread::sleep(Duration::from_millis(50));
        let stream = (0..200).find_map(|_| TcpStream::connect(address).map_err(wait).ok());
        Client {
            address: address.into(),
            stream: BufReader::new(stream.expect("the server does not listen")),
        }
    }

    fn get(&mut self, path: &str) -> String {
        let request = format!("GET {path} HTTP/1.1\r\nHost: {}\r\n\r\n", self.address);
        self.stream.get_mut().write_all(request.as_bytes()).unwrap();
        let lines = (&mut self.stream).lines().map(Result::unwrap);
        let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        assert!(head[0].contains(" 200 "), "{path}: {head:?}");
        let length = head.iter().find_map(|line| {
            line.to_lowercase()
                .strip_prefix("content-length: ")?
                .parse()
                .ok()
        });
        let mut page = vec![0; length.expect("the answer has no length")];
        self.stream.read_exact(&mut page).unwrap();
        String::from_utf8(page).unwrap()
    }
}
