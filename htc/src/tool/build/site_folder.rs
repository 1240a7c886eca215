//! The folder that is built or previewed, which may lie below the web root.

use std::path::{Path, PathBuf};

use htld_system::files::bytes_of;

use crate::Compiler;
use crate::site_file::{Fate, Fates};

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
        self.fates().of(&self.path_from_root(source))
    }
}
