//! One connection: moving bytes between its socket and the protocol.

use std::io::{self, IoSlice};
use std::time::Instant;

use htld_system::fastcgi::Session;

use super::listener::Stream;
use super::pages::Pages;

/// After this many reads and writes, other connections get their turn.
const CALLS_IN_A_TURN: usize = 16;

pub struct Connection {
    pub stream: Stream,
    pub session: Session,
    pub last_progress: Instant,
}

#[derive(PartialEq, Eq)]
pub enum Turn {
    /// It waits for its socket.
    Waiting,
    /// It could go on at once.
    Yielded,
    Closed,
}

impl Connection {
    pub fn new(stream: Stream, now: Instant) -> Connection {
        Connection {
            stream,
            session: Session::default(),
            last_progress: now,
        }
    }

    /// Goes on as far as the socket allows. `has_ended` says that the peer has closed its side.
    pub fn turn(
        &mut self,
        buffer: &mut [u8],
        pages: &Pages,
        has_ended: bool,
        now: Instant,
    ) -> Turn {
        let mut is_drained = false;
        for _ in 0..CALLS_IN_A_TURN {
            // Nothing is read while output waits, so a peer that never reads cannot pile up pages.
            let moved = if self.session.has_output() {
                self.write()
                    .map(|()| self.session.receive(&[], |request| pages.answer(request)))
            } else if self.session.is_over() {
                return Turn::Closed;
            } else if is_drained {
                return Turn::Waiting;
            } else {
                match self.stream.read(buffer) {
                    Ok(0) => return Turn::Closed,
                    Ok(length) => {
                        // A short read has emptied the socket, and what comes next raises an event.
                        is_drained = length < buffer.len() && !has_ended;
                        self.session
                            .receive(&buffer[..length], |request| pages.answer(request));
                        Ok(())
                    }
                    Err(error) => Err(error),
                }
            };
            match moved.map_err(|error| error.kind()) {
                Ok(()) => self.last_progress = now,
                Err(io::ErrorKind::WouldBlock) => return Turn::Waiting,
                Err(io::ErrorKind::Interrupted) => {}
                Err(_) => return Turn::Closed,
            }
        }
        Turn::Yielded
    }

    fn write(&mut self) -> io::Result<()> {
        let mut batch = [IoSlice::new(b""); 64];
        let count = batch
            .iter_mut()
            .zip(self.session.output())
            .map(|(slot, bytes)| *slot = IoSlice::new(bytes))
            .count();
        let written = self.stream.write(&batch[..count])?;
        self.session.advance(written);
        Ok(())
    }
}
