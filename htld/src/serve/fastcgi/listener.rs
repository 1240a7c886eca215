//! The listening socket: named on the command line, or inherited.

use std::ffi::OsStr;
use std::io::{self, IoSlice, Read, Write};
use std::net::{IpAddr, SocketAddr};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::os::unix::net as unix;
use std::path::{Path, PathBuf};
use std::{env, fs, net};

use mio::net::{TcpListener, TcpStream, UnixListener, UnixStream};

pub struct Listener {
    socket: Socket,
    /// The only addresses that may connect, if FCGI_WEB_SERVER_ADDRS is set (FastCGI, section 3.2).
    servers: Option<Vec<IpAddr>>,
    /// The file of a socket that was bound here, and its inode.
    file: Option<(PathBuf, u64)>,
}

enum Socket {
    Tcp(TcpListener),
    Unix(UnixListener),
}

pub enum Stream {
    Tcp(TcpStream),
    Unix(UnixStream),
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
        Listener::new(Socket::Tcp(TcpListener::bind(address)?), None)
    }

    fn bind_path(path: &Path) -> io::Result<Listener> {
        let is_socket = fs::symlink_metadata(path).is_ok_and(|file| file.file_type().is_socket());
        if is_socket
            && unix::UnixStream::connect(path)
                .is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused)
        {
            fs::remove_file(path)?;
        }
        let socket = Socket::Unix(UnixListener::bind(path)?);
        Listener::new(
            socket,
            Some((path.into(), fs::symlink_metadata(path)?.ino())),
        )
    }

    /// The socket that a spawner has left as descriptor 0, or systemd as descriptor 3.
    pub fn inherited() -> Option<io::Result<Listener>> {
        let stream = unix::UnixStream::from(
            from_systemd().or_else(|| io::stdin().as_fd().try_clone_to_owned().ok())?,
        );
        // Being a socket is not enough: some servers give plain CGI a connected pair (FastCGI, section 2.2).
        stream
            .peer_addr()
            .err()
            .filter(|error| error.kind() == io::ErrorKind::NotConnected)?;
        Some(stream.set_nonblocking(true).and_then(|()| {
            let socket = match stream.local_addr() {
                Ok(_) => Socket::Unix(UnixListener::from_std(OwnedFd::from(stream).into())),
                Err(_) => Socket::Tcp(TcpListener::from_std(net::TcpListener::from(
                    OwnedFd::from(stream),
                ))),
            };
            Listener::new(socket, None)
        }))
    }

    fn new(socket: Socket, file: Option<(PathBuf, u64)>) -> io::Result<Listener> {
        let list = env::var("FCGI_WEB_SERVER_ADDRS")
            .ok()
            .filter(|list| !list.is_empty());
        let servers = list
            .map(|list| {
                list.split(',')
                    .map(|address| address.trim().parse())
                    .collect()
            })
            .transpose();
        let servers = servers.map_err(|_| {
            io::Error::other("FCGI_WEB_SERVER_ADDRS must be IP addresses with commas between them")
        })?;
        Ok(Listener {
            socket,
            servers,
            file,
        })
    }

    /// The next connection, or `None` if that was from a stranger.
    pub fn accept(&self) -> io::Result<Option<Stream>> {
        match &self.socket {
            Socket::Unix(listener) => {
                Ok(Some(Stream::Unix(listener.accept()?.0)).filter(|_| self.servers.is_none()))
            }
            Socket::Tcp(listener) => {
                let (stream, peer) = listener.accept()?;
                stream.set_nodelay(true)?;
                let is_known = self
                    .servers
                    .as_ref()
                    .is_none_or(|servers| servers.contains(&peer.ip().to_canonical()));
                Ok(is_known.then_some(Stream::Tcp(stream)))
            }
        }
    }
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

impl Stream {
    pub fn source(&mut self) -> &mut dyn mio::event::Source {
        match self {
            Stream::Tcp(stream) => stream,
            Stream::Unix(stream) => stream,
        }
    }

    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Stream::Tcp(stream) => stream.read(buffer),
            Stream::Unix(stream) => stream.read(buffer),
        }
    }

    pub fn write(&mut self, slices: &[IoSlice<'_>]) -> io::Result<usize> {
        match self {
            Stream::Tcp(stream) => stream.write_vectored(slices),
            Stream::Unix(stream) => stream.write_vectored(slices),
        }
    }
}
