//! The listening socket: named on the command line, or inherited.

use std::ffi::OsStr;
use std::net::{IpAddr, SocketAddr, TcpListener};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use rustix::io::Errno;

/// The system lowers this to its own limit.
const LONGEST_QUEUE: i32 = 65_535;

pub struct Listener {
    socket: Socket,
    /// The only addresses that may connect, if there is such a list.
    clients: Option<Vec<IpAddr>>,
    /// The file of a socket that was bound here, and its inode.
    file: Option<(PathBuf, u64)>,
}

enum Socket {
    Tcp(mio::net::TcpListener),
    Unix(mio::net::UnixListener),
}

impl Listener {
    /// Listens on `HOST:PORT`, on a port of loopback, or else on a socket with this path.
    pub fn bind(address: &OsStr) -> io::Result<Listener> {
        let text = address
            .to_str()
            .filter(|text| !text.contains('/'))
            .unwrap_or_default();
        let host_and_port = text
            .rsplit_once(':')
            .or(text.parse::<u32>().ok().map(|_| ("", text)));
        let Some((host, port)) = host_and_port else {
            return Listener::bind_path(address.as_ref());
        };
        // Looking a name up would need shared libraries.
        let host = if matches!(host, "" | "localhost") {
            "127.0.0.1"
        } else {
            host
        };
        let address = format!("{host}:{port}").parse::<SocketAddr>();
        let address = address.map_err(|_| {
            io::Error::other("write an IP address or `localhost`, a colon and a port")
        })?;
        Listener::from_tcp(TcpListener::bind(address)?)
    }

    /// Takes over a socket that this process has bound.
    pub fn from_tcp(socket: TcpListener) -> io::Result<Listener> {
        rustix::net::listen(&socket, LONGEST_QUEUE)?;
        Listener::new(socket.into())
    }

    fn bind_path(path: &Path) -> io::Result<Listener> {
        let is_socket = fs::symlink_metadata(path).is_ok_and(|file| file.file_type().is_socket());
        if is_socket
            && UnixStream::connect(path)
                .is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused)
        {
            fs::remove_file(path)?;
        }
        let socket = UnixListener::bind(path)?;
        rustix::net::listen(&socket, LONGEST_QUEUE)?;
        let mut listener = Listener::new(socket.into())?;
        listener.file = Some((path.into(), fs::symlink_metadata(path)?.ino()));
        Ok(listener)
    }

    /// The socket that systemd has left as descriptor 3, or a spawner as descriptor 0.
    pub fn inherited() -> Option<io::Result<Listener>> {
        match from_systemd() {
            Some(socket) => is_listening(&socket).then(|| Listener::new(socket)),
            None => is_listening(io::stdin()).then(|| Listener::new(take_standard_input()?)),
        }
    }

    fn new(socket: OwnedFd) -> io::Result<Listener> {
        let socket = TcpListener::from(socket);
        socket.set_nonblocking(true)?;
        let socket = match socket.local_addr() {
            Ok(_) => {
                // Each connection inherits this, which saves it a call.
                rustix::net::sockopt::set_tcp_nodelay(&socket, true)?;
                Socket::Tcp(mio::net::TcpListener::from_std(socket))
            }
            Err(_) => Socket::Unix(mio::net::UnixListener::from_std(
                OwnedFd::from(socket).into(),
            )),
        };
        Ok(Listener {
            socket,
            clients: None,
            file: None,
        })
    }

    /// Its address, unless it is a Unix socket.
    pub fn address(&self) -> Option<SocketAddr> {
        match &self.socket {
            Socket::Tcp(listener) => listener.local_addr().ok(),
            Socket::Unix(_) => None,
        }
    }

    /// Turns away every connection that does not come from one of `clients`.
    pub(super) fn admit_only(&mut self, clients: Vec<IpAddr>) {
        self.clients = Some(clients);
    }

    /// The next connection and its client's address, or `None` if that one has left or was turned away.
    pub(super) fn accept(&self) -> io::Result<Option<(OwnedFd, Option<SocketAddr>)>> {
        let accepted = match &self.socket {
            Socket::Tcp(listener) => listener
                .accept()
                .map(|(stream, client)| (stream.into(), Some(client))),
            Socket::Unix(listener) => listener.accept().map(|(stream, _)| (stream.into(), None)),
        };
        match accepted {
            Ok(connection) => Ok(self.admits(connection.1).then_some(connection)),
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::ConnectionAborted | io::ErrorKind::Interrupted
                ) =>
            {
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    fn admits(&self, client: Option<SocketAddr>) -> bool {
        let is_listed = |listed: &Vec<IpAddr>| {
            client.is_some_and(|client| listed.contains(&client.ip().to_canonical()))
        };
        self.clients.as_ref().is_none_or(is_listed)
    }
}

/// Being a socket is not enough: some servers give plain CGI a connected pair (FastCGI, section 2.2).
fn is_listening(socket: impl AsFd) -> bool {
    matches!(rustix::net::getpeername(socket), Err(Errno::NOTCONN))
}

/// Descriptor 0 must not keep the address bound when the listener is closed, so something else takes its place.
fn take_standard_input() -> io::Result<OwnedFd> {
    let socket = io::stdin().as_fd().try_clone_to_owned()?;
    // A chroot may have no /dev/null.
    rustix::stdio::dup2_stdin(io::pipe()?.0)?;
    Ok(socket)
}

#[allow(unsafe_code)]
fn from_systemd() -> Option<OwnedFd> {
    let number = |name| env::var(name).ok()?.parse::<u32>().ok();
    // SAFETY: by these variables, systemd hands descriptor 3 to this very process, and nothing else here takes it.
    (number("LISTEN_PID")? == std::process::id() && number("LISTEN_FDS")? >= 1)
        .then(|| unsafe { OwnedFd::from_raw_fd(3) })
}

impl Drop for Listener {
    fn drop(&mut self) {
        // A successor may have taken the path meanwhile.
        if let Some((path, inode)) = &self.file
            && fs::symlink_metadata(path).is_ok_and(|file| file.ino() == *inode)
        {
            let _ = fs::remove_file(path);
        }
    }
}

impl AsRawFd for Listener {
    fn as_raw_fd(&self) -> RawFd {
        match &self.socket {
            Socket::Tcp(listener) => listener.as_raw_fd(),
            Socket::Unix(listener) => listener.as_raw_fd(),
        }
    }
}
