//! Feeding any bytes to the servers' protocols, for the property tests and the fuzzers.

use std::io::Read;

use htld_core::{Blob, Linker, Response};
use htld_system::http::gzip::Method;
use htld_system::http::{Ends, Head, Reply, Site};
use htld_system::server::{Exchange, Outbox, State, fastcgi, http};
use htld_system::{Cache, Turn};

/// What a connection sends back for `bytes`, when they come and go in pieces of `step`.
fn replies(
    bytes: &[u8],
    step: usize,
    mut receive: impl FnMut(&mut &[u8], &mut Outbox) -> State,
) -> Vec<u8> {
    let (mut exchange, mut sent) = (Exchange::default(), Vec::new());
    for piece in bytes.chunks(step) {
        exchange.take(piece);
        while !exchange.wants_input() {
            if exchange.can_answer() {
                exchange.answer(&mut receive);
            }
            let part: Vec<u8> = exchange
                .outbox
                .pieces()
                .flatten()
                .copied()
                .take(step.max(64))
                .collect();
            exchange.outbox.advance(part.len());
            sent.extend(part);
        }
    }
    sent
}

pub fn fastcgi(bytes: &[u8]) {
    let in_steps = |step| {
        let mut session = fastcgi::Session::default();
        let answer = |request: htld_core::Result<_>| {
            (
                Response::failure(request.map_or(400, |_| 404)),
                b"log".to_vec(),
            )
        };
        replies(bytes, step, |input, outbox| {
            session.receive(input, outbox, answer)
        })
    };
    assert_eq!(
        in_steps(7),
        in_steps(usize::MAX),
        "the reply depends on how the stream is cut"
    );
}

/// Serves the released samples, which have both pages and plain files.
struct Samples(Turn);

impl http::Handler for Samples {
    fn answer(&mut self, head: &Head<'_>, body: Vec<u8>, ends: &Ends) -> Reply {
        let root = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/released/1").as_bytes();
        let mut linker = Linker::new(&self.0);
        linker.root = Some(root);
        let reply = Site {
            linker: &linker,
            root,
            compresses: true,
            save: &|_| Ok(()),
        }
        .answer(head, || head.variables(ends).body(body));
        let announced = reply
            .response
            .header("Content-Length")
            .map(|digits| digits.to_vec());
        if head.method != "HEAD" && !matches!(reply.response.status(), 204 | 304) {
            assert_eq!(
                announced,
                Some(reply.response.body_length().to_string().into_bytes())
            );
        }
        assert!(
            !reply
                .response
                .headers()
                .any(|(_, value)| value.contains(&b'\n'))
        );
        reply
    }

    fn note_refusal(&mut self, _: &[u8], _: &Ends, _: &Response) {}

    fn date(&self) -> &[u8] {
        b"Thu, 01 Jan 1970 00:00:00 GMT"
    }

    fn is_stopping(&self) -> bool {
        false
    }
}

/// The reply must not depend on how the stream is cut, but for the moment at which a malformed request is refused.
pub fn http(bytes: &[u8]) {
    let mut samples = Samples(Turn::new(&Cache::default()));
    let mut in_steps = |step| {
        let mut session = http::Session::new(Ends::default());
        replies(bytes, step, |input, outbox| {
            session.receive(input, outbox, &mut samples)
        })
    };
    let (cut, whole) = (in_steps(7), in_steps(usize::MAX));
    let common = cut.len().min(whole.len());
    assert_eq!(cut[..common], whole[..common]);
    let rest = [&cut[common..], &whole[common..]].concat();
    assert!(
        rest.is_empty()
            || rest.starts_with(b"HTTP/1.1 400 ")
            || rest.starts_with(b"<!DOCTYPE html>\n<title>400")
    );
}

/// Cuts `bytes` into spans and values, by their own contents. Each way to compress them must give them back.
pub fn gzip(bytes: &[u8]) {
    let (file, mut plain, mut at) = (Blob::new(bytes.to_vec()), Response::new(200), 0);
    while let Some(&choice) = bytes.get(at) {
        let part = at..bytes.len().min(at + 1 + usize::from(choice / 2).pow(2));
        at = part.end;
        match choice % 2 {
            0 => plain.push_bytes(&bytes[part]),
            _ => plain.push_span(file.clone(), part),
        }
    }
    for method in [Method::Spliced, Method::Whole] {
        assert_eq!(unpacked(&method.compress(plain.clone()).to_vec()), bytes);
    }
}

/// The contents of `member`, which must be exactly one sound gzip member.
pub fn unpacked(mut member: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    flate2::bufread::GzDecoder::new(&mut member)
        .read_to_end(&mut plain)
        .unwrap();
    assert!(member.is_empty(), "something follows the first member");
    plain
}
