//! The bytes of one connection: those that have come and are not used yet, and those that are still to go.

use super::Outbox;

/// Where a connection stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    /// No request has begun.
    #[default]
    Idle,
    /// A request has begun, and its session holds this many bytes of it.
    Reading(usize),
    /// It is to be closed once its output is sent.
    Over,
    /// As `Over`, but the client may still be sending, and would lose the answer if the connection were reset.
    Refused,
}

#[derive(Default)]
pub struct Exchange {
    unread: Vec<u8>,
    /// Whether the session has yet to see some of `unread`.
    has_unseen_input: bool,
    pub outbox: Outbox,
    pub state: State,
}

impl Exchange {
    /// Takes bytes that have come.
    pub fn take(&mut self, bytes: &[u8]) {
        if !self.is_closing() {
            self.unread.extend_from_slice(bytes);
            self.has_unseen_input = true;
        }
    }

    /// Whether there is input for the session, and room for its answer. A client that never reads gets only one.
    pub fn can_answer(&self) -> bool {
        self.has_unseen_input && self.outbox.is_empty()
    }

    /// Whether all that has come is answered, and all answers are sent.
    pub fn wants_input(&self) -> bool {
        !self.has_unseen_input && self.outbox.is_empty()
    }

    /// Lets a session `receive` the input.
    pub fn answer(&mut self, receive: impl FnOnce(&mut &[u8], &mut Outbox) -> State) {
        let mut rest = &self.unread[..];
        self.state = receive(&mut rest, &mut self.outbox);
        let used = self.unread.len() - rest.len();
        if rest.is_empty() || self.is_closing() {
            self.unread = Vec::new();
        } else {
            self.unread.drain(..used);
        }
        self.has_unseen_input = !self.unread.is_empty() && !self.outbox.is_empty();
    }

    fn is_closing(&self) -> bool {
        matches!(self.state, State::Over | State::Refused)
    }

    /// Whether closing the connection would cut no request short.
    pub fn is_idle(&self) -> bool {
        self.state == State::Idle && self.unread.is_empty() && self.outbox.is_empty()
    }

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> usize {
        let in_session = if let State::Reading(bytes) = self.state {
            bytes
        } else {
            0
        };
        self.unread.len() + in_session + self.outbox.bytes()
    }
}
