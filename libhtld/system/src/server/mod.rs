//! The servers that stay running: one event loop on each core, so that an idle or slow connection holds no thread.
//!
//! A [`Protocol`] turns the bytes that come into bytes to send, and touches no socket. There are two: [`http`] and
//! [`fastcgi`]. The rest of this module moves the bytes, and keeps time, memory and descriptors within their limits.

mod connection;
mod descriptors;
mod exchange;
pub mod fastcgi;
pub mod http;
mod listener;
mod outbox;
pub mod sources;
mod worker;

use std::io;
use std::net::SocketAddr;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::time::Duration;

use mio::Poll;
use signal_hook::consts::{SIGINT, SIGTERM};

pub use self::exchange::{Exchange, State};
pub use self::listener::Listener;
pub use self::outbox::Outbox;
use self::worker::{Limits, Peer, Worker};

/// What one worker needs to answer requests.
trait Protocol: Send {
    /// What it remembers of one connection.
    type Session: Send;

    /// Whether a connection is closed when no request has begun on it for the time-out.
    const CLOSES_IDLE: bool;

    fn open(&self, client: Option<SocketAddr>) -> Self::Session;

    /// Comes after the waiting requests have been read, and before the first of them is answered.
    fn begin_turn(&mut self, is_stopping: bool);

    /// Takes from the start of `input` what it can use, up to the first thing that puts something into `outbox`.
    fn receive(
        &mut self,
        session: &mut Self::Session,
        input: &mut &[u8],
        outbox: &mut Outbox,
    ) -> State;

    /// Comes before the worker waits.
    fn end_turn(&mut self);
}

/// Serves until SIGTERM or SIGINT, and then finishes the requests that have begun.
fn serve<P: Protocol>(
    listener: Listener,
    timeout: Duration,
    protocol: impl Fn() -> P,
) -> io::Result<()> {
    let (stop, on_signal) = UnixStream::pair()?;
    for signal in [SIGTERM, SIGINT] {
        signal_hook::low_level::pipe::register(signal, on_signal.try_clone()?)?;
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let limits = Limits {
        timeout,
        connections: descriptors::share_among(cores),
    };
    let polls = (0..cores)
        .map(|_| Poll::new())
        .collect::<io::Result<Vec<_>>>()?;
    let peers = polls
        .iter()
        .map(Peer::new)
        .collect::<io::Result<Vec<_>>>()?;

    // Only the workers hold the listener, so its address is free as soon as they have all seen the signal.
    let listener = Arc::new(listener);
    let mut workers = Vec::new();
    for (index, poll) in polls.into_iter().enumerate() {
        let mut worker = Worker::new(poll, &peers, index, limits, protocol());
        worker.listen(listener.clone(), &stop)?;
        workers.push(worker);
    }
    drop(listener);

    std::thread::scope(|scope| {
        let threads: Vec<_> = workers
            .into_iter()
            .map(|worker| scope.spawn(|| worker.run()))
            .collect();
        threads.into_iter().try_for_each(|thread| {
            thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })
}
