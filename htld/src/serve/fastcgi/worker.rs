//! The event loop of one core.

use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token, Waker};
use slab::Slab;

use super::connection::{Connection, Turn};
use super::listener::Listener;
use super::pages::Pages;

const LISTENER: Token = Token(usize::MAX - 1);
const STOP: Token = Token(usize::MAX - 2);
const INBOX: Token = Token(usize::MAX - 3);

/// Past either of these in one worker, the connection that has been still for longest is closed.
const MOST_CONNECTIONS: usize = 4096;
const MOST_BUFFERED_BYTES: usize = 64 << 20;
/// How long a request may make no progress.
const STALL: Duration = Duration::from_secs(60);
/// How long requests get to finish after SIGTERM, and how long a new connection gets to start one.
const DRAIN: Duration = Duration::from_secs(10);
const GRACE: Duration = Duration::from_millis(200);

/// What workers know of each other, to share out the connections that are kept open.
pub struct Peer {
    connections: AtomicUsize,
    inbox: Mutex<Vec<Connection>>,
    waker: Waker,
}

impl Peer {
    pub fn new(poll: &Poll) -> io::Result<Peer> {
        Ok(Peer {
            connections: AtomicUsize::new(0),
            inbox: Mutex::default(),
            waker: Waker::new(poll.registry(), INBOX)?,
        })
    }
}

pub struct Worker<'w> {
    poll: Poll,
    index: usize,
    peers: Arc<[Peer]>,
    listener: &'w Listener,
    pages: Pages,
    connections: Slab<Connection>,
    buffered_bytes: usize,
    buffer: Vec<u8>,
    /// What can go on without a further event, and whether its peer may have closed.
    ready: Vec<(Token, bool)>,
    now: Instant,
    stopped_at: Option<Instant>,
}

impl<'w> Worker<'w> {
    pub fn new(
        poll: Poll,
        index: usize,
        peers: Arc<[Peer]>,
        listener: &'w Listener,
        stop: &UnixStream,
        pages: Pages,
    ) -> io::Result<Self> {
        poll.registry().register(
            &mut SourceFd(&listener.as_raw_fd()),
            LISTENER,
            Interest::READABLE,
        )?;
        poll.registry()
            .register(&mut SourceFd(&stop.as_raw_fd()), STOP, Interest::READABLE)?;
        let (connections, buffer, ready) = (Slab::new(), vec![0; 16 << 10], Vec::new());
        Ok(Worker {
            poll,
            index,
            peers,
            listener,
            pages,
            connections,
            buffered_bytes: 0,
            buffer,
            ready,
            now: Instant::now(),
            stopped_at: None,
        })
    }

    pub fn run(mut self) -> io::Result<()> {
        let (mut events, mut swept_at) = (Events::with_capacity(256), self.now);
        while self
            .stopped_at
            .is_none_or(|stopped| self.is_busy() && self.now - stopped < DRAIN)
        {
            let interval = if self.stopped_at.is_some() {
                GRACE / 4
            } else {
                Duration::from_secs(1)
            };
            match self.poll.poll(
                &mut events,
                Some(if self.ready.is_empty() {
                    interval
                } else {
                    Duration::ZERO
                }),
            ) {
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ => self.now = Instant::now(),
            }
            let mut ready = std::mem::take(&mut self.ready);
            ready.extend(
                events
                    .iter()
                    .map(|event| (event.token(), event.is_read_closed())),
            );
            ready.sort_unstable_by_key(|&(token, has_ended)| (token, !has_ended));
            ready.dedup_by_key(|entry| entry.0);
            ready
                .into_iter()
                .for_each(|(token, has_ended)| self.handle(token, has_ended));
            if self.now - swept_at >= interval {
                swept_at = self.now;
                self.sweep();
            }
        }
        Ok(())
    }

    fn is_busy(&self) -> bool {
        !self.connections.is_empty()
            || self
                .stopped_at
                .is_some_and(|stopped| self.now - stopped < GRACE)
    }

    fn handle(&mut self, token: Token, has_ended: bool) {
        match token {
            LISTENER => self.accept(),
            STOP => _ = self.stopped_at.get_or_insert(self.now),
            INBOX => {
                let inbox = std::mem::take(
                    &mut *self.peers[self.index]
                        .inbox
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner),
                );
                inbox
                    .into_iter()
                    .for_each(|connection| self.adopt(connection));
            }
            Token(key) => self.serve(key, has_ended),
        }
        while self.connections.len() > MOST_CONNECTIONS {
            self.close_stillest(|_| true);
        }
        // One page may be larger than the budget.
        while self.buffered_bytes > MOST_BUFFERED_BYTES
            && self
                .connections
                .iter()
                .filter(|(_, other)| other.session.bytes() > 0)
                .count()
                > 1
        {
            self.close_stillest(|connection| connection.session.bytes() > 0);
        }
    }

    fn accept(&mut self) {
        // For a moment after the signal, those who were waiting already are still let in.
        if self
            .stopped_at
            .is_some_and(|stopped| self.now - stopped >= GRACE / 2)
        {
            return;
        }
        match self.listener.accept() {
            Ok(Some(stream)) => {
                // Its request has mostly come with it, and then it need never be registered.
                let mut connection = Connection::new(stream, self.now);
                if connection.turn(&mut self.buffer, &self.pages, false, self.now) != Turn::Closed {
                    self.peers[self.index].connections.fetch_add(1, Relaxed);
                    self.adopt(connection);
                }
            }
            Err(error)
                if matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE))
                    && !self.connections.is_empty() =>
            {
                // Pages need descriptors too.
                (0..8).for_each(|_| self.close_stillest(|_| true));
            }
            Err(error)
                if !matches!(
                    error.kind(),
                    io::ErrorKind::ConnectionAborted | io::ErrorKind::Interrupted
                ) =>
            {
                return;
            }
            _ => {}
        }
        self.ready.push((LISTENER, false));
    }

    fn adopt(&mut self, connection: Connection) {
        self.buffered_bytes += connection.session.bytes();
        let key = self.connections.insert(connection);
        if self
            .poll
            .registry()
            .register(
                self.connections[key].stream.source(),
                Token(key),
                Interest::READABLE | Interest::WRITABLE,
            )
            .is_err()
        {
            self.remove(key);
        }
    }

    fn serve(&mut self, key: usize, has_ended: bool) {
        let Some(connection) = self.connections.get_mut(key) else {
            return;
        };
        self.buffered_bytes -= connection.session.bytes();
        let turn = connection.turn(&mut self.buffer, &self.pages, has_ended, self.now);
        self.buffered_bytes += connection.session.bytes();
        match turn {
            Turn::Closed => _ = self.remove(key),
            Turn::Yielded => self.ready.push((Token(key), true)),
            Turn::Waiting if connection.session.is_kept() && self.stopped_at.is_none() => {
                self.share(key)
            }
            Turn::Waiting => {}
        }
    }

    /// Hands a connection between two requests to a worker that has fewer.
    fn share(&mut self, key: usize) {
        let has_fewer = |peer: &Peer| peer.connections.load(Relaxed) + 1 < self.connections.len();
        let Some(index) = self.peers.iter().position(has_fewer) else {
            return;
        };
        let mut connection = self.remove(key);
        if self
            .poll
            .registry()
            .deregister(connection.stream.source())
            .is_ok()
        {
            let peer = &self.peers[index];
            peer.connections.fetch_add(1, Relaxed);
            peer.inbox
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push(connection);
            let _ = peer.waker.wake();
        }
    }

    fn remove(&mut self, key: usize) -> Connection {
        self.peers[self.index].connections.fetch_sub(1, Relaxed);
        self.buffered_bytes -= self.connections[key].session.bytes();
        self.connections.remove(key)
    }

    fn close_stillest(&mut self, among: impl Fn(&Connection) -> bool) {
        let candidates = self
            .connections
            .iter()
            .filter(|(_, connection)| among(connection));
        if let Some((key, _)) = candidates.min_by_key(|(_, connection)| connection.last_progress) {
            self.remove(key);
        }
    }

    fn sweep(&mut self) {
        let is_done =
            |connection: &Connection| match (connection.session.is_idle(), self.stopped_at) {
                (true, Some(stopped)) => self.now - stopped >= GRACE,
                (true, None) => false,
                (false, _) => self.now - connection.last_progress >= STALL,
            };
        let done: Vec<_> = self
            .connections
            .iter()
            .filter(|(_, connection)| is_done(connection))
            .map(|(key, _)| key)
            .collect();
        done.into_iter().for_each(|key| _ = self.remove(key));
        // An accept that failed for want of descriptors raises no second event.
        self.ready.push((LISTENER, false));
    }
}
