//! What a trusted proxy reports of its client. It appends to each header, so only the last entry is its word.

use std::net::{IpAddr, SocketAddr};

use super::session::is_host;
use crate::http::{Ends, Head};

/// The ends of the client's connection. Where the proxy names no address, that of the `peer` stands.
pub fn ends(head: &Head<'_>, peer: &Ends) -> Ends {
    let (client_address, client_port) = head
        .list("X-Forwarded-For")
        .last()
        .and_then(address_and_port)
        .unwrap_or_else(|| (peer.client_address.clone(), peer.client_port.clone()));
    let scheme = head.list("X-Forwarded-Proto").last();
    Ends {
        client_address,
        client_port,
        // The port that the client has used is the one in its host.
        server_port: String::new(),
        is_https: scheme.is_some_and(|scheme| scheme.eq_ignore_ascii_case(b"https")),
    }
}

/// `head` with the host that the client has asked the proxy for, or nothing if that is malformed.
pub fn with_host<'h>(head: &Head<'h>) -> Option<Head<'h>> {
    let authority = match head.list("X-Forwarded-Host").last() {
        Some(host) if is_host(host) => str::from_utf8(host).ok(),
        Some(_) => return None,
        None => head.authority,
    };
    Some(Head { authority, ..*head })
}

/// Reads `192.0.2.1`, `2001:db8::1` or `[2001:db8::1]`. The first and the last may have a port behind them.
fn address_and_port(entry: &[u8]) -> Option<(String, String)> {
    let entry = str::from_utf8(entry).ok()?;
    let (address, port) = match entry.parse::<SocketAddr>() {
        Ok(both) => (both.ip(), both.port().to_string()),
        Err(_) => {
            let address = entry.trim_matches(['[', ']']).parse::<IpAddr>().ok()?;
            (address, String::new())
        }
    };
    Some((address.to_canonical().to_string(), port))
}
