//! The linker as a FastCGI responder, behind a web server.

mod compression;
mod session;

use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;
use std::{env, io};

use htld_core::error::OneLine;
use htld_core::route::gateway;
use htld_core::{Linker, Request, Response, Result};

pub use self::session::{PARAMS_BYTES, Session};
use super::{Listener, Outbox, Protocol, State};
use crate::files::bytes_of;
use crate::{Cache, Turn, process};

/// How long a request may make no progress, unless another time is given.
pub const TIMEOUT: Duration = Duration::from_secs(60);

/// Serves until SIGTERM or SIGINT. Without a `root`, each request names its own.
pub fn serve(mut listener: Listener, root: Option<&Path>, timeout: Duration) -> io::Result<()> {
    if let Some(root) = root.filter(|root| !root.join(".").is_dir()) {
        let root = root.to_string_lossy();
        process::log(&format!(
            "the root `{}` is not a folder, so no page is found until it is",
            OneLine(&root)
        ));
    }
    // FastCGI, section 3.2.
    if let Some(list) = env::var("FCGI_WEB_SERVER_ADDRS")
        .ok()
        .filter(|list| !list.is_empty())
    {
        let servers = list
            .split(',')
            .map(|address| address.trim().parse())
            .collect::<Result<_, _>>();
        let cause = "FCGI_WEB_SERVER_ADDRS must be IP addresses with commas between them";
        listener.admit_only(servers.map_err(|_| io::Error::other(cause))?);
    }
    let cache = Cache::default();
    super::serve(listener, timeout, || Responder {
        turn: Turn::new(&cache),
        root,
    })
}

struct Responder<'r> {
    turn: Turn,
    root: Option<&'r Path>,
}

impl Responder<'_> {
    /// The page, and what was logged about it, for the web server's log: a spawner may have closed standard error.
    fn answer(&self, request: Result<Request>) -> (Response, Vec<u8>) {
        let mut linker = Linker::new(&self.turn);
        linker.root = self.root.map(bytes_of);
        let response = match request {
            Ok(request) => {
                let response = gateway::fastcgi(&linker, &request)
                    .and_then(|response| response.after_saving(&crate::save))
                    .unwrap_or_else(|error| linker.failure(&error, &request));
                compression::compress(&request, response)
            }
            Err(error) => linker.failure(&error, &Request::new()),
        };
        (response, self.turn.take_reports())
    }
}

impl Protocol for Responder<'_> {
    type Session = Session;

    // The web server decides how long it keeps its connections.
    const CLOSES_IDLE: bool = false;

    fn open(&self, _: Option<SocketAddr>) -> Session {
        Session::default()
    }

    fn begin_turn(&mut self, _: bool) {
        self.turn.begin();
    }

    fn receive(&mut self, session: &mut Session, input: &mut &[u8], outbox: &mut Outbox) -> State {
        session.receive(input, outbox, |request| self.answer(request))
    }

    fn end_turn(&mut self) {}
}
