//! The event loop of one core.
//!
//! A turn of the loop first reads from all connections that have something, and then answers them all. So one check of
//! a file serves every request of the turn, and still comes after each of them has arrived.

use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token, Waker};
use slab::Slab;

use super::connection::{Connection, Next};
use super::{Listener, Protocol};

const LISTENER: Token = Token(usize::MAX - 1);
const STOP: Token = Token(usize::MAX - 2);
const INBOX: Token = Token(usize::MAX - 3);

/// Past this much unfinished input and unsent output, the connection that has waited longest with some is closed.
const MOST_BUFFERED_BYTES: usize = 64 << 20;
const ACCEPTED_IN_A_TURN: usize = 32;
/// How long requests get to finish after the signal to stop.
const DRAIN: Duration = Duration::from_secs(10);
/// How long an idle connection gets to begin a request after that signal.
const GRACE: Duration = Duration::from_millis(200);

#[derive(Clone, Copy)]
pub struct Limits {
    /// How long a connection may make no progress.
    pub timeout: Duration,
    /// With this many, a new connection takes the place of the one that has made no progress for longest.
    pub connections: usize,
}

/// What workers know of each other, to share out the connections that stay open.
pub struct Peer<Session> {
    connections: AtomicUsize,
    inbox: Mutex<Vec<Connection<Session>>>,
    waker: Waker,
}

impl<Session> Peer<Session> {
    pub fn new(poll: &Poll) -> io::Result<Peer<Session>> {
        Ok(Peer {
            connections: AtomicUsize::new(0),
            inbox: Mutex::default(),
            waker: Waker::new(poll.registry(), INBOX)?,
        })
    }

    /// The connections that other workers have handed to this one.
    fn inbox(&self) -> MutexGuard<'_, Vec<Connection<Session>>> {
        self.inbox.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn hand_over(&self, connection: Connection<Session>) {
        self.connections.fetch_add(1, Relaxed);
        self.inbox().push(connection);
        let _ = self.waker.wake();
    }
}

pub struct Worker<'w, P: Protocol> {
    poll: Poll,
    peers: &'w [Peer<P::Session>],
    own: &'w Peer<P::Session>,
    limits: Limits,
    protocol: P,
    /// None after the signal to stop.
    listener: Option<Arc<Listener>>,
    may_accept: bool,
    connections: Slab<Connection<P::Session>>,
    /// The connections that take part in the next turn.
    ready: Vec<usize>,
    buffered_bytes: usize,
    now: Instant,
    stopped_at: Option<Instant>,
}

impl<'w, P: Protocol> Worker<'w, P> {
    pub fn new(
        poll: Poll,
        peers: &'w [Peer<P::Session>],
        index: usize,
        limits: Limits,
        protocol: P,
    ) -> Self {
        Worker {
            poll,
            peers,
            own: &peers[index],
            limits,
            protocol,
            listener: None,
            may_accept: false,
            connections: Slab::new(),
            ready: Vec::new(),
            buffered_bytes: 0,
            now: Instant::now(),
            stopped_at: None,
        }
    }

    /// Takes connections from `listener`, until `stop` has something to read.
    pub fn listen(&mut self, listener: Arc<Listener>, stop: &UnixStream) -> io::Result<()> {
        for (socket, token) in [(listener.as_raw_fd(), LISTENER), (stop.as_raw_fd(), STOP)] {
            self.poll
                .registry()
                .register(&mut SourceFd(&socket), token, Interest::READABLE)?;
        }
        self.listener = Some(listener);
        Ok(())
    }

    pub fn run(mut self) -> io::Result<()> {
        let (mut events, mut buffer, mut swept_at) =
            (Events::with_capacity(256), vec![0; 64 << 10], self.now);
        while !self.has_drained() {
            let interval = if self.stopped_at.is_some() {
                GRACE / 4
            } else {
                Duration::from_secs(1)
            };
            let has_work = self.may_accept || !self.ready.is_empty();
            match self.poll.poll(
                &mut events,
                Some(if has_work { Duration::ZERO } else { interval }),
            ) {
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ => self.now = Instant::now(),
            }
            events.iter().for_each(|event| self.notice(event));
            self.accept();
            self.turn(&mut buffer);
            if self.now - swept_at >= interval {
                swept_at = self.now;
                self.sweep();
            }
        }
        Ok(())
    }

    /// Whether the signal to stop has come, and the requests that had begun are done or have had their time.
    fn has_drained(&self) -> bool {
        let is_over = |waited| waited >= DRAIN || waited >= GRACE && self.connections.is_empty();
        self.stopped_at
            .is_some_and(|stopped| is_over(self.now - stopped))
    }

    fn notice(&mut self, event: &mio::event::Event) {
        match event.token() {
            LISTENER => self.may_accept = true,
            STOP => {
                self.stopped_at.get_or_insert(self.now);
                self.may_accept = true;
            }
            INBOX => {
                let arrivals = std::mem::take(&mut *self.own.inbox());
                for connection in arrivals {
                    self.insert(connection);
                }
            }
            Token(key) => {
                if let Some(connection) = self.connections.get_mut(key) {
                    connection.notice(event);
                    self.ready.push(key);
                }
            }
        }
    }

    fn accept(&mut self) {
        // Those that are accepted now must all get their turn before any of them has to make room.
        for _ in 0..ACCEPTED_IN_A_TURN.min(self.limits.connections) {
            let Some(listener) = self.listener.as_ref().filter(|_| self.may_accept) else {
                self.may_accept = false;
                break;
            };
            match listener.accept() {
                Ok(Some((socket, client))) => {
                    self.own.connections.fetch_add(1, Relaxed);
                    self.insert(Connection::new(
                        socket,
                        self.protocol.open(client),
                        self.now,
                    ));
                }
                Ok(None) => {}
                Err(_) => self.may_accept = false,
            }
        }
        // After the signal, the clients that were waiting already are let in. Then the address is left to the next server.
        let has_let_in = |stopped| !self.may_accept || self.now - stopped >= GRACE / 2;
        if self.stopped_at.is_some_and(has_let_in)
            && let Some(listener) = self.listener.take()
        {
            let _ = self
                .poll
                .registry()
                .deregister(&mut SourceFd(&listener.as_raw_fd()));
        }
    }

    fn turn(&mut self, buffer: &mut [u8]) {
        let mut ready = std::mem::take(&mut self.ready);
        ready.sort_unstable();
        ready.dedup();
        for &key in &ready {
            if let Some(connection) = self.connections.get_mut(key) {
                self.buffered_bytes -= connection.exchange.bytes();
                connection.read(buffer, self.now);
                self.buffered_bytes += connection.exchange.bytes();
            }
        }
        self.protocol.begin_turn(self.stopped_at.is_some());
        for key in ready {
            self.answer(key);
            self.keep_memory_bounded();
        }
        self.protocol.end_turn();
    }

    fn answer(&mut self, key: usize) {
        let Some(connection) = self.connections.get_mut(key) else {
            return;
        };
        self.buffered_bytes -= connection.exchange.bytes();
        // A fault in our own code costs one connection, and not the server. The panic has been logged.
        let next = catch_unwind(AssertUnwindSafe(|| {
            connection.answer(&mut self.protocol, self.now)
        }));
        self.buffered_bytes += connection.exchange.bytes();
        match next.unwrap_or(Next::Close) {
            Next::Close => _ = self.remove(key),
            Next::AnotherTurn => self.ready.push(key),
            Next::Event => self.wait_for(key),
        }
    }

    /// Asks for the events of a connection. One that waits for the first time may move to a worker that has fewer.
    /// Many connections are over before they ever wait, and so cost no move.
    fn wait_for(&mut self, key: usize) {
        if !self.connections[key].is_registered() && self.stopped_at.is_none() {
            let load = |peer: &&Peer<_>| peer.connections.load(Relaxed);
            let least_busy = self.peers.iter().min_by_key(load).unwrap_or(self.own);
            if load(&least_busy) + 1 < load(&self.own) {
                return least_busy.hand_over(self.remove(key));
            }
        }
        if self.connections[key]
            .register(self.poll.registry(), Token(key))
            .is_err()
        {
            self.remove(key);
        }
    }

    /// Takes a connection that has been counted as this worker's.
    fn insert(&mut self, connection: Connection<P::Session>) {
        while self.own.connections.load(Relaxed) > self.limits.connections
            && self.close_longest_stalled(|_| true)
        {}
        self.buffered_bytes += connection.exchange.bytes();
        self.ready.push(self.connections.insert(connection));
    }

    fn remove(&mut self, key: usize) -> Connection<P::Session> {
        self.own.connections.fetch_sub(1, Relaxed);
        self.buffered_bytes -= self.connections[key].exchange.bytes();
        self.connections.remove(key)
    }

    fn keep_memory_bounded(&mut self) {
        let holds_bytes = |connection: &Connection<_>| connection.exchange.bytes() > 0;
        // One page alone may be larger than the budget.
        while self.buffered_bytes > MOST_BUFFERED_BYTES
            && self
                .connections
                .iter()
                .filter(|(_, connection)| holds_bytes(connection))
                .count()
                > 1
        {
            self.close_longest_stalled(holds_bytes);
        }
    }

    /// Closes the connection that has made no progress for longest, and tells whether there was one.
    fn close_longest_stalled(&mut self, among: impl Fn(&Connection<P::Session>) -> bool) -> bool {
        let candidates = self
            .connections
            .iter()
            .filter(|(_, connection)| among(connection));
        let stalled = candidates.min_by_key(|(_, connection)| connection.last_progress);
        stalled
            .map(|(key, _)| key)
            .map(|key| self.remove(key))
            .is_some()
    }

    /// Closes the connections that have run out of time.
    fn sweep(&mut self) {
        let mut overdue = Vec::new();
        for (key, connection) in &self.connections {
            let has_timed_out = self.now - connection.last_progress >= self.limits.timeout;
            let is_overdue = match (connection.exchange.is_idle(), self.stopped_at) {
                (true, Some(stopped)) => self.now - stopped >= GRACE,
                (true, None) => P::CLOSES_IDLE && has_timed_out,
                (false, _) => has_timed_out,
            };
            if is_overdue {
                overdue.push(key);
            } else if !connection.exchange.outbox.is_empty() {
                // The system tells of room only when much of it is free, so a slow reader would pass for a stalled one.
                self.ready.push(key);
            }
        }
        overdue.into_iter().for_each(|key| _ = self.remove(key));
        // An accept that has failed, as for want of memory, raises no second event.
        self.may_accept = true;
    }
}
