//! `htc serve`: the preview of a site's sources, and `htld-serve`'s own server for a built site.

mod answers;
mod dead_links;
mod error_page;
mod on_demand;
mod outputs;
mod reload;
mod watch;

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use htld_system::server::{Listener, http};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::{Request, Response};
use hyper_util::rt::{TokioIo, TokioTimer};
use libhtld::Body;
use tokio::signal::unix::{SignalKind, signal};

use self::answers::Preview;
use crate::Compiler;

/// Serves a built site, with nothing watched and nothing injected.
pub fn built(listener: std::net::TcpListener, folder: &Path) -> io::Result<()> {
    http::serve(
        Listener::from_tcp(listener)?,
        folder,
        &http::Options::default(),
    )
}

/// Serves sources, each compiled when it is asked for.
pub fn sources(
    listener: std::net::TcpListener,
    folder: &Path,
    compiler: Compiler,
) -> io::Result<()> {
    let preview = Preview::new(folder, compiler);
    run(listener, move |request| preview.clone().answer(request))
}

fn run<Answer>(
    listener: std::net::TcpListener,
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
            tokio::spawn(connection);
        }
        // A browser always has a request waiting for the next change, so there is no waiting for requests to end.
        Ok(())
    })
}

/// Tells the author's terminal, which may be gone.
fn log(report: &str) {
    let _ = io::Write::write_all(&mut io::stderr(), format!("{report}\n").as_bytes());
}
