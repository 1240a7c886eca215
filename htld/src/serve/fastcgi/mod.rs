//! FastCGI: one event loop on each core, so that an idle or slow connection holds no thread.

mod connection;
mod listener;
mod pages;
mod worker;

use std::io;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::Arc;

use htld_core::error::OneLine;
use htld_system::{Cache, process};
pub use listener::Listener;
use mio::Poll;
use signal_hook::consts::{SIGINT, SIGTERM};

use self::pages::Pages;
use self::worker::{Peer, Worker};

/// Serves until SIGTERM or SIGINT, and then finishes the requests that have begun.
pub fn serve(listener: &Listener, root: Option<&Path>) -> io::Result<()> {
    if let Some(root) = root.filter(|root| !root.join(".").is_dir()) {
        process::log(&format!(
            "the root `{}` is not a folder, so no page is found until it is",
            OneLine(&root.to_string_lossy())
        ));
    }
    let (stop, on_signal) = UnixStream::pair()?;
    for signal in [SIGTERM, SIGINT] {
        signal_hook::low_level::pipe::register(signal, on_signal.try_clone()?)?;
    }
    let polls =
        (0..std::thread::available_parallelism().map_or(1, usize::from)).map(|_| Poll::new());
    let polls = polls.collect::<io::Result<Vec<_>>>()?;
    let peers: Arc<[Peer]> = polls.iter().map(Peer::new).collect::<io::Result<_>>()?;
    let cache = Cache::default();
    let worker = |(index, poll)| {
        Worker::new(
            poll,
            index,
            peers.clone(),
            listener,
            &stop,
            Pages::new(&cache, root),
        )
    };
    let workers = polls
        .into_iter()
        .enumerate()
        .map(worker)
        .collect::<io::Result<Vec<_>>>()?;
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
