//! What runs before a body is written: choices among imports, and reads.

use htld_core::functions::basic;
use htld_core::functions::files::ONE_OF_FILES;
use htld_core::functions::hytde::{ADD_FAILURE, NO_ENTRIES, SCHEMA_FAULT, SHOW, URL_PATH};
use htld_core::object::Input;
use htld_core::path::Mark;
use htld_core::value::Value;

use super::{Renderer, only_if};
use crate::ir::{Block, Expr, Kind, Local, Stmt};
use crate::lang::hytde::file_url::{FileUrl, PathPiece};
use crate::lang::hytde::outline::{Choice, Read, Wanted};
use crate::lang::hytde::selector::Selector;
use crate::source::Span;

impl<'r, 'a> Renderer<'r, 'a> {
    pub(super) fn choice(&mut self, choice: &'r Choice<'a>, out: &mut Block<'a>) {
        let (span, mut block) = (choice.span, Vec::new());
        let path = self.marked_path(span, &choice.url, &mut block);
        let Wanted {
            marked_path,
            file: chosen,
        } = choice.wanted;
        let args = [marked_path.into()]
            .into_iter()
            .chain(choice.files.iter().map(|&(path, _)| Expr::constant(path)));
        let body = vec![Kind::Assign(chosen, Expr::Call(ONE_OF_FILES, args.collect())).at(span)];
        block.push(Kind::Assign(marked_path, path).at(span));
        block.push(
            Kind::Try {
                body,
                cause: self.session.local(),
                handler: Vec::new(),
            }
            .at(span),
        );
        for &(path, is_chosen) in &choice.files {
            block.push(
                Kind::Assign(
                    is_chosen,
                    Expr::Call(basic::SAME_TEXT, vec![chosen.into(), Expr::constant(path)]),
                )
                .at(span),
            );
        }
        out.extend(only_if(span, choice.only_if, block));
    }

    /// Fails, with the cause and its status, unless a file has been chosen.
    pub(super) fn require(&mut self, span: Span, wanted: Wanted) -> Stmt<'a> {
        let failure = Kind::Assign(
            self.session.local(),
            Expr::from(wanted.marked_path).call(ONE_OF_FILES),
        );
        Kind::branch(span, wanted.file.into(), Vec::new(), vec![failure.at(span)])
    }

    pub(super) fn read(&mut self, read: &'r Read<'a>) -> Block<'a> {
        let (span, mut block, mut body) = (read.span, Vec::new(), Vec::new());
        let mut data = self.reply(read, &mut block, &mut body);
        if let Some(reply) = read.reply {
            block.push(Kind::Assign(reply, Expr::NULL).at(span));
            body.push(Kind::Assign(reply, std::mem::replace(&mut data, reply.into())).at(span));
        }
        if let Some(key) = &read.unwrap {
            data = data.field(self.session.keep(key), NO_ENTRIES);
        }
        let store = read.store.as_ref().and_then(|name| self.stores.find(name));
        let store = store.map_or_else(|| self.session.local(), |(_, local)| local);
        body.push(Kind::Assign(store, data).at(span));
        if let Some(schema) = read.schema {
            self.check(read, store, schema, &mut body);
        }
        let cause = self.session.local();
        let handler = self.leave_to_browser(span).unwrap_or_else(|| {
            // A page may show the message to its visitor, so the cause, which can name the server's folders, is only logged.
            let message = self.constant(format!("cannot read {}", read.shown_url));
            vec![
                self.log(span, cause.into()),
                self.add_failure(span, "request", message),
            ]
        });
        block.push(
            Kind::Try {
                body,
                cause,
                handler,
            }
            .at(span),
        );
        let block = self.unless_stored(read, block);
        only_if(span, read.only_if, only_if(span, read.if_asked, block))
    }

    /// The data in the file that `read` names. What its path needs is computed in `out`.
    pub(super) fn file_data(&mut self, read: &'r Read<'a>, out: &mut Block<'a>) -> Expr<'a> {
        let path = self.marked_path(read.span, &read.url, out);
        Expr::Input(Input::ReadData, vec![path])
    }

    fn check(&mut self, read: &Read<'a>, store: Local, schema: Value<'a>, out: &mut Block<'a>) {
        let span = read.span;
        let fault = self.assign(
            span,
            Expr::Call(SCHEMA_FAULT, vec![store.into(), Expr::Const(schema)]),
            out,
        );
        let message = Expr::concat(vec![
            self.constant(format!("{} breaks its schema: ", read.shown_url)),
            fault.into(),
        ]);
        let mut failure = vec![Kind::Assign(store, Expr::Call(NO_ENTRIES, Vec::new())).at(span)];
        let message = self.assign(span, message, &mut failure);
        failure.extend([
            self.log(span, message.into()),
            self.add_failure(span, "data", message.into()),
        ]);
        out.push(Kind::branch(span, fault.into(), failure, Vec::new()));
    }

    /// The path that `url` comes to. Its values are read in `out`, so that a malformed one is not taken for a missing file.
    fn marked_path(&mut self, span: Span, url: &'r FileUrl, out: &mut Block<'a>) -> Expr<'a> {
        let mut text_of = |this: &mut Self, selector: &'r Selector| {
            let mut value = this.value(span, selector);
            if selector.is_slot {
                value = this.slot_or_brackets(span, &selector.root, value, out);
            }
            Expr::from(this.assign(span, value.call(SHOW), out))
        };
        match url {
            FileUrl::Remote => {
                Expr::constant("a page never reads from the network").call(basic::FAIL)
            }
            FileUrl::Whole(selector, folder) => Expr::Call(
                URL_PATH,
                vec![text_of(self, selector), self.constant(folder)],
            ),
            FileUrl::Path(pieces) => {
                let piece = |piece: &'r PathPiece| match piece {
                    PathPiece::Text(text) => self.constant(text),
                    PathPiece::Token(selector) => text_of(self, selector).in_path(Mark::Name),
                };
                Expr::concat(pieces.iter().map(piece).collect())
            }
        }
    }

    /// A slot that has no value stays as it is written, and counts as a fault of the data.
    pub(super) fn slot_or_brackets(
        &mut self,
        span: Span,
        name: &str,
        value: Expr<'a>,
        out: &mut Block<'a>,
    ) -> Expr<'a> {
        let slot = self.assign(span, value, out);
        let message = self.constant(format!("nothing gives a value for the slot [{name}]"));
        let failure = vec![
            self.log(span, message.clone()),
            self.add_failure(span, "data", message),
            Kind::Assign(slot, self.constant(format!("[{name}]"))).at(span),
        ];
        out.push(Kind::branch(
            span,
            Expr::from(slot).call(basic::IS_NULL),
            failure,
            Vec::new(),
        ));
        slot.into()
    }

    fn add_failure(&self, span: Span, kind: &'a str, message: Expr<'a>) -> Stmt<'a> {
        let args = vec![self.failures.into(), Expr::constant(kind), message];
        Kind::Assign(self.failures, Expr::Call(ADD_FAILURE, args)).at(span)
    }

    pub(super) fn log(&mut self, span: Span, line: Expr<'a>) -> Stmt<'a> {
        Kind::Assign(self.session.local(), Expr::Input(Input::Log, vec![line])).at(span)
    }
}
