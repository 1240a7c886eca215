//! What a name stands for when no `set` has given it a value: a standard variable, the environment, the data or the query.

use htld_core::functions::{basic, ssi};
use htld_core::names::{self, OBJECT_EXTENSION};
use htld_core::object::Input;
use htld_core::request;
use htld_core::value::Value;

use super::Lowering;
use crate::ir::Expr;

const DEFAULT_TIME_FORMAT: &str = "%A, %d-%b-%Y %H:%M:%S %Z";

/// The variables that Apache sets beyond those of CGI.
const OF_APACHE: [&str; 9] = [
    "CONTEXT_DOCUMENT_ROOT",
    "CONTEXT_PREFIX",
    "REDIRECT_QUERY_STRING",
    "REDIRECT_REMOTE_USER",
    "REDIRECT_STATUS",
    "SCRIPT_URI",
    "SCRIPT_URL",
    "SERVER_ADMIN",
    "SERVER_SIGNATURE",
];

impl<'a> Lowering<'_, 'a> {
    pub(super) fn unset_variable(&mut self, name: &[u8]) -> Expr<'a> {
        let (name, lower) = (self.session.keep(name), name.to_ascii_lowercase());
        if let Some(of_server) = self.like.and_then(|like| self.as_on_server(like, &lower)) {
            return of_server;
        }
        if let Some(standard) = self.standard_variable(&lower) {
            return standard;
        }
        let upper = String::from_utf8_lossy(name).to_ascii_uppercase();
        let is_in_capitals = lower != name && upper.as_bytes() == name;
        match &lower[..] {
            [b'0'..=b'9'] => Expr::NULL,
            _ if lower.starts_with(b"htld.") => path_in(Expr::request(), &name[5..]),
            _ if lower.starts_with(b"arg_") => self.raw_parameter(&name[4..]),
            _ if lower.starts_with(b"cookie_") && !is_in_capitals => {
                let header = Expr::named(Input::Env, "HTTP_COOKIE");
                Expr::Call(ssi::COOKIE, vec![header, Expr::constant(&name[7..])])
            }
            _ if is_in_capitals || is_of_server(&upper) => {
                let name = self.session.keep(upper);
                Expr::named(Input::Handed, name).or_else(Expr::named(Input::Env, name))
            }
            _ => self.parameter(name),
        }
    }

    /// A name that nothing else claims: from the queries of includes, and then from the data or the page's query.
    fn parameter(&mut self, name: &'a [u8]) -> Expr<'a> {
        let outermost = if self.session.has_data() {
            let (key, rest) = htld_core::scan::split_once(name, b'.').unwrap_or((name, b""));
            path_in(self.session.view_field(key, basic::NOTHING, false), rest)
        } else {
            Expr::named(Input::Variable, name)
        };
        self.layers
            .iter()
            .fold(outermost, |outer, layer| match layer.parameter(name) {
                Expr::Const(Value::Null) => outer,
                Expr::Call(basic::CONCAT, parts) => self.call(basic::CONCAT, parts),
                value => value.or_else(outer),
            })
    }

    fn raw_parameter(&mut self, name: &'a [u8]) -> Expr<'a> {
        if self.layers.is_empty() {
            return Expr::named(Input::RawParam, name);
        }
        self.call(
            ssi::PARAMETER,
            vec![
                self.query_string(),
                Expr::constant(name),
                Expr::constant(true),
            ],
        )
    }

    pub(super) fn query_string(&self) -> Expr<'a> {
        self.layers
            .last()
            .map_or(Expr::Input(Input::QueryString, Vec::new()), |layer| {
                layer.query_string.clone()
            })
    }

    fn standard_variable(&mut self, name: &[u8]) -> Option<Expr<'a>> {
        let env = |name: &'static str| Expr::named(Input::Env, name);
        let now = Expr::Input(Input::Now, Vec::new());
        Some(match name {
            b"document_uri" => self.document_uri(),
            b"document_name" => self.document_uri().call(ssi::LAST_SEGMENT),
            b"document_args" => Expr::concat(vec![env("QUERY_STRING")]),
            b"query_string" => self.query_string(),
            b"query_string_unescaped" => self.call(
                ssi::SHELL_ESCAPE,
                vec![self.call(ssi::DECODE_PERCENT, vec![self.query_string()])],
            ),
            b"date_local" => self.date(now, false),
            b"date_gmt" => self.date(now, true),
            b"last_modified" => {
                let modified = self
                    .session
                    .file_info(self.page.path)
                    .map_or(now, |(_, seconds)| Expr::constant(seconds));
                self.date(modified, false)
            }
            b"args" if self.is_nginx => self.query_string(),
            b"uri" if self.is_nginx => self.document_uri(),
            b"host" if self.is_nginx => env("HTTP_HOST")
                .or_else(env("SERVER_NAME"))
                .call(ssi::HOST_NAME),
            b"scheme" if self.is_nginx => env("REQUEST_SCHEME"),
            _ => return None,
        })
    }

    /// The page's address, with the extension that it had as a template.
    pub(super) fn document_uri(&self) -> Expr<'a> {
        // In a moved site no other address leads to the page.
        if self.like.is_some() && self.session.purpose.is_for_site() {
            return self.own_address();
        }
        let uri =
            Expr::named(Input::Env, "DOCUMENT_URI").or_else(Expr::named(Input::Env, "SCRIPT_NAME"));
        let as_object = self.session.keep(format!(".{OBJECT_EXTENSION}"));
        let stem = names::split_extension(self.page.path).map_or(self.page.path, |(stem, _)| stem);
        let as_template = &self.page.path[stem.len()..];
        Expr::Call(
            ssi::REPLACE_END,
            vec![uri, Expr::constant(as_object), Expr::constant(as_template)],
        )
    }

    /// A date in the author's `timefmt` is the author's text. In this one it is a value, but for a server.
    pub(super) fn default_time_format(&self) -> Expr<'a> {
        match self.like {
            Some(_) => Expr::constant(DEFAULT_TIME_FORMAT),
            None => Expr::Data(DEFAULT_TIME_FORMAT.into()),
        }
    }

    fn date(&mut self, seconds: Expr<'a>, in_gmt: bool) -> Expr<'a> {
        let format = self.setting(self.variables.date_format, self.default_time_format());
        Expr::Input(
            Input::FormatTime,
            vec![seconds, format, Expr::constant(in_gmt)],
        )
    }

    /// `%{NAME}`, which is Apache's own knowledge and no `set`.
    pub(super) fn server_variable(&mut self, name: &[u8]) -> Expr<'a> {
        let env = Expr::named(Input::Env, self.session.keep(name));
        let format = match name {
            b"REQUEST_URI" => {
                return env.call(ssi::WITHOUT_QUERY).or_else(self.document_uri());
            }
            b"HTTPS" => return env.or_else(Expr::constant("off")),
            b"DOCUMENT_URI" => return self.document_uri(),
            b"QUERY_STRING" => return self.query_string(),
            b"TIME" => "%Y%m%d%H%M%S",
            b"TIME_YEAR" => "%Y",
            b"TIME_MON" => "%m",
            b"TIME_DAY" => "%d",
            b"TIME_HOUR" => "%H",
            b"TIME_MIN" => "%M",
            b"TIME_SEC" => "%S",
            b"TIME_WDAY" => "%w",
            _ => return env,
        };
        Expr::Input(
            Input::FormatTime,
            vec![Expr::Input(Input::Now, Vec::new()), Expr::constant(format)],
        )
    }
}

/// Whether servers set the variable `name`, so that no parameter may stand in for it, however the page spells it.
pub fn is_of_server(name: &str) -> bool {
    name.starts_with("SSL_") || request::is_cgi(name) || OF_APACHE.contains(&name)
}

/// Whether the variable holds a query or a part of one, as it was sent.
pub fn is_url_encoded(name: &[u8]) -> bool {
    let name = name.to_ascii_lowercase();
    name.starts_with(b"arg_")
        || [&b"query_string"[..], b"document_args", b"args"].contains(&&name[..])
}

/// The value that a name such as `user.address.city` reaches from `base`.
fn path_in<'a>(base: Expr<'a>, dotted: &'a [u8]) -> Expr<'a> {
    let keys = dotted
        .split(|&byte| byte == b'.')
        .filter(|key| !key.is_empty())
        .take(htld_core::limits::DATA_DEPTH + 1);
    keys.fold(base, |base, key| {
        base.field(
            key,
            if key == b"length" {
                basic::LENGTH
            } else {
                basic::NOTHING
            },
        )
    })
}
