//! The setting `search`: the index of a list, and the call that looks up the request's words in it.

use htld_core::data::{ImageWriter, Slot};
use htld_core::error::failed;
use htld_core::functions::{basic, search::SEARCH};
use htld_core::object::Input;
use htld_core::value::Value;

use super::Session;
use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::ir::Expr;
use crate::settings::{DataSetting, Live, Stage};
use crate::{formats, search};

const QUERY_PARAMETER: &str = "q";
const PAGE_PARAMETER: &str = "page";

const CURE: &str = "name a collection or a `const` list of objects, as in search=\"hits=posts\"";

impl<'a> Session<'a> {
    /// The hits of the search that `setting` asks for. After an error, an unknown value stands in to avoid further errors.
    pub(super) fn search(&mut self, setting: &DataSetting) -> Expr<'a> {
        let (name, span) = (&setting.path, setting.span());
        if self.settings.live == Some(Live::Browser) {
            let message = "a page that is linked only in the browser cannot search";
            self.error(Code::BadData, span, message, "use `live` without `browser`");
        } else if let Some(list) = self.find_data(|data| constant_name(data) == Some(name)) {
            match self.search_in(list) {
                Ok(hits) => return hits,
                Err(error) => {
                    let message = format!("`{name}` cannot be searched: {}", error.cause());
                    self.error(Code::BadData, span, message, CURE);
                }
            }
        } else {
            let names = self.settings.data.iter().filter_map(constant_name);
            let cure = nearest(name, names).map(|near| format!("did you mean `{near}`?"));
            let message = format!("there is no collection or `const` named `{name}` to search");
            self.error(
                Code::MissingData,
                span,
                message,
                cure.unwrap_or(CURE.into()),
            );
        }
        Expr::Input(Input::View, Vec::new())
    }

    fn search_in(&mut self, list: Expr<'a>) -> htld_core::Result<Expr<'a>> {
        let mut image = ImageWriter::default();
        let (slots, key) = match (list.known(), self.assigned_in_prologue(&list)) {
            (Some(entries), _) => (write_index(entries, &mut image)?, None),
            (_, Some(Expr::Input(Input::Chosen, args))) => {
                let buckets = args[0].known().unwrap_or_default();
                (write_indexes(buckets, &mut image)?, Some(args[1].clone()))
            }
            // The list could not be read, and that has been reported.
            _ => return Ok(list),
        };
        let root = image.array(&slots)?;
        let bytes = self.keep(image.finish(root)?);
        let mut args = vec![list];
        for part in formats::root_of(self.rt.arena(), "the index", bytes)?.items() {
            let part = Expr::Data(part?);
            args.push(match &key {
                Some(key) => Expr::Call(basic::FIELD, vec![part, key.clone()]),
                None => part,
            });
        }
        args.extend([QUERY_PARAMETER, PAGE_PARAMETER].map(|name| Expr::named(Input::Param, name)));
        Ok(Expr::Call(SEARCH, args))
    }
}

fn constant_name(data: &DataSetting) -> Option<&str> {
    data.name.as_deref().filter(|_| data.stage == Stage::Deploy)
}

fn write_index(entries: Value<'_>, image: &mut ImageWriter) -> htld_core::Result<[Slot; 2]> {
    match entries.item_count() {
        Some(_) => search::write(entries, image),
        None => Err(failed("it is not a list")),
    }
}

/// As [`write_index`] for each list in the buckets of [`Input::Chosen`]. Each slot is a mapping by the keys of the choice.
fn write_indexes(buckets: Value<'_>, image: &mut ImageWriter) -> htld_core::Result<[Slot; 2]> {
    let (mut indexes, mut excerpt_sources) = (Vec::new(), Vec::new());
    for bucket in buckets.items() {
        let mut items = bucket?.items();
        while let (Some(key), Some(entries)) = (items.next(), items.next()) {
            let key = key?.as_bytes().unwrap_or_default();
            let [index, sources] = write_index(entries?, image)?;
            indexes.push((key, index));
            excerpt_sources.push((key, sources));
        }
    }
    Ok([image.mapping(&indexes)?, image.mapping(&excerpt_sources)?])
}
