//! Content codings: which of them a client accepts, and how an answer names its own (RFC 9110, section 12.5.3).

use htld_core::Response;
use htld_core::vary::Vary;

use super::Head;

#[derive(Clone, Copy)]
pub enum Coding {
    Brotli,
    Gzip,
}

impl Coding {
    /// Brotli comes first, since its files are smaller.
    pub const ALL: [Coding; 2] = [Coding::Brotli, Coding::Gzip];

    fn name(self) -> &'static str {
        match self {
            Coding::Brotli => "br",
            Coding::Gzip => "gzip",
        }
    }

    /// What the name of a compressed copy adds to that of its file.
    pub fn extension(self) -> &'static [u8] {
        match self {
            Coding::Brotli => b".br",
            Coding::Gzip => b".gz",
        }
    }

    pub fn is_accepted(self, head: &Head<'_>) -> bool {
        self.weight(head) > 0.0
    }

    /// How much the client likes this coding, from 0 for not at all to 1.
    pub fn weight(self, head: &Head<'_>) -> f32 {
        self.weight_in(head.list("Accept-Encoding"))
    }

    /// The same, from the `entries` of `Accept-Encoding`.
    pub fn weight_in<'e>(self, entries: impl Iterator<Item = &'e [u8]>) -> f32 {
        let mut of_any = 0.0;
        for entry in entries {
            let mut parts = entry.split(|&byte| byte == b';').map(<[u8]>::trim_ascii);
            let name = parts.next().unwrap_or_default();
            let weight = match parts.next() {
                Some([b'q' | b'Q', b'=', number @ ..]) => str::from_utf8(number)
                    .ok()
                    .and_then(|number| number.parse().ok())
                    .unwrap_or(0.0),
                _ => 1.0,
            };
            if name.eq_ignore_ascii_case(self.name().as_bytes()) {
                return weight;
            } else if name == b"*" {
                of_any = weight;
            }
        }
        of_any
    }

    /// Says that `response` is in this coding.
    pub fn label(self, response: &mut Response) {
        response.add_header("Content-Encoding", self.name().as_bytes());
        self.mark_tag(response);
    }

    /// The bytes in a coding differ from the plain ones, and so must their tag.
    pub fn mark_tag(self, response: &mut Response) {
        if let Some(tag) = response.header("ETag") {
            let (start, quote) = tag.split_at(tag.len() - usize::from(tag.ends_with(b"\"")));
            response.set_header(
                "ETag",
                [start, b"-", self.name().as_bytes(), quote].concat(),
            );
        }
    }
}

/// Tells caches that other clients may get another coding.
pub fn vary(response: &mut Response) {
    const NAME: &[u8] = b"Accept-Encoding";
    if response.header("Vary").is_none() {
        return response.add_header("Vary", NAME);
    }
    let mut names = Vary::default();
    names.add_list(NAME);
    response.add_vary(&mut names);
}
