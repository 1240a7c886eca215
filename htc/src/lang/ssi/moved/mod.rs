//! What differs where a site is `like` Apache or nginx: the page goes out as it did there.
//!
//! A directive that cannot work leaves the server's message in the page. The query gives no variables, so a name that
//! nothing sets is known to be unset.

mod includes;

use htld_core::functions::{basic, ssi};
use htld_core::object::Input;

use super::Lowering;
use super::standard::is_of_server;
use super::word::Word;
use crate::ir::{Block, Expr, Hole, Kind, Stmt, Trust};
use crate::site_file::Like;
use crate::source::Span;

/// The variables of nginx that are those of CGI in lower case.
const OF_NGINX_AND_CGI: [&str; 12] = [
    "content_length",
    "content_type",
    "document_root",
    "remote_addr",
    "remote_port",
    "remote_user",
    "request_method",
    "request_uri",
    "server_addr",
    "server_name",
    "server_port",
    "server_protocol",
];

impl<'a> Lowering<'_, 'a> {
    /// Gives the page the constants of `SetEnv`, and makes it depend on the files that may hold them.
    pub(super) fn set_from_htaccess(&mut self, out: &mut Block<'a>) {
        if self.like != Some(Like::Apache) {
            return;
        }
        for file in crate::site_file::htaccess::files_above(self.page.path) {
            self.session.depend_on(&file);
        }
        for (name, value) in &self.session.site.htaccess.around(self.page.path).variables {
            let value = Expr::constant(self.session.keep(value));
            self.set_value(name.as_bytes(), value, self.page.span(0..0), out);
        }
    }

    pub(super) fn take_type_from_server(&mut self) {
        self.session.declares_utf8 = false;
        let ctype = self.session.site.type_of_page(self.page.path);
        if ctype != "text/html" {
            self.session.settings.ctype.get_or_insert(ctype);
        }
    }

    fn error_message(&mut self) -> Expr<'a> {
        let default = match self.like {
            Some(Like::Nginx) => "[an error occurred while processing the directive]",
            _ => "[an error occurred while processing this directive]",
        };
        self.setting(self.current_file().error_message, Expr::constant(default))
    }

    pub(super) fn write_error_message(&mut self, span: Span, out: &mut Block<'a>) {
        out.push(Hole::raw(self.error_message(), Trust::Lenient).at(span));
    }

    /// `stmt`, or the message if it fails at link time.
    pub(super) fn or_error_message(&mut self, stmt: Stmt<'a>) -> Stmt<'a> {
        let mut handler = Block::new();
        self.write_error_message(stmt.span, &mut handler);
        self.or_else(stmt, handler)
    }

    fn or_else(&mut self, stmt: Stmt<'a>, handler: Block<'a>) -> Stmt<'a> {
        let (span, cause) = (stmt.span, self.session.local());
        Kind::Try {
            body: vec![stmt],
            cause,
            handler,
        }
        .at(span)
    }

    /// All that `word` can come to for Apache, if branches choose among a few texts of the author's.
    pub(super) fn possible_texts(&mut self, word: &Word) -> Option<Vec<&'a [u8]>> {
        let path = (self.like == Some(Like::Apache)).then(|| self.word_as_path(word))?;
        let shapes = self.shapes.of(&path);
        let is_finite =
            path.as_text().is_none() && !shapes.iter().any(|shape| shape.contains(&b'*'));
        is_finite.then(|| {
            shapes
                .iter()
                .map(|shape| self.session.keep(shape))
                .collect()
        })
    }

    /// For nginx an include is a request of its own, with its own address.
    pub(super) fn address_of_file(&self) -> Expr<'a> {
        self.address_for(self.current_file().source.path)
    }

    /// What a `name` in lower case is that no `set` has given a value, unless the server takes it as we always do.
    pub(super) fn as_on_server(&mut self, like: Like, name: &[u8]) -> Option<Expr<'a>> {
        let name = &*String::from_utf8_lossy(name);
        let (query, upper) = (self.query_string(), name.to_ascii_uppercase());
        let if_query = |value: Expr<'a>| query.clone().choose(value, Expr::NULL);
        let env = Expr::named(Input::Env, self.session.keep(&upper));
        let starts_with_any = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
        if name.starts_with("htld.") {
            return None;
        }
        Some(match (like, name) {
            (Like::Apache, "query_string_unescaped") => {
                let decoded = self.call(ssi::DECODE_PERCENT, vec![query.clone()]);
                if_query(self.call(ssi::SHELL_ESCAPE, vec![decoded]))
            }
            (Like::Apache, "script_name") => self.document_uri(),
            (Like::Apache, "document_name") => {
                self.call(ssi::LAST_SEGMENT, vec![self.document_uri()])
            }
            (Like::Apache, "document_uri" | "document_args" | "query_string") => return None,
            (Like::Apache, "date_local" | "date_gmt" | "last_modified") => return None,
            // A server in front may send these empty, where Apache leaves them out.
            (Like::Apache, "path_info" | "content_length" | "content_type") => {
                env.clone().choose(env, Expr::NULL)
            }
            (Like::Apache, _) if is_of_server(&upper) || name.starts_with("redirect_") => env,
            (Like::Nginx, "uri" | "document_uri") if self.files.len() > 1 => self.address_of_file(),
            (Like::Nginx, "uri" | "document_uri") => self.document_uri(),
            (Like::Nginx, "args" | "query_string") => if_query(query.clone()),
            (Like::Nginx, "is_args") => query
                .clone()
                .choose(Expr::constant("?"), Expr::constant("")),
            (Like::Nginx, "https") => Expr::Call(basic::CONCAT, vec![env]),
            (Like::Nginx, "host" | "scheme" | "date_local" | "date_gmt") => return None,
            (Like::Nginx, _) if OF_NGINX_AND_CGI.contains(&name) => return None,
            (Like::Nginx, _) if starts_with_any(&["arg_", "cookie_", "http_", "ssl_"]) => {
                return None;
            }
            _ => Expr::NULL,
        })
    }
}
