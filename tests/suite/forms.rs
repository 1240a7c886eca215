//! Forms through each door, and the inbox under strain.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use proptest::prelude::*;
use support::forms::{self, TYPE, post, take_saved};
use support::{Answer, Folder, Server, fastcgi, readers, text};

const INBOX: &str = "post/inbox";

fn built() -> Folder {
    let folder = forms::sources();
    let run = folder.htc(&["build", "src", "-o", "www"]);
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    run.ok();
    folder
}

/// Makes `command`, which runs `htld`, a CGI request that posts `length` bytes to the page `name`.
fn as_post(mut command: Command, folder: &Folder, name: &str, length: usize) -> Command {
    command
        .env("SCRIPT_FILENAME", folder.path(format!("www/{name}.htld")))
        .env("DOCUMENT_ROOT", folder.path("www"))
        .env("CONTENT_LENGTH", length.to_string())
        .envs([
            ("GATEWAY_INTERFACE", "CGI/1.1"),
            ("REQUEST_METHOD", "POST"),
            ("CONTENT_TYPE", TYPE),
        ])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn start(command: &mut Command, body: &str) -> Child {
    let mut child = command.spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(body.as_bytes()).unwrap();
    child
}

fn answer_of(child: Child) -> Answer {
    let output = child.wait_with_output().unwrap();
    Answer {
        log: text(&output.stderr),
        ..Answer::parse(&output.stdout)
    }
}

fn post_as_cgi(folder: &Folder, name: &str, body: &str, variables: &[(&str, &str)]) -> Answer {
    let mut command = as_post(folder.command(support::htld()), folder, name, body.len());
    answer_of(start(command.envs(variables.iter().copied()), body))
}

#[test]
fn both_servers_save_forms_in_every_language() {
    let folder = built();
    forms::check(&Server::serve(&folder, &["www"]), &folder);
    forms::check(&Server::htc(&folder, &["--built", "www"]), &folder);
}

#[test]
fn the_preview_prints_a_form_and_saves_nothing() {
    let folder = forms::sources();
    let server = Server::start(|port| {
        let mut command = folder.command(support::htc());
        let log = std::fs::File::create(folder.path("log")).unwrap();
        command.args(["serve", "src", "--listen", &format!("127.0.0.1:{port}")]);
        command.stderr(log);
        command
    });
    // The body follows only when the server has asked for it.
    let mut client = server.connect();
    let head = format!("POST /thanks HTTP/1.1\r\nHost: a\r\nContent-Type: {TYPE}\r\n");
    client.write(head + "Content-Length: 5\r\nExpect: 100-continue\r\n\r\n");
    assert_eq!(client.head().status, 100);
    assert_eq!(client.write("a=Zoe").answer().status, 303);
    assert!(text(&folder.read("log")).contains(r#"{"a":"Zoe"}"#));
    assert!(!folder.path("post").exists());
}

#[test]
fn fastcgi_joins_the_records_of_a_body() {
    let folder = built();
    let server = Server::start(|port| {
        let mut command = folder.command(support::htld_serve());
        command.args(["--fastcgi", &format!("127.0.0.1:{port}"), "--root", "www"]);
        command
    });
    let params = [
        ("SCRIPT_NAME", "/thanks.htld"),
        ("REQUEST_METHOD", "POST"),
        ("CONTENT_TYPE", TYPE),
    ];
    let mut request = fastcgi::request(&params, true);
    let end = request.split_off(request.len() - 8);
    let body = [fastcgi::record(5, 1, b"a=Z"), fastcgi::record(5, 1, b"oe")];
    let mut client = server.connect();
    client.write([request, body.concat(), end].concat());
    assert_eq!(
        fastcgi::read_answer(&mut client.stream()).unwrap().status,
        303
    );
    assert_eq!(take_saved(&folder, INBOX)[0]["fields"]["a"], "Zoe");
}

#[test]
fn a_file_is_private_and_has_its_time_and_user() {
    let folder = built();
    let variables = [("REMOTE_USER", "ann"), ("REMOTE_ADDR", "192.0.2.7")];
    for number in 0..12 {
        let answer = post_as_cgi(&folder, "thanks", &format!("a={number}"), &variables);
        assert_eq!(answer.status, 303);
    }
    let file = format!("{INBOX}/{}", folder.listing(INBOX)[0]);
    for (path, mode) in [
        ("post", 0o700),
        ("post/inbox/deep/er", 0o700),
        (&file, 0o600),
    ] {
        let permissions = folder.path(path).metadata().unwrap().permissions();
        assert_eq!(permissions.mode() & 0o777, mode, "{path}");
    }
    let shape =
        r#"^\{"time":"20\d\d-\d\d-\d\dT\d\d:\d\d:\d\dZ","fields":\{"a":"\d+"\},"user":"ann"\}$"#;
    let shape = regex_lite::Regex::new(shape).unwrap();
    for (number, form) in take_saved(&folder, INBOX).iter().enumerate() {
        assert_eq!(form["fields"]["a"], number.to_string());
        assert!(shape.is_match(&form.to_string()), "{form}");
    }
}

#[test]
fn a_thousand_posts_at_once_give_a_thousand_whole_files() {
    let folder = built();
    let servers = [0, 1].map(|_| Server::serve(&folder, &["www"]));
    let send = |number: usize| {
        let body = format!("a={number}");
        match servers.get(number % 4) {
            Some(server) => post(server, "/thanks", "", &body).status,
            None => post_as_cgi(&folder, "thanks", &body, &[]).status,
        }
    };
    std::thread::scope(|scope| {
        for first in 0..20 {
            let own = (first..1000).step_by(20);
            scope.spawn(move || own.for_each(|number| assert_eq!(send(number), 303)));
        }
    });
    let number = |form: serde_json::Value| form["fields"]["a"].as_str().unwrap().parse().unwrap();
    let mut numbers: Vec<usize> = take_saved(&folder, INBOX).into_iter().map(number).collect();
    numbers.sort_unstable();
    assert_eq!(numbers, Vec::from_iter(0..1000));
}

#[test]
fn a_kill_leaves_no_half_file_and_no_false_thanks() {
    let folder = built();
    let (value, mut thanked) = ("x".repeat(60_000), 0);
    let body = format!("a={value}");
    // Each process gets longer than the one before, until ten have lived to answer.
    for wait in (0..).map(|round: u64| Duration::from_micros(round * round)) {
        let mut command = as_post(folder.command(support::htld()), &folder, "ssi", body.len());
        let mut child = start(&mut command, &body);
        std::thread::sleep(wait);
        child.kill().unwrap();
        let has_answered = !child.wait_with_output().unwrap().stdout.is_empty();
        let mut whole = 0;
        for entry in std::fs::read_dir(folder.path("post/inbox/ssi"))
            .into_iter()
            .flatten()
        {
            let path = entry.unwrap().path();
            if path.extension().unwrap() == "json" {
                let form: serde_json::Value = serde_json::from_slice(&folder.read(&path)).unwrap();
                whole += usize::from(form["fields"]["a"] == value);
            }
            std::fs::remove_file(path).unwrap();
        }
        assert!(whole == 1 || !has_answered, "after {wait:?}");
        thanked += usize::from(has_answered);
        if thanked == 10 {
            break;
        }
    }
}

#[test]
fn a_write_that_fails_halfway_leaves_nothing() {
    let folder = built();
    let body = format!("a={}", "x".repeat(10_000));
    // A limit on the size of files acts as a full disk does, and needs no rights.
    let mut shell = folder.command("/bin/sh");
    shell
        .args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$0\""])
        .arg(support::htld());
    let answer = answer_of(start(
        &mut as_post(shell, &folder, "thanks", body.len()),
        &body,
    ));
    assert_eq!((answer.status, &*text(&answer.body)), (500, "not saved"));
    assert!(
        answer.log.contains("cannot save the form in"),
        "{}",
        answer.log
    );
    assert_eq!(folder.listing(INBOX), [""; 0]);
}

#[test]
fn a_full_folder_takes_no_more() {
    let folder = built();
    (1..10_000).for_each(|number| folder.write(format!("{INBOX}/ssi/{number}"), ""));
    let status = |name| post_as_cgi(&folder, name, "a=1", &[]).status;
    assert_eq!(["ssi", "ssi", "hsvt"].map(status), [200, 503, 200]);
}

#[test]
fn a_slow_or_broken_body_holds_up_nobody_and_saves_nothing() {
    let folder = built();
    let server = Server::serve(&folder, &["www"]);
    let head = format!("POST /thanks HTTP/1.1\r\nHost: a\r\nContent-Type: {TYPE}\r\n");
    let mut slow: Vec<_> = (0..50).map(|_| server.connect()).collect();
    for client in &mut slow {
        client.write(format!(
            "{head}Transfer-Encoding: chunked\r\n\r\n4\r\na=sl\r\n"
        ));
    }
    assert_eq!(post(&server, "/thanks", "", "a=fast").status, 303);
    assert_eq!(slow[0].write("2\r\now\r\n0\r\n\r\n").answer().status, 303);
    drop(slow);
    let mut cut_short = as_post(folder.command(support::htld()), &folder, "thanks", 9);
    assert_eq!(answer_of(start(&mut cut_short, "a=cut")).status, 400);
    let saved = take_saved(&folder, INBOX);
    let values: Vec<_> = saved.iter().map(|form| &form["fields"]["a"]).collect();
    assert_eq!(values, ["fast", "slow"]);
}

#[test]
fn nothing_is_written_without_an_inbox_outside_the_root() {
    let folder = built();
    let elsewhere = folder.path("other");
    let given = [("HTLD_INBOX", elsewhere.to_str().unwrap())];
    assert_eq!(post_as_cgi(&folder, "thanks", "a=1", &given).status, 303);
    assert_eq!(take_saved(&folder, "other").len(), 1);
    std::os::unix::fs::symlink("www", folder.path("link")).unwrap();
    for (variable, words) in [
        (("HTLD_INBOX", "www/in"), "must lie outside the root"),
        (
            ("HTLD_INBOX", "other/../link/in"),
            "must lie outside the root",
        ),
        (("DOCUMENT_ROOT", ""), "set HTLD_ROOT"),
    ] {
        let answer = post_as_cgi(&folder, "thanks", "a=1", &[variable]);
        assert!(
            answer.status == 500 && answer.log.contains(words),
            "{}",
            answer.log
        );
    }

    folder.write("src/htld.toml", "inbox = 'a/../b'");
    let build = || folder.htc(&["build", "src", "-o", "www"]);
    build().fails_with(&["htld.toml:1:9", "outside"]);
    for inbox in ["inbox = '../src/in'", "inbox = '../x/../www/in'"] {
        folder.write("src/htld.toml", inbox);
        build().fails_with(&["outside the sources and the output"]);
    }
    folder.write("src/htld.toml", "");
    // A page cannot catch the failure and go on to thank the visitor.
    folder.write("src/try.hy", "try\n  -- htld save=\"a=a\"\n  | a\n| Thanks");
    assert!(build().stderr.contains("the site has no inbox"));
    for name in ["thanks", "try"] {
        assert_eq!(post_as_cgi(&folder, name, "a=1", &[]).status, 500);
    }
    assert!(!folder.path("post").exists() && !folder.path("www/in").exists());
}

#[test]
fn mistakes_in_a_form_show_at_deploy_time() {
    for (name, page, words) in [
        ("p.hy", "-- htld save=\"contact\"", "names of fields"),
        ("p.hy", "-- htld save=\"c=a, b\"", "names of fields"),
        ("p.hy", "-- htld save=\"../c=a\"", "only letters"),
        ("p.hy", "-- htld save=\"$c=a\"", "names alone"),
        ("p.hy", "p / $htld.form.a", "raw-request"),
        (
            "p.html",
            r#"<!-- htld live --><b hy="htld.form.a"></b>"#,
            "live page",
        ),
    ] {
        Folder::with(&[(name, page)])
            .htc(&[name])
            .fails_with(&[words]);
    }
}

#[test]
fn all_that_is_saved_in_one_folder_makes_one_file() {
    let folder = forms::sources();
    let page =
        "-- htld save=\"x=a a\" save=\"y=a\"\nfor sign in htld.form.a\n  -- htld save=\"x=b\"";
    folder.write("src/p.hy", page);
    folder.htc(&["build", "src", "-o", "www"]).ok();
    assert_eq!(post_as_cgi(&folder, "p", "a=123&b=4", &[]).status, 200);
    let saved = take_saved(&folder, INBOX);
    let fields: Vec<_> = saved
        .iter()
        .map(|form| form["fields"].to_string())
        .collect();
    assert_eq!(fields, [r#"{"a":"123","b":"4"}"#, r#"{"a":"123"}"#]);
}

#[test]
fn a_page_that_saves_stays_an_object() {
    let folder = forms::sources();
    folder.htc(&["build", "src", "-o", "www", "--html"]).ok();
    assert_eq!(post_as_cgi(&folder, "thanks", "a=1", &[]).status, 303);
}

#[test]
fn the_library_saves_when_it_links_and_needs_the_body() {
    let folder = built();
    let page = libhtld::Object::open(folder.path("www/thanks.htld")).unwrap();
    let linker = libhtld::Linker::new().root(folder.path("www"));
    let request = (libhtld::Request::new().variable("REQUEST_METHOD", "POST")).variable(
        "CONTENT_TYPE",
        "Application/X-WWW-Form-URLEncoded; charset=UTF-8",
    );
    let error = linker.link(&page, &request).unwrap_err();
    assert!(
        error.cause().contains("has not passed the body on"),
        "{error}"
    );
    assert_eq!(
        linker.link(&page, &request.body("a=1")).unwrap().status(),
        303
    );
    assert_eq!(take_saved(&folder, INBOX).len(), 1);
}

proptest! {
    #![proptest_config(support::seeded(500))]

    #[test]
    fn any_body_gives_sound_json_or_an_error(bytes in any::<Vec<u8>>(), pairs in r#"([ab]=(%[0-9A-F]{2}|[+"\\é=]){0,6}&?){0,5}"#) {
        readers::form(&bytes);
        readers::form(pairs.as_bytes());
    }
}
