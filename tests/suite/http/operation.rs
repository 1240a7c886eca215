//! The server over time: its limits, its log, changes to its site, and how it starts and stops.

use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};
use std::time::Duration;

use support::{Folder, Process, Run, Server, eventually, text};

use super::{built, prose};

const ECHO: (&str, &str) = ("echo.shtml", r#"<!--#echo var="q" -->"#);

/// `htld-serve`, after a shell has run `before`.
fn in_shell(folder: &Folder, before: &str) -> Command {
    let mut command = folder.command("/bin/sh");
    command
        .args(["-c", &format!("{before} exec \"$0\" \"$@\"")])
        .arg(support::htld_serve())
        .stderr(Stdio::null());
    command
}

#[test]
fn idle_connections_cost_little_and_never_take_the_last_descriptor() {
    let folder = built(&[ECHO, ("a.txt", "text")]);
    for limit in [40, 1024] {
        let server = Server::start(|port| {
            let mut command = in_shell(&folder, &format!("ulimit -n {limit};"));
            command.args(["www", "--listen", &port.to_string()]);
            command
        });
        let mut idle = Vec::new();
        for index in 0..900 {
            let mut client = server.connect();
            // A file that is written anew must be opened anew.
            folder.write("www/a.txt", index.to_string());
            assert_eq!(client.get("/a.txt", "").page(), index.to_string());
            idle.push(client);
        }
        assert_eq!(idle[0].bytes_until_end(), 0, "the oldest has made room");
        assert!(server.process.heap() < 4 << 10);
    }
}

#[test]
fn idle_slow_and_deaf_clients_run_out_of_time() {
    const SIZE: usize = 48 << 20;
    let folder = built(&[ECHO]);
    folder.write("www/large.bin", vec![b'x'; SIZE]);
    let server = Server::serve(&folder, &["www", "--timeout", "1"]);
    let [mut deaf, mut silent, mut idle, slow] = [(); 4].map(|()| server.connect());
    assert_eq!(
        deaf.write("GET /large.bin HTTP/1.1\r\nHost: a\r\n\r\n")
            .head()
            .status,
        200
    );
    idle.get("/echo", "");
    slow.stream().write_all(b"GET /").unwrap();
    eventually("the slow client to be dropped", || {
        std::thread::sleep(Duration::from_millis(100));
        slow.stream().write_all(b"a").err()
    });
    assert_eq!((silent.bytes_until_end(), idle.bytes_until_end()), (0, 0));
    let holds_the_file = || {
        let descriptors = std::fs::read_dir(format!("/proc/{}/fd", server.process.0.id())).unwrap();
        descriptors.flatten().any(|entry| {
            entry
                .path()
                .read_link()
                .is_ok_and(|file| file.ends_with("large.bin"))
        })
    };
    eventually("the deaf client to be dropped", || {
        (!holds_the_file()).then_some(())
    });
    assert!(deaf.bytes_until_end() < SIZE);
}

#[test]
fn the_log_keeps_a_visitors_text_in_its_field_and_can_be_rotated() {
    let folder = built(&[ECHO]);
    let server = Server::serve(&folder, &["www", "--log", "access.log"]);
    let lines = |count| {
        let read = || Some(text(&std::fs::read(folder.path("access.log")).ok()?));
        eventually("the log", || {
            read().filter(|log| log.lines().count() == count)
        })
    };
    server.send(
        "GET /echo?q=\"é",
        "User-Agent: a\" \"b\\\tc\r\nReferer: /from\r\n",
        "",
    );
    lines(1);
    server.connect().write("GET /\x1b[2J\rforged\n").answer();
    let log = lines(2);
    let fields: Vec<_> = log
        .lines()
        .map(|line| line.split_once(" +0000] ").unwrap())
        .collect();
    assert!(
        regex_lite::Regex::new(r"^127\.0\.0\.1 - - \[\d\d/\w{3}/\d{4}(:\d\d){3}$")
            .unwrap()
            .is_match(fields[0].0),
        "{log}"
    );
    assert_eq!(
        fields[0].1,
        r#""GET /echo?q=\x22\xC3\xA9 HTTP/1.0" 200 8 "/from" "a\x22 \x22b\x5C\x09c""#
    );
    assert_eq!(fields[1].1, r#""GET /\x1B[2J" 400 72 "-" "-""#);

    std::fs::rename(folder.path("access.log"), folder.path("old.log")).unwrap();
    Run::of(
        folder
            .command("/bin/sh")
            .args(["-c", &format!("kill -HUP {}", server.process.0.id())]),
    )
    .ok();
    eventually("a new log", || {
        server.get("/echo");
        folder.path("access.log").exists().then_some(())
    });
}

#[test]
fn a_page_is_of_one_release_while_the_root_is_switched_and_memory_is_flat() {
    let folder = Folder::default();
    for release in ["a", "b"] {
        let page = format!("#!/bin/htld\n7\t1\tpart.txt\n\n{release}{}", prose(20_000));
        folder.write(format!("{release}/page.htld"), page);
        folder.write(format!("{release}/part.txt"), release);
    }
    let switch = |release: &str| {
        symlink(release, folder.path("next")).unwrap();
        std::fs::rename(folder.path("next"), folder.path("www")).unwrap();
    };
    switch("a");
    let server = Server::serve(&folder, &["www"]);
    let check = || {
        let (mut client, mut starts, mut heaps) = (
            server.connect(),
            std::collections::BTreeSet::new(),
            Vec::new(),
        );
        for round in 0..10_000 {
            let body = support::protocols::unpacked(
                &client.get("/page", "Accept-Encoding: gzip\r\n").body,
            );
            starts.insert(text(&body[..2]));
            if round % 10 == 0 {
                // As a build does, with a new file that takes the place of the old.
                std::fs::copy(folder.path("a/page.htld"), folder.path("new")).unwrap();
                std::fs::rename(folder.path("new"), folder.path("a/page.htld")).unwrap();
            }
            heaps.extend((round % 1000 == 999).then(|| server.process.heap()));
        }
        assert_eq!(Vec::from_iter(starts), ["aa", "bb"]);
        assert!(heaps[9] <= heaps[0] + 512, "memory grows: {heaps:?} KiB");
    };
    std::thread::scope(|scope| {
        let checker = scope.spawn(check);
        for release in ["b", "a"]
            .iter()
            .cycle()
            .take_while(|_| !checker.is_finished())
        {
            switch(release);
            std::thread::sleep(Duration::from_micros(100));
        }
    });
}

#[test]
fn after_sigterm_the_port_is_free_while_requests_finish() {
    let folder = built(&[ECHO]);
    let mut old = Server::serve(&folder, &["www"]);
    let (mut idle, mut busy) = (old.connect(), old.connect());
    busy.get("/echo", "");
    busy.write("GET /echo?q=late HTTP/1.1\r\n");
    old.process.terminate();
    assert_eq!(idle.bytes_until_end(), 0);
    let port = old.port;
    let process =
        Process::start(in_shell(&folder, "").args(["www", "--listen", &port.to_string()]));
    eventually("the successor", || {
        TcpStream::connect(("127.0.0.1", port)).ok()
    });
    assert_eq!(Server { port, process }.get("/echo?q=new").page(), "new");
    let answer = busy.write("Host: a\r\n\r\n").answer();
    assert_eq!(
        (&*answer.page(), answer.header("Connection")),
        ("late", Some("close"))
    );
    drop(busy);
    assert_eq!(old.process.0.wait().unwrap().code(), Some(0));
}

#[test]
fn a_socket_can_come_from_systemd_or_as_descriptor_0() {
    let folder = built(&[ECHO]);
    for before in [
        "",
        "exec 3<&0 </dev/null; export LISTEN_PID=$$ LISTEN_FDS=1;",
    ] {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let process = Process::start(
            in_shell(&folder, before)
                .arg("www")
                .stdin(OwnedFd::from(listener)),
        );
        let mut server = Server { port, process };
        let mut busy = server.connect();
        assert_eq!(busy.get("/echo?q=1", "").page(), "1");
        busy.write("GET");
        server.process.terminate();
        eventually("the port to be closed", || {
            TcpStream::connect(("127.0.0.1", port)).err()
        });
        assert!(server.process.is_running());
    }
}

#[test]
fn a_wrong_start_names_its_cause() {
    let folder = built(&[ECHO, ("htld.toml", "")]);
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    for (args, code, cause) in [
        (&["gone", "--listen", "0"][..], 1, "`gone`"),
        (&["src", "--listen", "0"], 1, "sources"),
        (&["www", "--listen", &address], 1, &address),
        (
            &["www", "--listen", "0", "--log", "gone/log"],
            1,
            "gone/log",
        ),
        (&["www", "--listen", "0", "--timeout", "0"], 2, "--timeout"),
        (&["www", "--fastcgi", "0"], 2, "--root"),
        (&["--listen", "0"], 2, "folder"),
        (&[], 2, "--help"),
    ] {
        let run = Run::of(folder.command(support::htld_serve()).args(args));
        assert!(
            run.code == Some(code) && run.stderr.contains(cause),
            "{args:?}: {}",
            run.stderr
        );
    }
}
