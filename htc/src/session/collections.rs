//! The values that a page takes from the site's collections.

use std::sync::Arc;

use htld_core::object::Input;
use htld_core::value::Value;

use super::Session;
use crate::collections::{Collections, ENTRY_PARAMETER, Part};
use crate::formats;
use crate::ir::Expr;
use crate::settings::Supply;

impl<'a> Session<'a> {
    /// The list of all entries of the collection `name`.
    pub(super) fn collection(&mut self, name: &str) -> Expr<'a> {
        let entries = self.part_of_collection(name, Part::Entries);
        entries.map_or(Expr::Input(Input::View, Vec::new()), Expr::Data)
    }

    /// The entry of the collection `name` that the request is for.
    pub(super) fn entry(&mut self, name: &str) -> Expr<'a> {
        let entry = self.chosen_by_url(name, Part::ByUrl);
        entry.unwrap_or(Expr::Input(Input::View, Vec::new()))
    }

    /// The name of the collection whose entries this page shows, if it is the page of one.
    pub(crate) fn shown_collection(&self) -> Option<&str> {
        let mut data = self.settings.data.iter();
        let entry = data.find(|data| data.supply == Supply::Entry)?;
        Some(&entry.path)
    }

    /// The language of the entry that the request is for, if this is the page of entries that have languages.
    pub(crate) fn language_of_entry(&mut self) -> Option<Expr<'a>> {
        let name = self.shown_collection()?.to_owned();
        self.chosen_by_url(&name, Part::LanguageByUrl)
    }

    fn chosen_by_url(&mut self, name: &str, part: Part) -> Option<Expr<'a>> {
        let buckets = Expr::Data(self.part_of_collection(name, part)?);
        let url = Expr::named(Input::Param, ENTRY_PARAMETER.as_bytes());
        Some(Expr::Input(Input::Chosen, vec![buckets, url]))
    }

    fn part_of_collection(&mut self, name: &str, part: Part) -> Option<Value<'a>> {
        let all = match self.collections {
            Some(known) => known,
            None => self.read_collections(),
        };
        self.collections = Some(all);
        let parts = all.field(&self.rt, self.keep(name)).ok()??;
        let found = parts.items().nth(part as usize)?.ok();
        found.filter(|value| !value.is_null())
    }

    /// The mapping of all collections, or null after an error.
    fn read_collections(&mut self) -> Value<'a> {
        let (collections, image) = match self.site.loaded_collections.get() {
            // The build that has loaded them gives their reports, once for all pages.
            Some(loaded) => (loaded.clone(), &loaded.image[..]),
            None => {
                let loaded = Collections::load(self.fates(), &self.data_files);
                self.report_on_data(loaded.diagnostics.clone());
                let image = self.keep(&loaded.image);
                (Arc::new(loaded), image)
            }
        };
        self.dependencies.extend(collections.inputs.iter().cloned());
        let root = formats::root_of(self.rt.arena(), "the collections", image).unwrap_or_default();
        let files = collections.files_in_image.clone();
        self.data_origins.add_with_files(image, root, files);
        root
    }
}
