//! The request headers on which an answer depends (RFC 9110, section 12.5.5).

use alloc::vec::Vec;

/// A page that reads more headers than this is said to depend on anything.
const MOST_HEADERS: usize = 32;

/// The value of a `Vary` header in the making.
#[derive(Default)]
pub struct Vary {
    names: Vec<Vec<u8>>,
    is_anything: bool,
}

impl Vary {
    /// Adds the header that is behind a CGI variable, if there is one.
    pub fn add_variable(&mut self, variable: &str) {
        let header = match variable.trim_start_matches("REDIRECT_") {
            "REMOTE_USER" | "AUTH_TYPE" => "AUTHORIZATION",
            // The host is a part of the address.
            "HTTP_HOST" => return,
            other => other.strip_prefix("HTTP_").unwrap_or_default(),
        };
        // A visitor may have chosen the name, and no server makes any but these of a header.
        let is_name_byte = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
        if header.len() > 100 || !header.bytes().all(is_name_byte) {
            return;
        }
        let mut name = Vec::with_capacity(header.len());
        for byte in header.bytes() {
            name.push(match name.last() {
                _ if byte == b'_' => b'-',
                None | Some(b'-') => byte,
                Some(_) => byte.to_ascii_lowercase(),
            });
        }
        self.add_list(&name);
    }

    /// Adds names with commas between them, as a `Vary` header has them.
    pub fn add_list(&mut self, list: &[u8]) {
        for name in list.split(|&byte| byte == b',').map(<[u8]>::trim_ascii) {
            if name.is_empty()
                || self
                    .names
                    .iter()
                    .any(|known| known.eq_ignore_ascii_case(name))
            {
                continue;
            }
            if name == b"*" || self.names.len() == MOST_HEADERS {
                self.is_anything = true;
            } else {
                self.names.push(name.to_vec());
            }
        }
    }

    /// The header's value, unless nothing was added.
    pub fn to_value(&self) -> Option<Vec<u8>> {
        if self.is_anything {
            Some(b"*".to_vec())
        } else {
            (!self.names.is_empty()).then(|| self.names.join(&b", "[..]))
        }
    }
}
