//! What a compiler does for the site's collections: it loads them for a build, and compiles the pages of their entries.

use std::path::Path;
use std::sync::Arc;

use htld_system::files::bytes_of;

use super::Compiler;
use crate::collections::Collections;
use crate::settings::{DataSetting, Place, Supply};
use crate::site_file::Fates;

impl Compiler {
    /// The site's collections, if it has any. All pages get these from now on, until the site file is read again.
    pub(crate) fn load_collections(&self) -> Option<&Collections> {
        let load = || Collections::load(Fates::new(&self.site, &self.root), &self.data_files);
        let loaded = &self.site.loaded_collections;
        (!self.site.collections.is_empty()).then(|| &**loaded.get_or_init(|| Arc::new(load())))
    }

    /// The compiler for the page of the collection whose definition has this `number`.
    pub(crate) fn for_entries(&self, number: usize) -> Compiler {
        let (mut compiler, definition) = (self.clone(), &self.site.collections[number]);
        if let Some(page) = &definition.page {
            let (name, collection) = (&page.entry_name, &definition.name);
            let entry = DataSetting::of_collection(Supply::Entry, name, collection, Place::Flag);
            compiler.settings.add_data(entry);
        }
        compiler
    }

    /// A collection's template that is compiled by its name is the page of the first collection that has it.
    pub(super) fn for_template(&self, from_root: &Path) -> Option<Compiler> {
        if (self.settings.data.iter()).any(|data| data.supply == Supply::Entry) {
            return None;
        }
        let mut definitions = self.site.collections.iter();
        let number = definitions.position(|it| it.has_template(bytes_of(from_root)))?;
        Some(self.for_entries(number))
    }
}
