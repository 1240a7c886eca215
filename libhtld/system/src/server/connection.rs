//! One connection: moving bytes between its socket and its exchange.

use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::time::Instant;

use mio::event::Event;
use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};

use super::{Exchange, Protocol, State};

/// After this many answers and writes, other connections get their turn.
const STEPS_IN_A_TURN: usize = 16;
/// A request makes progress by so many bytes. One that trickles in byte by byte still runs out of time.
const PROGRESS_BYTES: usize = 16 << 10;

pub struct Connection<Session> {
    socket: OwnedFd,
    session: Session,
    pub exchange: Exchange,
    pub last_progress: Instant,
    read_since_progress: usize,
    input: Input,
    /// The events that the worker waits for, once it waits for any.
    interest: Option<Interest>,
}

/// What a read of the socket would give.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Input {
    /// Nothing, until the next event.
    Drained,
    Waiting,
    /// The client has closed its side. No further event will come, so reading must go on until the end.
    WaitingToEnd,
    Ended,
}

/// What a connection needs after its turn.
#[derive(PartialEq, Eq)]
pub enum Next {
    Event,
    AnotherTurn,
    Close,
}

impl<Session> Connection<Session> {
    pub fn new(socket: OwnedFd, session: Session, now: Instant) -> Connection<Session> {
        Connection {
            socket,
            session,
            exchange: Exchange::default(),
            last_progress: now,
            read_since_progress: 0,
            input: Input::Waiting,
            interest: None,
        }
    }

    pub fn notice(&mut self, event: &Event) {
        self.input = match self.input {
            Input::Drained | Input::Waiting if event.is_read_closed() || event.is_error() => {
                Input::WaitingToEnd
            }
            Input::Drained if event.is_readable() => Input::Waiting,
            same => same,
        };
    }

    fn has_input(&self) -> bool {
        matches!(self.input, Input::Waiting | Input::WaitingToEnd)
    }

    /// The first half of a turn: reads once, by way of `buffer`.
    pub fn read(&mut self, buffer: &mut [u8], now: Instant) {
        if !self.has_input() || !self.exchange.wants_input() {
            return;
        }
        match rustix::io::read(&self.socket, &mut *buffer) {
            Ok(length @ 1..) => {
                self.read_since_progress += length;
                if self.exchange.is_idle() || self.read_since_progress >= PROGRESS_BYTES {
                    (self.last_progress, self.read_since_progress) = (now, 0);
                }
                self.exchange.take(&buffer[..length]);
                // A short read has emptied the socket, and what comes next raises an event.
                if length < buffer.len() && self.input == Input::Waiting {
                    self.input = Input::Drained;
                }
            }
            Err(rustix::io::Errno::INTR) => {}
            Err(rustix::io::Errno::WOULDBLOCK) => self.input = Input::Drained,
            Ok(0) | Err(_) => self.input = Input::Ended,
        }
    }

    /// The second half of a turn: answers what has been read, and sends as far as the socket allows.
    pub fn answer<P: Protocol<Session = Session>>(
        &mut self,
        protocol: &mut P,
        now: Instant,
    ) -> Next {
        for _ in 0..STEPS_IN_A_TURN {
            if self.exchange.can_answer() {
                self.exchange
                    .answer(|input, outbox| protocol.receive(&mut self.session, input, outbox));
            }
            if self.exchange.outbox.is_empty() {
                return self.after_output();
            }
            match self
                .exchange
                .outbox
                .send(self.socket.as_fd())
                .map_err(|error| error.kind())
            {
                Ok(()) => self.last_progress = now,
                Err(io::ErrorKind::WouldBlock) => return Next::Event,
                Err(io::ErrorKind::Interrupted) => {}
                Err(_) => return Next::Close,
            }
        }
        Next::AnotherTurn
    }

    fn after_output(&self) -> Next {
        if self.exchange.state == State::Refused {
            // The client sees the end of the answer, and what it still sends is dropped (RFC 9112, section 9.6).
            let _ = rustix::net::shutdown(&self.socket, rustix::net::Shutdown::Write);
        }
        if self.exchange.state == State::Over || self.input == Input::Ended {
            Next::Close
        } else if self.has_input() {
            Next::AnotherTurn
        } else {
            Next::Event
        }
    }

    pub fn is_registered(&self) -> bool {
        self.interest.is_some()
    }

    /// Asks for the events that it needs. Room to write is mostly there, and an event for it would be a needless one.
    pub fn register(&mut self, registry: &Registry, token: Token) -> io::Result<()> {
        let wanted = if self.exchange.outbox.is_empty() {
            Interest::READABLE
        } else {
            Interest::READABLE | Interest::WRITABLE
        };
        let socket = &mut SourceFd(&self.socket.as_raw_fd());
        match self.interest.replace(wanted) {
            None => registry.register(socket, token, wanted),
            Some(earlier) if earlier != wanted => registry.reregister(socket, token, wanted),
            Some(_) => Ok(()),
        }
    }
}
