//! A built site, answered as `htld-serve` answers it. This runs without the interpreter's lock.

use std::path::PathBuf;

use htld_core::Linker;
use htld_core::route::table;
use htld_system::files::bytes_of;
use htld_system::http::{Ends, Head, Header, Site};
use pyo3::prelude::*;

use crate::guarded;
use crate::link::Linked;
use crate::world::System;

/// `Asked` of `_wsgi.py`.
#[derive(FromPyObject)]
pub struct Asked {
    method: String,
    /// What the server has taken off the start of `address`.
    mount_point: String,
    address: String,
    protocol: String,
    headers: Vec<(String, Vec<u8>)>,
    client_address: String,
    server_port: String,
    is_https: bool,
    /// Further CGI variables.
    variables: Vec<(String, Vec<u8>)>,
    body: Vec<u8>,
}

/// The answer of the site in `root` to one request.
#[pyfunction]
pub fn answer(
    py: Python<'_>,
    root: PathBuf,
    data_root: Option<PathBuf>,
    compresses: bool,
    asked: Asked,
) -> PyResult<Linked> {
    let work = || {
        let (system, root) = (System::default(), bytes_of(&root));
        let mut linker = Linker::new(&system);
        (linker.root, linker.data_root) = (Some(root), data_root.as_deref().map(bytes_of));
        // A site with a base takes that off by itself.
        let has_base = || table::with(&linker, root, |table| Ok(!table.base()?.is_empty()));
        let address = match !asked.mount_point.is_empty() && has_base().unwrap_or(false) {
            true => format!("{}{}", asked.mount_point, asked.address),
            false => asked.address.clone(),
        };
        let headers: Vec<_> = asked
            .headers
            .iter()
            .map(|(name, value)| Header { name, value })
            .collect();
        let head = Head {
            method: &asked.method,
            address: &address,
            authority: None,
            protocol: &asked.protocol,
            headers: &headers,
        };
        let mut ends = Ends::new(None, None);
        ends.client_address.clone_from(&asked.client_address);
        ends.server_port.clone_from(&asked.server_port);
        ends.is_https = asked.is_https;
        let variables = || {
            let given = asked.variables.iter();
            given.fold(
                head.variables(&ends).body(asked.body.clone()),
                |request, (name, value)| request.variable(name, value),
            )
        };
        let reply = Site {
            linker: &linker,
            root,
            compresses,
            save: &htld_system::save,
        }
        .answer(&head, variables);
        (reply.response, system.log.take())
    };
    guarded(|| {
        let (response, log) = py.detach(work);
        Ok(Linked::page(response, log))
    })
}
