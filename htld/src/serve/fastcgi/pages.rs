//! From the parameters of a request to its page.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use htld_core::route::gateway;
use htld_core::{Linker, Request, Response, Result};
use htld_system::files::bytes_of;
use htld_system::{Cache, Turn};

pub struct Pages {
    turn: RefCell<Turn>,
    root: Option<PathBuf>,
}

impl Pages {
    pub fn new(cache: &Cache, root: Option<&Path>) -> Pages {
        Pages {
            turn: Turn::new(cache).into(),
            root: root.map(PathBuf::from),
        }
    }

    /// The page, and what was logged about it, for the web server's log: a spawner may have closed standard error.
    pub fn answer(&self, request: Result<Request>) -> (Response, Vec<u8>) {
        let mut turn = self.turn.borrow_mut();
        turn.begin();
        let mut linker = Linker::new(&*turn);
        linker.root = self.root.as_deref().map(bytes_of);
        let response = match request {
            Ok(request) => gateway::fastcgi(&linker, &request)
                .unwrap_or_else(|error| linker.failure(&error, &request)),
            Err(error) => linker.failure(&error, &Request::new()),
        };
        (response, turn.take_reports())
    }
}
