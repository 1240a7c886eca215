//! A page's view: its named data, then its `const` data, then its `view` file, and the query only if it has none of these.

use std::collections::HashMap;
use std::path::PathBuf;

use htld_core::data;
use htld_core::functions::{Func, basic};
use htld_core::object::Input;
use htld_core::path::Mark;
use htld_system::files;

use super::Session;
use crate::codes::Code;
use crate::formats::Format;
use crate::interpolation::{self, Piece};
use crate::ir::{Block, Expr, Kind};
use crate::settings::{DataSetting, Place, Stage, Supply};
use crate::source::Span;

#[derive(Default)]
pub struct View<'a> {
    /// The value of each setting that has been asked for, by its name and whether it is a `const`.
    values: HashMap<(Option<String>, bool), Expr<'a>>,
    /// The view of a page without data.
    supplied: Option<Expr<'a>>,
    /// Reads the view, before anything else in the page runs.
    prologue: Block<'a>,
}

impl<'a> Session<'a> {
    /// Whether the page has `const` or `view`.
    pub fn has_data(&self) -> bool {
        !self.settings.data.is_empty()
    }

    /// The whole view. With no data it is what the embedding program supplies, or else the query if `takes_query`.
    ///
    /// The expression is cheap to clone and to evaluate. Prefer [`Session::view_field`] for one key.
    pub fn view(&mut self, takes_query: bool) -> Expr<'a> {
        let mut named = Vec::new();
        for setting in self.settings.data.clone() {
            if let Some(name) = &setting.name {
                named.push((self.keep(name), self.data(&setting)));
            }
        }
        let unnamed = self.unnamed_view(takes_query);
        if named.is_empty() {
            return unnamed;
        }
        Expr::Call(basic::OVERLAY, vec![Expr::mapping(named), unnamed])
    }

    /// One key of the view, or else `fallback(view, key)`. The key `htld` is always the request.
    pub fn view_field(&mut self, key: &'a [u8], fallback: Func, takes_query: bool) -> Expr<'a> {
        if key == b"htld" {
            return Expr::request();
        }
        if let Some(named) =
            self.find_data(|data| data.name.as_deref().map(str::as_bytes) == Some(key))
        {
            return named;
        }
        if let Some(Expr::Data(constants)) = self.unnamed_data(Stage::Deploy) {
            if let Ok(Some(value)) = constants.field(&self.rt, key) {
                return Expr::Data(value);
            }
            if let Some(linked) = self.unnamed_data(Stage::Link) {
                return linked.field(key, fallback);
            }
        }
        self.unnamed_view(takes_query).field(key, fallback)
    }

    /// Whether the data can have `key`, as far as is known now.
    pub fn may_have_view_key(&mut self, key: &[u8]) -> bool {
        let may_give = |data: &DataSetting| match &data.name {
            Some(name) => name.as_bytes() == key,
            None => data.stage == Stage::Link || data.is_pattern(),
        };
        self.settings.data.iter().any(may_give)
            || matches!(self.unnamed_data(Stage::Deploy), Some(Expr::Data(constants))
                if matches!(constants.field(&self.rt, key), Ok(Some(_))))
    }

    /// The statements that must run before the page.
    ///
    /// A file is read even if no value of it is used. Only a name that the site file offers to all pages waits for a use.
    pub(crate) fn take_prologue(&mut self) -> Block<'a> {
        for setting in self.settings.data.clone() {
            if setting.name.is_none() || setting.place != Place::SiteFile {
                self.data(&setting);
            }
        }
        std::mem::take(&mut self.view.prologue)
    }

    fn unnamed_view(&mut self, takes_query: bool) -> Expr<'a> {
        match (
            self.unnamed_data(Stage::Deploy),
            self.unnamed_data(Stage::Link),
        ) {
            (Some(constants), Some(linked)) => Expr::Call(basic::OVERLAY, vec![constants, linked]),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) if self.has_data() => self.no_constants(),
            (None, None) => {
                let input = if takes_query {
                    Input::ViewOrParams
                } else {
                    Input::View
                };
                let known = self.view.supplied.take();
                let supplied = known.unwrap_or_else(|| {
                    self.in_prologue(Expr::Input(input, Vec::new()), Span::default())
                });
                self.view.supplied.insert(supplied).clone()
            }
        }
    }

    fn unnamed_data(&mut self, stage: Stage) -> Option<Expr<'a>> {
        self.find_data(|data| data.name.is_none() && data.stage == stage)
    }

    pub(super) fn find_data(
        &mut self,
        is_wanted: impl Fn(&DataSetting) -> bool,
    ) -> Option<Expr<'a>> {
        let setting = self
            .settings
            .data
            .iter()
            .find(|data| is_wanted(data))?
            .clone();
        Some(self.data(&setting))
    }

    /// The value that `setting` gives. Its file is read once.
    fn data(&mut self, setting: &DataSetting) -> Expr<'a> {
        let key = (setting.name.clone(), setting.stage == Stage::Deploy);
        if let Some(known) = self.view.values.get(&key) {
            return known.clone();
        }
        let read = match (setting.supply, setting.stage) {
            (Supply::Files, Stage::Deploy) => self.constants(setting),
            (Supply::Files, Stage::Link) => self.linked(setting),
            (Supply::Search, _) => self.search(setting),
            (Supply::Collection, _) => self.collection(&setting.path),
            (Supply::Entry, _) => self.entry(&setting.path),
        };
        let value = match read {
            Expr::Data(_) => read,
            _ => self.in_prologue(read, setting.span()),
        };
        self.view.values.insert(key, value.clone());
        value
    }

    fn in_prologue(&mut self, value: Expr<'a>, span: Span) -> Expr<'a> {
        let local = self.global();
        self.view.prologue.push(Kind::Assign(local, value).at(span));
        local.into()
    }

    /// What the prologue assigns to `value`, if that is one of its locals.
    pub(super) fn assigned_in_prologue(&self, value: &Expr<'a>) -> Option<&Expr<'a>> {
        (self.view.prologue.iter()).find_map(|stmt| match (&stmt.kind, value) {
            (Kind::Assign(local, assigned), Expr::Local(wanted)) if local == wanted => {
                Some(assigned)
            }
            _ => None,
        })
    }

    fn linked(&mut self, setting: &DataSetting) -> Expr<'a> {
        if setting.path == "-" && setting.name.is_none() {
            return Expr::Input(Input::View, Vec::new());
        }
        self.check_view(setting);
        let path = self.path_expr(&setting.pieces, |value| value.in_path(Mark::Encoded));
        let number = |format| Expr::constant(format as i64);
        let Some(name) = &setting.name else {
            let args = [path].into_iter().chain(setting.format.map(number));
            return Expr::Input(Input::View, args.collect());
        };
        let by_extension = Format::at_link_time(&interpolation::shape(&setting.pieces, "*"));
        let format = setting.format.or(by_extension.ok());
        let format = number(format.unwrap_or(data::Format::Json));
        let mut args = vec![path, format, Expr::constant(self.keep(name))];
        args.extend(setting.is_optional.then(|| Expr::constant(true)));
        Expr::Input(Input::NamedView, args)
    }

    /// The path that `pieces` come to at link time, with each value through `encode`.
    pub(super) fn path_expr(&self, pieces: &[Piece], encode: fn(Expr<'a>) -> Expr<'a>) -> Expr<'a> {
        let part = |piece: &Piece| match piece {
            Piece::Text(text) => Expr::constant(self.keep(text)),
            Piece::Value(name) => {
                let name = self.rt.arena().alloc_str(name);
                encode(interpolation::look_up(name, |key| {
                    Expr::named(Input::Param, key)
                }))
            }
        };
        Expr::concat(pieces.iter().map(part).collect())
    }

    /// Where the file of the `view` with this fixed path is at deploy time.
    pub(crate) fn view_file(&self, path: &str) -> PathBuf {
        let data_root = std::env::var_os("HTLD_DATA").filter(|root| !root.is_empty());
        let of_site_file =
            || (self.root).join(self.site.hosting.data.as_deref().unwrap_or_default());
        data_root
            .map_or_else(of_site_file, PathBuf::from)
            .join(path)
    }

    /// Reports now what would fail each link. The file is no dependency, since it may change all the time.
    fn check_view(&mut self, setting: &DataSetting) {
        if setting.is_pattern() || setting.path == "-" {
            return;
        }
        let file = self.view_file(&setting.path);
        let (path, span) = (&setting.path, setting.span());
        let is_for_const = matches!(Format::of(&file), Some(format) if format.is_for_const());
        // A data root that is not here lies only beside the output, or on the server.
        let is_elsewhere = self.site.hosting.data.is_some() && !self.view_file("").is_dir();
        let is_missed = self.purpose.checks_views() && !setting.is_optional && !is_elsewhere;
        if is_for_const && setting.format.is_none() && files::open_data(&file).is_err() {
            let message = format!("`{path}` cannot be read at link time");
            // A file that is only on the server may hold JSON, whatever its name.
            if file.exists() {
                self.error(Code::BadData, span, message, Format::FOR_CONST);
            } else {
                self.warn(Code::BadData, span, message, Format::FOR_CONST);
            }
        } else if is_missed && !file.is_file() && !path.starts_with('/') {
            let message =
                format!("the view `{path}` does not exist, and the page fails until it does");
            self.warn(
                Code::MissingData,
                span,
                message,
                "add the file with values to start from; a build keeps what replaces them",
            );
        }
    }
}
