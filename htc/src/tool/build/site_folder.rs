//! The folder that is built or previewed, which may lie below the web root.

use std::path::{Path, PathBuf};

use htld_system::files::{bytes_of, path_of};

use super::entries::Added;
use crate::address::PageAddresses;
use crate::codes::Code;
use crate::compiler::with_deep_stack;
use crate::site_file::{Fate, Fates};
use crate::{Compilation, Compiler, Diagnostic, source};

/// A `source` is a path from this folder.
#[derive(Clone)]
pub struct SiteFolder {
    pub compiler: Compiler,
    pub folder: PathBuf,
    /// The folder's path from the web root: empty, or with a slash at its end.
    pub prefix: PathBuf,
}

impl SiteFolder {
    pub fn new(compiler: &Compiler, folder: &Path) -> SiteFolder {
        SiteFolder {
            prefix: compiler.prefix_of(folder),
            compiler: compiler.clone(),
            folder: folder.into(),
        }
    }

    pub fn path_from_root(&self, source: &Path) -> Vec<u8> {
        [bytes_of(&self.prefix), bytes_of(source)].concat()
    }

    pub fn fates(&self) -> Fates<'_> {
        // A folder outside the root counts as lying at its top.
        let root = match self.prefix.as_os_str().is_empty() {
            true => &self.folder,
            false => self.compiler.root_folder(),
        };
        Fates::new(&self.compiler.site, root).in_build_of(bytes_of(&self.prefix))
    }

    pub fn fate(&self, source: &Path) -> Fate {
        match self.added(source) {
            Some(Added::Page(_)) => Fate::Page,
            Some(Added::Attachment(_)) => Fate::Copy,
            None => self.fates().of(&self.path_from_root(source)),
        }
    }

    /// Where the file of `source` lies.
    pub fn file(&self, source: &Path) -> PathBuf {
        match self.added(source) {
            Some(Added::Page(number)) => self.compiler.root_folder().join(self.template(number)),
            Some(Added::Attachment(file)) => file.into(),
            None => self.folder.join(source),
        }
    }

    /// Compiles the page `source` on the calling thread, which must have a deep stack.
    pub fn compile_here(&self, source: &Path) -> Compilation {
        let file = self.file(source);
        let text = match source::read(&file) {
            Ok(text) => text,
            Err(error) => {
                return Compilation::failed(Diagnostic::about(Code::CannotRead, &file, error, ""));
            }
        };
        match self.added(source) {
            Some(Added::Page(number)) => {
                let compiler = self.compiler.for_entries(number);
                compiler.compile_here(&file, self.template(number), &text)
            }
            _ => (self.compiler).compile_here(&file, path_of(&self.path_from_root(source)), &text),
        }
    }

    pub fn compile(&self, source: &Path) -> Compilation {
        with_deep_stack(source, || self.compile_here(source))
    }

    /// The addresses of the page `source`.
    pub fn addresses(&self, source: &Path) -> PageAddresses {
        match self.added(source) {
            Some(Added::Page(_)) => PageAddresses::of_entries(),
            _ => PageAddresses::of(&self.fates(), &self.path_from_root(source)),
        }
    }

    /// The path from the root of the template of the collection whose definition has this `number`.
    fn template(&self, number: usize) -> &Path {
        let page = self.compiler.site.collections[number].page.as_ref();
        page.map_or("", |page| &page.template.value).as_ref()
    }
}
