//! `htc serve`: an HTTP server around the linker's `Site`.

mod error_page;
mod on_demand;
mod preview;
mod reload;
mod watch;

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::{Request, Response};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use libhtld::{Body, Site};
use tokio::signal::unix::{SignalKind, signal};
use tower_service::Service;

use self::preview::Preview;
use crate::Compiler;

/// How long requests get to finish after SIGTERM.
const DRAIN: Duration = Duration::from_secs(10);

/// Serves a built site, with nothing watched and nothing injected.
pub fn built(listener: std::net::TcpListener, folder: &Path) -> io::Result<()> {
    let site = Site::new(folder);
    run(listener, DRAIN, move |request| site.clone().call(request))
}

/// Serves sources, each compiled when it is asked for.
pub fn sources(
    listener: std::net::TcpListener,
    folder: &Path,
    compiler: Compiler,
) -> io::Result<()> {
    let preview = Preview::new(folder, compiler);
    // A browser always has a request waiting for the next change, so there is no waiting for requests to end.
    run(listener, Duration::ZERO, move |request| {
        preview.clone().answer(request)
    })
}

fn run<Answer>(
    listener: std::net::TcpListener,
    drain: Duration,
    answer: impl Fn(Request<Incoming>) -> Answer + Clone + Send + 'static,
) -> io::Result<()>
where
    Answer: Future<Output = Result<Response<Body>, Infallible>> + Send + 'static,
{
    listener.set_nonblocking(true)?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        let (mut terminate, mut interrupt) = (
            signal(SignalKind::terminate())?,
            signal(SignalKind::interrupt())?,
        );
        let connections = GracefulShutdown::new();
        loop {
            let accepted = tokio::select! {
                accepted = listener.accept() => accepted,
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
            };
            let Ok((stream, peer)) = accepted else {
                // Most likely there are no descriptors left, until a connection ends.
                tokio::time::sleep(Duration::from_millis(50)).await;
                continue;
            };
            let (_, answer) = (stream.set_nodelay(true), answer.clone());
            let service = hyper::service::service_fn(move |mut request: Request<Incoming>| {
                request.extensions_mut().insert::<SocketAddr>(peer);
                answer(request)
            });
            // With a timer, a client that never finishes its headers is dropped.
            let connection = http1::Builder::new()
                .timer(TokioTimer::new())
                .half_close(true)
                .serve_connection(TokioIo::new(stream), service);
            tokio::spawn(connections.watch(connection));
        }
        drop(listener);
        let _ = tokio::time::timeout(drain, connections.shutdown()).await;
        Ok(())
    })
}

/// Tells the author's terminal, which may be gone.
fn log(report: &str) {
    let _ = io::Write::write_all(&mut io::stderr(), format!("{report}\n").as_bytes());
}
