//! Servers that a test starts on loopback, and a plain HTTP client.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use socket2::{Domain, Socket, Type};

use crate::{Answer, eventually};

/// A process that ends with the test.
pub struct Process(pub Child);

impl Process {
    pub fn start(command: &mut Command) -> Process {
        Process(
            command
                .spawn()
                .unwrap_or_else(|error| panic!("cannot start {command:?}: {error}")),
        )
    }

    pub fn terminate(&mut self) {
        if self.is_running() {
            Command::new("sh")
                .args(["-c", "kill \"$0\""])
                .arg(self.0.id().to_string())
                .status()
                .unwrap();
        }
    }

    pub fn is_running(&mut self) -> bool {
        self.0.try_wait().unwrap().is_none()
    }

    /// The memory that it has written to, in KiB.
    pub fn heap(&self) -> usize {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap();
        status
            .split("RssAnon:")
            .nth(1)
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap()
            .parse()
            .unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // A server with children of its own must get the chance to end them.
        self.terminate();
        let _ = (0..300).find(|_| {
            !self.is_running() || {
                std::thread::sleep(Duration::from_millis(10));
                false
            }
        });
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Server {
    pub port: u16,
    pub process: Process,
}

impl Server {
    /// Starts what `command` gives for a free port, and waits until that listens.
    pub fn start(command: impl FnOnce(u16) -> Command) -> Server {
        // Two tests must not be given the same port before either has bound it.
        static STARTING: std::sync::Mutex<()> = std::sync::Mutex::new(());
        let _turn = STARTING
            .lock()
            .unwrap_or_else(std::sync::PoisonError::into_inner);
        let port = free_port();
        let mut command = command(port);
        let mut process = Process::start(command.stdin(Stdio::null()).stdout(Stdio::null()));
        eventually("a server to listen", || {
            assert!(process.is_running(), "{command:?} has ended");
            TcpStream::connect(("127.0.0.1", port)).ok()
        });
        Server { port, process }
    }

    /// `htc serve` with these arguments, run in `folder`.
    pub fn htc(folder: &crate::Folder, args: &[&str]) -> Server {
        let mut command = folder.command(crate::htc());
        Server::start(|port| {
            command
                .arg("serve")
                .args(args)
                .args(["--listen", &format!("127.0.0.1:{port}")])
                .stderr(Stdio::null());
            command
        })
    }

    /// `htld-serve` with these arguments, run in `folder`.
    pub fn serve(folder: &crate::Folder, args: &[&str]) -> Server {
        let mut command = folder.command(crate::htld_serve());
        Server::start(|port| {
            command
                .args(args)
                .args(["--listen", &port.to_string()])
                .stderr(Stdio::null());
            command
        })
    }

    /// A connection for several requests, or for a part of one.
    pub fn connect(&self) -> Client {
        let stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        Client(BufReader::new(stream))
    }

    pub fn get(&self, address: &str) -> Answer {
        self.send(&format!("GET {address}"), "", "")
    }

    /// `headers` are whole lines.
    pub fn send(&self, method_and_address: &str, headers: &str, body: &str) -> Answer {
        let mut stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        stream
            .set_read_timeout(Some(Duration::from_secs(60)))
            .unwrap();
        let request = format!(
            "{method_and_address} HTTP/1.0\r\nHost: localhost:{}\r\n{headers}\r\n{body}",
            self.port
        );
        stream.write_all(request.as_bytes()).unwrap();
        let mut response = Vec::new();
        stream.read_to_end(&mut response).unwrap();
        Answer::parse(&response)
    }
}

/// One connection to a [`Server`].
pub struct Client(BufReader<TcpStream>);

impl Client {
    pub fn write(&mut self, bytes: impl AsRef<[u8]>) -> &mut Client {
        self.0.get_mut().write_all(bytes.as_ref()).unwrap();
        self
    }

    /// The next answer's status line and headers.
    pub fn head(&mut self) -> Answer {
        let mut head = Vec::new();
        while !head.ends_with(b"\r\n\r\n") {
            assert_ne!(
                self.0.read_until(b'\n', &mut head).unwrap(),
                0,
                "the connection has ended"
            );
        }
        Answer::parse(&head)
    }

    pub fn answer(&mut self) -> Answer {
        let mut answer = self.head();
        answer.body = vec![
            0;
            answer
                .header("Content-Length")
                .map_or(0, |length| length.parse().unwrap())
        ];
        self.0.read_exact(&mut answer.body).unwrap();
        answer
    }

    /// `headers` are whole lines.
    pub fn get(&mut self, address: &str, headers: &str) -> Answer {
        self.write(format!(
            "GET {address} HTTP/1.1\r\nHost: localhost\r\n{headers}\r\n"
        ))
        .answer()
    }

    /// How many bytes come before the server ends the connection.
    pub fn bytes_until_end(&mut self) -> usize {
        let mut rest = Vec::new();
        if let Err(error) = self.0.read_to_end(&mut rest) {
            assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
        }
        rest.len()
    }

    pub fn stream(&self) -> &TcpStream {
        self.0.get_ref()
    }
}

/// The socket must not listen: a child that another test is starting holds it for a moment, and would pass for the server.
fn free_port() -> u16 {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
    socket.set_reuse_address(true).unwrap();
    socket
        .bind(&SocketAddr::from((Ipv4Addr::LOCALHOST, 0)).into())
        .unwrap();
    socket.local_addr().unwrap().as_socket().unwrap().port()
}
