//! A page's view: its `--const` data, then its `--view` file, and the query only if it has neither.

use htld_core::data::image_bytes;
use htld_core::functions::{Func, basic};
use htld_core::object::Input;
use htld_core::path::{self, Mark, Piece};
use htld_core::value::Image;
use htld_core::value::Value;
use htld_system::files;

use super::Session;
use crate::Diagnostic;
use crate::ir::{Block, Expr, Kind, Local};
use crate::source::Span;

#[derive(Default)]
pub struct View<'a> {
    /// Read when it is first asked for, since a comment may name it.
    constants: Option<Option<Value<'a>>>,
    linked: Option<Local>,
    /// Reads the view, before anything else in the page runs.
    prologue: Block<'a>,
}

impl<'a> Session<'a> {
    /// Whether the page has `--const` or `--view`.
    pub fn has_data(&self) -> bool {
        self.settings.constants.is_some() || self.settings.view.is_some()
    }

    /// The `--const` data.
    pub fn constants(&mut self) -> Option<Value<'a>> {
        if self.view.constants.is_none() {
            self.view.constants = Some(self.read_constants());
        }
        self.view.constants.flatten()
    }

    /// The whole view. With no data it is what the embedding program supplies, or else the query if `takes_query`.
    ///
    /// The expression is cheap to clone and to evaluate. Prefer [`Session::view_field`] for one key.
    pub fn view(&mut self, takes_query: bool) -> Expr<'a> {
        match (self.constants(), self.settings.view.is_some()) {
            (Some(constants), false) => Expr::Data(constants),
            (Some(constants), true) => Expr::Call(
                basic::OVERLAY,
                vec![Expr::Data(constants), self.linked_view(false)],
            ),
            (None, _) => self.linked_view(takes_query),
        }
    }

    /// One key of the view, or else `fallback(view, key)`. The key `htld` is always the request.
    pub fn view_field(&mut self, key: &'a [u8], fallback: Func, takes_query: bool) -> Expr<'a> {
        if key == b"htld" {
            return Expr::request();
        }
        match self
            .constants()
            .and_then(|constants| constants.field(&self.rt, key).ok().flatten())
        {
            Some(value) => Expr::Data(value),
            None if self.settings.view.is_some() => self.linked_view(false).field(key, fallback),
            None => self.view(takes_query).field(key, fallback),
        }
    }

    /// The statements that must run before the page. A `--view` file is read even if no value of it is used.
    pub(crate) fn take_prologue(&mut self) -> Block<'a> {
        self.constants();
        if self.settings.view.is_some() {
            self.linked_view(false);
        }
        std::mem::take(&mut self.view.prologue)
    }

    fn linked_view(&mut self, takes_query: bool) -> Expr<'a> {
        if let Some(local) = self.view.linked {
            return local.into();
        }
        let read = match self.settings.view.as_deref() {
            None if takes_query && !self.has_data() => Expr::Input(Input::ViewOrParams, Vec::new()),
            None | Some("-") => Expr::Input(Input::View, Vec::new()),
            Some(pattern) => {
                let part = |piece| match piece {
                    Piece::Text(text) => Expr::constant(text),
                    Piece::Variable(name) => Expr::named(Input::Param, name).in_path(Mark::Encoded),
                };
                Expr::Input(
                    Input::View,
                    vec![Expr::concat(
                        path::pieces(self.keep(pattern)).map(part).collect(),
                    )],
                )
            }
        };
        let local = self.global();
        self.view.linked = Some(local);
        self.view
            .prologue
            .push(Kind::Assign(local, read).at(Span::default()));
        local.into()
    }

    fn read_constants(&mut self) -> Option<Value<'a>> {
        let constants = self.settings.constants.as_ref()?;
        let file = if constants.is_from_root {
            self.root.join(&constants.path)
        } else {
            constants.path.clone()
        };
        self.dependencies.insert(file.clone());
        let read = files::open_data(&file).and_then(|data| {
            let name = self.rt.arena().alloc_str(&file.to_string_lossy());
            self.rt
                .arena()
                .alloc(Image::new(name, self.keep(image_bytes(&data)), false)?)
                .root()
        });
        read.map_err(|error| self.error_elsewhere(Diagnostic::from_data_error(&file, &error)))
            .ok()
    }
}
