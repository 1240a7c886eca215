//! The page from servers that run on one core, while wrk runs on another.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::measure::{Rival, compare, output};
use crate::{Programs, page, prose};

/// The first argument with which this program is a FastCGI responder that does no work.
pub const IDLE_RESPONDER: &str = "--idle-responder";

const ROUNDS: usize = 7;

pub struct Server(Child);

impl Server {
    /// Sockets that it makes are open to the users as which the web servers run.
    pub fn start(root: &Path, program: impl AsRef<Path>, args: &[&str]) -> Server {
        let mut command = Command::new("sh");
        command
            .args([
                "-c",
                "umask 0; PATH=$PATH:/usr/sbin; exec taskset -c 0 \"$0\" \"$@\"",
            ])
            .arg(program.as_ref())
            .args(args);
        Server::spawn(root, &mut command)
    }

    pub fn start_on_any_core(root: &Path, program: &Path, args: &[&str]) -> Server {
        Server::spawn(root, Command::new(program).args(args))
    }

    fn spawn(root: &Path, command: &mut Command) -> Server {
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
    prose::write(root, "arg_");
    let site = built_site(programs, root);
    let ports = [(); 5]
        .map(|()| TcpListener::bind("127.0.0.1:0").unwrap())
        .map(|listener| listener.local_addr().unwrap().port());
    let [nginx, lighttpd, apache, built, example] = ports;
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
        Server::start(root, &programs.server, &["--fastcgi", "htld.sock"]),
        Server::start(
            root,
            std::env::current_exe().unwrap(),
            &[IDLE_RESPONDER, "idle.sock", "static.html"],
        ),
        Server::start(
            root,
            &programs.server,
            &[site.to_str().unwrap(), "--listen", &built.to_string()],
        ),
    ];

    // nginx's SSI does not decode its parameters.
    let (raw, encoded) = (
        page::query(page::value),
        page::query(|index| page::percent(page::value(index))),
    );
    let expected = page::expected();
    let plain = |name, port, address: String| {
        Target {
            name,
            port,
            address,
            is_gzipped: false,
        }
        .rival(&expected)
    };
    let pages = vec![
        plain("nginx SSI", nginx, format!("nginx.shtml?{raw}")),
        plain(
            "nginx SSI, usual postpone_output",
            nginx,
            format!("unbuffered.shtml?{raw}"),
        ),
        plain("htld-serve", built, format!("page?{encoded}")),
        plain(
            "htld-serve as FastCGI behind nginx",
            nginx,
            format!("page.htld?{encoded}"),
        ),
        plain(
            "idle responder behind nginx",
            nginx,
            format!("idle?{encoded}"),
        ),
        plain("php-fpm behind nginx", nginx, format!("page.php?{encoded}")),
        plain(
            "lighttpd SSI",
            lighttpd,
            format!("environment.shtml?{encoded}"),
        ),
        plain("Apache SSI", apache, format!("environment.shtml?{encoded}")),
    ];
    compare("The page from a server (rate)", "a second", ROUNDS, pages);
    let files = vec![
        plain("nginx with sendfile", nginx, "static.html".into()),
        plain("nginx without sendfile", nginx, "copied.html".into()),
        plain("htld-serve", built, "static.html".into()),
    ];
    compare("A static file of 20 KB (rate)", "a second", ROUNDS, files);

    let gzipped = |name, port, address| Target {
        name,
        port,
        address,
        is_gzipped: true,
    };
    let targets = [
        gzipped(
            "nginx SSI with gzip",
            nginx,
            format!("prose.shtml?{}", prose::QUERY),
        ),
        gzipped("htld-serve", built, format!("prose?{}", prose::QUERY)),
    ];
    let rates = targets
        .iter()
        .map(|target| target.rival(&prose::expected()))
        .collect();
    compare("Prose, gzipped (rate)", "a second", ROUNDS, rates);
    let sizes = targets.iter().map(|target| -> Rival {
        (
            target.name,
            Box::new(|| target.fetch().unwrap().len() as f64),
        )
    });
    compare("Prose, gzipped (size)", "bytes", 1, sizes.collect());
    example_post(programs, root, nginx, example);
}

/// A post of the example site, against the nginx on the port `nginx`, which sends the same bytes from a file in `root`.
fn example_post(programs: &Programs, root: &Path, nginx: u16, port: u16) {
    let sources = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/site");
    output(
        Command::new(&programs.htc)
            .current_dir(root)
            .args(["build", sources, "-o", "example"]),
    );
    let _server = Server::start(
        root,
        &programs.server,
        &["example", "--listen", &port.to_string()],
    );
    let target = |name, port, address: &str| Target {
        name,
        port,
        address: address.into(),
        is_gzipped: false,
    };
    let targets = [
        target("nginx with sendfile", nginx, "post.html"),
        target("nginx without sendfile", nginx, "copied-post.html"),
        target("htld-serve", port, "posts/water"),
    ];
    let post = String::from_utf8(targets[2].first_answer()).unwrap();
    assert!(
        post.contains("<article"),
        "htld-serve does not give the post"
    );
    std::fs::write(root.join("post.html"), &post).unwrap();
    let rates = targets.iter().map(|target| target.rival(&post)).collect();
    compare(
        "A post of the example site (rate)",
        "a second",
        ROUNDS,
        rates,
    );
}

/// The page, the static file and the prose as `htc build` lays them out.
fn built_site(programs: &Programs, root: &Path) -> PathBuf {
    let (sources, site) = (root.join("sources"), root.join("site"));
    std::fs::create_dir(&sources).unwrap();
    for name in [
        "page.shtml",
        "part0.txt",
        "part1.txt",
        "part2.txt",
        "static.html",
    ] {
        std::fs::copy(root.join(name), sources.join(name)).unwrap();
    }
    prose::write(&sources, "");
    output(
        Command::new(&programs.htc)
            .arg("build")
            .arg(&sources)
            .arg("-o")
            .arg(&site),
    );
    site
}

/// An address at one of the servers.
struct Target {
    name: &'static str,
    port: u16,
    address: String,
    is_gzipped: bool,
}

impl Target {
    fn accepted(&self) -> &'static str {
        if self.is_gzipped {
            "Accept-Encoding: gzip"
        } else {
            "Accept-Encoding: identity"
        }
    }

    fn url(&self) -> String {
        format!("http://127.0.0.1:{}/{}", self.port, self.address)
    }

    /// The body as it is sent.
    fn fetch(&self) -> Option<Vec<u8>> {
        let mut curl = Command::new("curl");
        let fetched = curl
            .args([
                "--silent",
                "--fail",
                "--noproxy",
                "*",
                "--header",
                self.accepted(),
                &self.url(),
            ])
            .output()
            .unwrap();
        fetched.status.success().then_some(fetched.stdout)
    }

    /// The body, once the server has started.
    fn first_answer(&self) -> Vec<u8> {
        let wait = || std::thread::sleep(Duration::from_millis(50));
        (0..100)
            .find_map(|_| self.fetch().ok_or_else(wait).ok())
            .unwrap_or_default()
    }

    /// Waits until it gives `expected`.
    fn rival<'r>(&self, expected: &str) -> Rival<'r> {
        let sent = self.first_answer();
        let mut page = Vec::new();
        if self.is_gzipped {
            flate2::read::GzDecoder::new(&sent[..])
                .read_to_end(&mut page)
                .unwrap();
        } else {
            page = sent;
        }
        assert!(
            page == expected.as_bytes(),
            "{} does not give the page",
            self.name
        );

        let mut wrk = Command::new("taskset");
        wrk.args([
            "-c",
            "1",
            "wrk",
            "-t1",
            "-c16",
            "-d1s",
            "-H",
            self.accepted(),
            &self.url(),
        ]);
        let rate = move || {
            let report = String::from_utf8(output(&mut wrk)).unwrap();
            assert!(
                !report.contains("Non-2xx"),
                "a server fails under load: {report}"
            );
            let after = report.split("Requests/sec:").nth(1);
            after
                .and_then(|rest| rest.split_whitespace().next()?.parse().ok())
                .unwrap()
        };
        (self.name, Box::new(rate))
    }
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
