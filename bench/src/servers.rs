//! The page from servers that run on one core, while wrk runs on another.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::net::UnixListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::measure::{Rival, body, compare, output};
use crate::{Programs, page};

/// The first argument with which this program is a FastCGI responder that does no work.
pub const IDLE_RESPONDER: &str = "--idle-responder";

struct Server(Child);

impl Server {
    /// Sockets that it makes are open to the users as which the web servers run.
    fn start(root: &Path, program: impl AsRef<Path>, args: &[&str]) -> Server {
        let mut command = Command::new("sh");
        command
            .args([
                "-c",
                "umask 0; PATH=$PATH:/usr/sbin; exec taskset -c 0 \"$0\" \"$@\"",
            ])
            .arg(program.as_ref())
            .args(args);
        Server(
            command
                .current_dir(root)
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        )
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = Command::new("sh")
            .args(["-c", "kill \"$0\""])
            .arg(self.0.id().to_string())
            .status();
        let _ = self.0.wait();
    }
}

pub fn run(programs: &Programs) {
    let folder = page::root(programs);
    let root = folder.path();
    let ports = [(); 4]
        .map(|()| TcpListener::bind("127.0.0.1:0").unwrap())
        .map(|listener| listener.local_addr().unwrap().port());
    let [nginx, lighttpd, apache, built] = ports;
    let configure = |name: &str, text: &str, port: u16, variable: fn(usize) -> String| {
        let text = text
            .replace("@ROOT@", root.to_str().unwrap())
            .replace("@PORT@", &port.to_string());
        std::fs::write(
            root.join(name),
            text.replace(
                "@VARIABLES@",
                &page::VARIABLES.map(variable).collect::<String>(),
            ),
        )
        .unwrap();
        root.join(name).to_str().unwrap().to_owned()
    };
    let nginx_file = configure(
        "nginx.conf",
        include_str!("../servers/nginx.conf"),
        nginx,
        |_| String::new(),
    );
    let php_file = configure(
        "php.conf",
        include_str!("../servers/php-fpm.conf"),
        0,
        |_| String::new(),
    );
    let apache_file = configure(
        "apache.conf",
        include_str!("../servers/apache.conf"),
        apache,
        |index| format!("SetEnv V{index} {}\n", page::value(index)),
    );
    let lighttpd_file = configure(
        "lighttpd.conf",
        include_str!("../servers/lighttpd.conf"),
        lighttpd,
        |index| format!("\"V{index}\" => \"{}\", ", page::escaped(index)),
    );
    let php_fpm = std::fs::read_dir("/usr/sbin")
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .find(|path| path.to_string_lossy().contains("php-fpm"));
    let _servers = [
        Server::start(root, "nginx", &["-e", "stderr", "-c", &nginx_file]),
        Server::start(root, "lighttpd", &["-D", "-f", &lighttpd_file]),
        Server::start(root, "apache2", &["-DNO_DETACH", "-f", &apache_file]),
        Server::start(
            root,
            php_fpm.expect("php-fpm is installed"),
            &["-F", "-R", "-y", &php_file],
        ),
        Server::start(root, &programs.htld, &["--fastcgi", "htld.sock"]),
        Server::start(
            root,
            std::env::current_exe().unwrap(),
            &[IDLE_RESPONDER, "idle.sock", "static.html"],
        ),
        Server::start(
            root,
            &programs.htc,
            &[
                "serve",
                "--built",
                ".",
                "--listen",
                &format!("127.0.0.1:{built}"),
            ],
        ),
    ];
    // nginx's SSI does not decode its parameters.
    let (raw, encoded) = (
        page::query(page::value),
        page::query(|index| page::percent(page::value(index))),
    );
    let rivals = vec![
        rival("nginx SSI", nginx, "nginx.shtml", &raw),
        rival("htld FastCGI behind nginx", nginx, "page.htld", &encoded),
        rival("htc serve --built", built, "page", &encoded),
        rival("idle responder behind nginx", nginx, "idle", &encoded),
        rival("php-fpm behind nginx", nginx, "page.php", &encoded),
        rival("lighttpd SSI", lighttpd, "environment.shtml", &encoded),
        rival("Apache SSI", apache, "environment.shtml", &encoded),
        rival("nginx, static file", nginx, "static.html", &encoded),
    ];
    compare("The page from a server (rate)", "a second", 7, rivals);
}

fn rival<'r>(name: &'r str, port: u16, file: &str, query: &str) -> Rival<'r> {
    let fetch = || {
        let (mut stream, mut response) =
            (TcpStream::connect(("127.0.0.1", port)).ok()?, Vec::new());
        stream
            .write_all(
                format!("GET /{file}?{query} HTTP/1.0\r\nHost: localhost\r\n\r\n").as_bytes(),
            )
            .ok()?;
        stream
            .read_to_end(&mut response)
            .ok()
            .filter(|_| body(&response) == page::expected())
    };
    let is_right = (0..100).any(|_| {
        fetch()
            .ok_or_else(|| std::thread::sleep(Duration::from_millis(50)))
            .is_ok()
    });
    assert!(is_right, "{name} does not give the page");
    let url = format!("http://127.0.0.1:{port}/{file}?{query}");
    let rate = move || {
        let report = String::from_utf8(output(
            Command::new("taskset").args(["-c", "1", "wrk", "-t1", "-c16", "-d1s", &url]),
        ))
        .unwrap();
        assert!(
            !report.contains("Non-2xx"),
            "{name} fails under load: {report}"
        );
        report
            .split("Requests/sec:")
            .nth(1)
            .and_then(|rest| rest.split_whitespace().next()?.parse().ok())
            .unwrap()
    };
    (name, Box::new(rate))
}

/// Answers each request with the same records, as soon as its last one has come.
pub fn respond_idly(socket: &str, file: &str) {
    let page = [
        b"Content-Type: text/html\r\nContent-Length: ",
        format!("{}\r\n\r\n", page::expected().len()).as_bytes(),
        &std::fs::read(file).unwrap(),
    ]
    .concat();
    let record = |kind: u8, content: &[u8]| {
        [
            &[1, kind, 0, 1][..],
            &(content.len() as u16).to_be_bytes(),
            &[0, 0],
            content,
        ]
        .concat()
    };
    let reply = [record(6, &page), record(6, b""), record(3, &[0; 8])].concat();
    for mut stream in UnixListener::bind(socket).unwrap().incoming().flatten() {
        let reply = reply.clone();
        std::thread::spawn(move || {
            let mut request = [0; 8192];
            while let Ok(length @ 1..) = stream.read(&mut request) {
                if request[..length].ends_with(&record(5, b"")) && stream.write_all(&reply).is_err()
                {
                    return;
                }
            }
        });
    }
}
