//! A built site over HTTP/1.1.

mod access_log;
mod body;
mod proxy;
mod session;

use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use htld_core::{Linker, Response, World, time};

pub use self::access_log::AccessLog;
use self::access_log::Lines;
pub use self::session::{Handler, Session};
use super::{Listener, Outbox, Protocol, State};
use crate::files::bytes_of;
use crate::http::{Ends, Head, Reply, Site};
use crate::{Cache, Turn};

pub struct Options {
    /// How long a connection may be idle or stalled, and how long the headers of a request may take.
    pub timeout: Duration,
    pub log: Option<AccessLog>,
    /// Whether the client's address, the host and the scheme come from the headers that a proxy adds.
    pub is_behind_proxy: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            timeout: Duration::from_secs(30),
            log: None,
            is_behind_proxy: false,
        }
    }
}

/// Serves the site at `root` until SIGTERM or SIGINT.
pub fn serve(listener: Listener, root: &Path, options: &Options) -> io::Result<()> {
    let (cache, port) = (
        Cache::default(),
        listener.address().map(|address| address.port()),
    );
    super::serve(listener, options.timeout, || Server {
        turn: Turn::new(&cache),
        root: bytes_of(root),
        real_root: None,
        port,
        is_behind_proxy: options.is_behind_proxy,
        log: options.log.as_ref().map(Lines::new),
        date: (i64::MIN, Vec::new()),
        is_stopping: false,
    })
}

struct Server<'s> {
    turn: Turn,
    root: &'s [u8],
    /// Where the root's symbolic links lead in this turn, once a request has needed it.
    real_root: Option<Vec<u8>>,
    port: Option<u16>,
    is_behind_proxy: bool,
    log: Option<Lines<'s>>,
    /// The present second, and its text.
    date: (i64, Vec<u8>),
    is_stopping: bool,
}

impl Protocol for Server<'_> {
    type Session = Session;

    const CLOSES_IDLE: bool = true;

    fn open(&self, client: Option<SocketAddr>) -> Session {
        Session::new(Ends::new(client, self.port))
    }

    fn begin_turn(&mut self, is_stopping: bool) {
        self.turn.begin();
        (self.real_root, self.is_stopping) = (None, is_stopping);
        let now = self.turn.now();
        if self.date.0 != now {
            self.date = (now, time::http_date(now));
        }
    }

    fn receive(&mut self, session: &mut Session, input: &mut &[u8], outbox: &mut Outbox) -> State {
        session.receive(input, outbox, self)
    }

    fn end_turn(&mut self) {
        if let Some(log) = &mut self.log {
            log.flush();
        }
    }
}

impl Server<'_> {
    fn ask_site(&mut self, head: &Head<'_>, body: Vec<u8>, ends: &Ends) -> Reply {
        let mut linker = Linker::new(&self.turn);
        linker.root = Some(self.root);
        let real_root = self
            .real_root
            .get_or_insert_with(|| linker.real_folder(self.root));
        linker.set_real_folder(self.root, real_root);
        let site = Site {
            linker: &linker,
            root: self.root,
            compresses: true,
            save: &crate::save,
        };
        let reply = site.answer(head, || match head.only_reads() {
            true => head.variables(ends),
            false => head.variables(ends).body(body),
        });
        // The reports have gone to standard error already. Only FastCGI also hands them to the web server.
        self.turn.take_reports();
        reply
    }
}

impl Handler for Server<'_> {
    fn answer(&mut self, head: &Head<'_>, body: Vec<u8>, ends: &Ends) -> Reply {
        let forwarded = self.is_behind_proxy.then(|| proxy::ends(head, ends));
        let ends = forwarded.as_ref().unwrap_or(ends);
        let reply = match self.is_behind_proxy.then(|| proxy::with_host(head)) {
            None => self.ask_site(head, body, ends),
            Some(Some(head)) => self.ask_site(&head, body, ends),
            Some(None) if head.method == "HEAD" => Response::failure(400).without_body().into(),
            Some(None) => Response::failure(400).into(),
        };
        if let Some(log) = &mut self.log {
            log.add_answer(self.date.0, ends, head, &reply.response);
        }
        reply
    }

    fn note_refusal(&mut self, first_line: &[u8], ends: &Ends, refusal: &Response) {
        if let Some(log) = &mut self.log {
            log.add_refusal(self.date.0, ends, first_line, refusal);
        }
    }

    fn date(&self) -> &[u8] {
        &self.date.1
    }

    fn is_stopping(&self) -> bool {
        self.is_stopping
    }
}
