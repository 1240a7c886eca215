//! `htld --fastcgi`, through its socket.

use std::io::{BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use support::fastcgi::{ask, begin, pairs, read_answer, read_record, record, request};
use support::{Answer, Folder, Process, Server, eventually};

const ECHO: &str = "#!/bin/htld\n6\t1\tq\n\n[]";

struct Responder {
    process: Process,
    folder: Folder,
}

impl Responder {
    fn start(files: &[(&str, &str)]) -> Responder {
        Responder::logging_to(Stdio::null(), Folder::with(files))
    }

    fn logging_to(log: impl Into<Stdio>, folder: Folder) -> Responder {
        let process = Process::start(
            folder
                .command(support::htld())
                .args(["--fastcgi", "socket", "--root", "www"])
                .stderr(log),
        );
        Responder { process, folder }
    }

    fn connect(&self) -> UnixStream {
        let stream = eventually("the socket", || {
            UnixStream::connect(self.folder.path("socket")).ok()
        });
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        stream
    }

    fn get(&self, name: &str, query: &str) -> Answer {
        ask(
            &mut self.connect(),
            &[("SCRIPT_NAME", name), ("QUERY_STRING", query)],
        )
    }
}

#[test]
fn a_plain_file_has_one_answer_by_cgi_fastcgi_and_http() {
    let folder = Folder::with(&[
        ("src/a.html", "0123456789"),
        ("src/404.html", "lost"),
        ("src/[b]/c.shtml", ""),
    ]);
    folder.htc(&["build", "src", "-o", "www"]).ok();
    let file = std::fs::File::open(folder.path("www/a.html")).unwrap();
    file.set_modified(std::time::UNIX_EPOCH + Duration::from_secs(784_111_777))
        .unwrap();
    let responder = Responder::logging_to(Stdio::null(), folder);
    let server = Server::serve(&responder.folder, &["www"]);
    let first = server.get("/a");
    let tag = first.header("ETag").unwrap();
    let part = ("Range", "bytes=2-3");
    for (address, headers, status) in [
        ("/a", &[][..], 200),
        ("/a", &[part], 206),
        ("/a", &[("Range", "bytes=10-")], 416),
        ("/a", &[part, ("If-Range", tag)], 206),
        ("/a", &[part, ("If-Range", "\"old\"")], 200),
        ("/a", &[("If-None-Match", tag)], 304),
        ("/a", &[("If-Match", "\"old\"")], 412),
        (
            "/a",
            &[("If-Modified-Since", "Sun, 06 Nov 1994 08:49:37 GMT")],
            304,
        ),
        (
            "/a",
            &[("If-Modified-Since", "Sunday, 06-Nov-94 08:49:37 GMT")],
            304,
        ),
        (
            "/a",
            &[("If-Modified-Since", "Sun Nov  6 08:49:37 1994")],
            304,
        ),
        (
            "/a",
            &[("If-Unmodified-Since", "Sun, 06 Nov 1994 08:49:36 GMT")],
            412,
        ),
        ("/gone", &[part, ("If-None-Match", "*")], 404),
    ] {
        let lines: String = headers
            .iter()
            .map(|(name, value)| format!("{name}: {value}\r\n"))
            .collect();
        let names: Vec<_> = headers
            .iter()
            .map(|header| format!("HTTP_{}", header.0.to_uppercase().replace('-', "_")))
            .collect();
        let mut variables = vec![("SCRIPT_NAME", "/.site.htld"), ("REQUEST_URI", address)];
        variables.extend(
            names
                .iter()
                .zip(headers)
                .map(|(name, header)| (&**name, header.1)),
        );
        let seen = |answer: Answer| {
            let names = [
                "ETag",
                "Last-Modified",
                "Accept-Ranges",
                "Content-Range",
                "Content-Length",
            ];
            (
                answer.status,
                names.map(|name| answer.header(name).map(String::from)),
                answer.body,
            )
        };
        let by_http = seen(server.send(&format!("GET {address}"), &lines, ""));
        assert_eq!(by_http.0, status, "{lines}");
        assert_eq!(
            seen(ask(&mut responder.connect(), &variables)),
            by_http,
            "{lines}"
        );
        assert_eq!(
            seen(responder.folder.cgi("www/.site.htld", "", &variables)),
            by_http,
            "{lines}"
        );
    }
}

#[test]
fn a_request_may_come_a_byte_at_a_time_and_closes_unless_kept() {
    let responder = Responder::start(&[("www/page.htld", ECHO)]);
    let mut stream = responder.connect();
    let query = format!("q={}", "x".repeat(200));
    request(
        &[("SCRIPT_NAME", "/page.htld"), ("QUERY_STRING", &query)],
        false,
    )
    .iter()
    .for_each(|byte| stream.write_all(&[*byte]).unwrap());
    assert_eq!(read_answer(&mut stream).unwrap().page().len(), 202);
    assert_eq!(stream.read(&mut [0]).unwrap(), 0);
}

#[test]
fn records_other_than_requests_are_answered() {
    let responder = Responder::start(&[("www/page.htld", ECHO)]);
    let mut stream = responder.connect();
    let mut reply = |sent: Vec<u8>| {
        stream
            .write_all(&sent)
            .and_then(|()| read_record(&mut stream))
            .unwrap()
    };
    assert_eq!(
        reply(record(
            9,
            0,
            &pairs(&[("FCGI_MPXS_CONNS", ""), ("OTHER", "")])
        )),
        (10, 0, pairs(&[("FCGI_MPXS_CONNS", "0")]))
    );
    assert_eq!(
        reply(record(77, 0, b"")),
        (11, 0, vec![77, 0, 0, 0, 0, 0, 0, 0])
    );
    assert_eq!(
        reply(record(1, 5, &[0, 2, 1, 0, 0, 0, 0, 0])),
        (3, 5, vec![0, 0, 0, 0, 3, 0, 0, 0])
    );
    assert_eq!(
        reply([begin(1, true), record(4, 9, b"stray"), begin(2, true)].concat()),
        (3, 2, vec![0, 0, 0, 0, 1, 0, 0, 0])
    );
    assert_eq!(reply(record(2, 1, b"")), (3, 1, vec![0; 8]));
    assert_eq!(
        ask(
            &mut stream,
            &[
                ("SCRIPT_NAME", "/page.htld"),
                ("QUERY_STRING", "q=1"),
                ("QUERY_STRING", "q=2")
            ]
        )
        .page(),
        "[2]"
    );
}

#[test]
fn only_objects_beneath_the_root_are_linked() {
    let responder = Responder::start(&[
        ("www/page.htld", ECHO),
        ("www/notes.txt", "\nsecret"),
        ("outside.htld", ECHO),
        ("www-2/page.htld", ECHO),
    ]);
    let ask_for = |name: &str| {
        let path = name.replace('~', responder.folder.root().to_str().unwrap());
        ask(&mut responder.connect(), &[("SCRIPT_FILENAME", &path)])
    };
    assert_eq!(ask_for("~/www/page.htld").page(), "[]");
    assert_eq!(
        ask_for("proxy:fcgi://localhost:9000/~/www/page.htld?q=1").page(),
        "[]"
    );
    for name in [
        "~/outside.htld",
        "~/www/../outside.htld",
        "../outside.htld",
        "~/www-2/page.htld",
        "~/www/notes.txt",
        "~/www/gone.htld",
        "~/www",
    ] {
        let answer = ask_for(name);
        assert_eq!(
            (answer.status, answer.log.lines().count()),
            (404, 1),
            "{name}"
        );
    }
}

#[test]
fn a_socket_can_be_inherited_and_the_root_come_with_each_request() {
    let folder = Folder::with(&[
        ("a/page.htld", "#!/bin/htld\n7\t0\tname\n\n"),
        ("a/name", "A"),
        ("b/page.htld", "#!/bin/htld\n7\t0\tname\n\n"),
        ("b/name", "B"),
    ]);
    let listener = OwnedFd::from(UnixListener::bind(folder.path("socket")).unwrap());
    let _process = Process::start(folder.command(support::htld()).stdin(listener));
    let mut stream = UnixStream::connect(folder.path("socket")).unwrap();
    let pages = ["a", "b"].map(|root| {
        ask(
            &mut stream,
            &[("DOCUMENT_ROOT", root), ("SCRIPT_NAME", "/page.htld")],
        )
        .page()
    });
    assert_eq!(pages, ["A", "B"]);
}

#[test]
fn a_port_without_a_host_is_on_loopback() {
    let folder = Folder::with(&[("page.htld", ECHO)]);
    for before_port in ["", ":"] {
        let mut command = folder.command(support::htld());
        let server = Server::start(|port| {
            command.args(["--fastcgi", &format!("{before_port}{port}")]);
            command
        });
        let mut stream = TcpStream::connect(("127.0.0.1", server.port)).unwrap();
        assert_eq!(
            ask(&mut stream, &[("SCRIPT_NAME", "/page.htld")]).page(),
            "[]"
        );
        // A listener on every address would hold this one too.
        TcpListener::bind(("127.0.0.2", server.port)).unwrap();
    }
}

#[test]
fn a_missing_root_is_logged_and_served_once_it_is_there() {
    let folder = Folder::default();
    let log = std::fs::File::create(folder.path("log")).unwrap();
    let responder = Responder::logging_to(log, folder);
    assert_eq!(responder.get("/page.htld", "").status, 404);
    let log = support::text(&responder.folder.read("log"));
    assert!(log.contains("the root `www` is not a folder"), "{log}");
    responder.folder.write("www/page.htld", ECHO);
    assert_eq!(responder.get("/page.htld", "q=1").page(), "[1]");
}

#[test]
fn only_the_named_servers_may_connect() {
    let folder = Folder::with(&[("page.htld", ECHO)]);
    for (allowed, is_served) in [("127.0.0.9, 127.0.0.1", true), ("127.0.0.9", false)] {
        let mut command = folder.command(support::htld());
        let server = Server::start(|port| {
            command
                .args(["--fastcgi", &format!("localhost:{port}")])
                .env("FCGI_WEB_SERVER_ADDRS", allowed);
            command
        });
        let mut stream = TcpStream::connect(("127.0.0.1", server.port)).unwrap();
        let sent = stream.write_all(&request(&[("SCRIPT_NAME", "/page.htld")], false));
        assert_eq!(
            sent.and_then(|()| read_answer(&mut stream)).is_ok(),
            is_served
        );
    }
}

#[test]
fn idle_slow_and_deaf_clients_block_nobody_and_hold_bounded_memory() {
    let large = format!("#!/bin/htld\n{}\n", "6\t0\tq\n".repeat(100));
    let responder = Responder::start(&[("www/page.htld", ECHO), ("www/large.htld", &large)]);
    let asking = request(
        &[
            ("SCRIPT_NAME", "/large.htld"),
            ("QUERY_STRING", &format!("q={}", "x".repeat(40_000))),
        ],
        true,
    );
    let workers = std::thread::available_parallelism().unwrap().get();
    let open = |sent: &[u8]| {
        let mut stream = responder.connect();
        stream.write_all(sent).unwrap();
        stream
    };
    let _others: Vec<_> = (0..200)
        .flat_map(|_| [open(b""), open(&asking[..20]), open(&asking)])
        .collect();
    assert_eq!(responder.get("/page.htld", "q=1").page(), "[1]");
    assert!(
        responder.process.heap() < workers * 150_000,
        "{} KiB",
        responder.process.heap()
    );
}

#[test]
fn parameters_have_an_end() {
    let responder = Responder::start(&[("www/page.htld", ECHO)]);
    let padded = |bytes: usize| {
        ask(
            &mut responder.connect(),
            &[
                ("SCRIPT_NAME", "/page.htld"),
                ("X", &"x".repeat(bytes - 29)),
            ],
        )
        .status
    };
    assert_eq!((padded(512 << 10), padded((512 << 10) + 1)), (200, 400));
    assert_eq!(
        responder.get("/page.htld", &"x".repeat(600 << 10)).status,
        414
    );
    let (mut endless, more) = (responder.connect(), record(4, 1, &[1; 60_000]));
    endless.write_all(&begin(1, true)).unwrap();
    assert!(
        (0..1000).any(|_| endless.write_all(&more).is_err()),
        "the connection stays open"
    );
    assert!(responder.process.heap() < 20_000);
    assert_eq!(responder.get("/page.htld", "").page(), "[]");
}

#[test]
fn a_change_shows_at_the_next_request() {
    let responder = Responder::start(&[("www/page.htld", "#!/bin/htld\n7\t0\tpart\n\n")]);
    for round in 0..30 {
        responder.folder.write("www/part", format!("{round:02}"));
        // Some versions get old enough to be kept, and some do not.
        std::thread::sleep(Duration::from_millis(round % 3 * 10));
        assert_eq!(
            responder.get("/page.htld", "").page(),
            format!("{round:02}")
        );
    }
}

#[test]
fn it_outlives_writing_over_a_mapped_object() {
    let object = format!(
        "#!/bin/htld\n{}\n{}",
        (0..9000)
            .map(|at| format!("6\t{}\tq\n", at * 300))
            .collect::<String>(),
        "x".repeat(3_000_000)
    );
    let mut responder = Responder::start(&[("www/page.htld", &object)]);
    let mut http = Server::htc(&responder.folder, &["--built", "www"]);
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for _ in 0..300 {
                responder.folder.write("www/page.htld", &object);
                std::thread::sleep(Duration::from_millis(2));
            }
            is_done.store(true, Ordering::Relaxed);
        });
        while !is_done.load(Ordering::Relaxed) {
            let (mut stream, mut web) = (
                responder.connect(),
                TcpStream::connect(("127.0.0.1", http.port)).unwrap(),
            );
            stream
                .write_all(&request(&[("SCRIPT_NAME", "/page.htld")], false))
                .unwrap();
            web.write_all(b"GET /page HTTP/1.0\r\n\r\n").unwrap();
            let _ = (
                stream.read_to_end(&mut Vec::new()),
                web.read_to_end(&mut Vec::new()),
            );
        }
    });
    assert!(responder.process.is_running() && http.process.is_running());
    assert_eq!(
        (
            responder.get("/page.htld", "").page().len(),
            http.get("/page").page().len()
        ),
        (3_000_000, 3_000_000)
    );
}

#[test]
fn it_drains_on_sigterm() {
    let mut responder = Responder::start(&[("www/page.htld", ECHO)]);
    let (mut idle, mut busy, asking) = (
        responder.connect(),
        responder.connect(),
        request(&[("SCRIPT_NAME", "/page.htld")], true),
    );
    ask(&mut idle, &[("SCRIPT_NAME", "/page.htld")]);
    busy.write_all(&asking[..30]).unwrap();
    responder.process.terminate();
    assert_eq!(idle.read(&mut [0]).unwrap(), 0);
    busy.write_all(&asking[30..]).unwrap();
    assert_eq!(read_answer(&mut busy).unwrap().page(), "[]");
    assert_eq!(responder.process.0.wait().unwrap().code(), Some(0));
    assert!(!responder.folder.path("socket").exists());
}

#[test]
fn every_page_is_whole_during_rebuilds_and_memory_is_flat() {
    let source = |version: usize| {
        format!(
            "{0}<!--#echo var=\"q\" --><!--#include file=\"_part.shtml\" -->{0}",
            version.to_string().repeat(200)
        )
    };
    let responder = Responder::start(&[("src/page.shtml", &source(0)), ("src/_part.shtml", "-")]);
    let build = || responder.folder.htc(&["build", "src", "-o", "www"]).ok();
    build();
    let asking = request(
        &[("SCRIPT_NAME", "/page.htld"), ("QUERY_STRING", "q=Q")],
        true,
    )
    .repeat(20);
    let (mut stream, mut versions, mut heaps) = (
        BufReader::new(responder.connect()),
        std::collections::BTreeSet::new(),
        Vec::new(),
    );
    let mut check = || {
        for round in 0..10_000 {
            stream.get_mut().write_all(&asking).unwrap();
            for _ in 0..20 {
                let page = read_answer(&mut stream).unwrap().page();
                assert_eq!(page, format!("{0}Q-{0}", page[..1].repeat(200)));
                versions.insert(page);
            }
            heaps.extend((round % 1000 == 999).then(|| responder.process.heap()));
        }
    };
    std::thread::scope(|scope| {
        let checker = scope.spawn(&mut check);
        for version in (0..10).cycle().take_while(|_| !checker.is_finished()) {
            responder.folder.write("src/page.shtml", source(version));
            build();
        }
    });
    assert!(versions.len() > 1, "no rebuild was seen");
    assert!(heaps[9] <= heaps[0] + 512, "memory grows: {heaps:?} KiB");
}

#[test]
fn the_headers_go_out_before_the_log() {
    let responder = Responder::start(&[("www/page.htld", "#!/bin/htld\n7\t0\tgone\n\n")]);
    let mut stream = responder.connect();
    stream
        .write_all(&request(&[("SCRIPT_NAME", "/page.htld")], false))
        .unwrap();
    let [head, log] = [(); 2].map(|()| read_record(&mut stream).unwrap());
    assert!(head.0 == 6 && head.2.ends_with(b"\r\n\r\n"));
    assert!(log.0 == 7 && support::text(&log.2).contains("gone"));
}

#[test]
fn many_connections_can_wait_to_be_accepted() {
    let responder = Responder::start(&[("www/page.htld", ECHO)]);
    responder.get("/page.htld", "");
    let signal = |name: &str| {
        let command = format!("kill -{name} {}", responder.process.0.id());
        support::Run::of(responder.folder.command("/bin/sh").args(["-c", &command])).ok()
    };
    signal("STOP");
    let address = socket2::SockAddr::unix(responder.folder.path("socket")).unwrap();
    let connect = |_| {
        let socket = socket2::Socket::new(socket2::Domain::UNIX, socket2::Type::STREAM, None)?;
        socket.set_nonblocking(true)?;
        socket.connect(&address)
    };
    let connected = (0..500).try_for_each(connect);
    signal("CONT");
    connected.unwrap();
}
