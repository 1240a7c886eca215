//! Keeping the output away from the sources, by whatever symbolic links the two may meet.

use std::fs;
use std::path::{Component, Path, PathBuf};

use super::marks::is_output;
use crate::Diagnostic;
use crate::codes::Code;
use crate::site_file::Base;

/// Whether `folder` has files that are not from a build.
fn is_foreign(folder: &Path) -> bool {
    !is_output(folder) && fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some())
}

/// Where the sources and the output really are.
pub struct Folders {
    sources: PathBuf,
    out: PathBuf,
    /// Whether `out` had files before any build.
    is_foreign: bool,
}

impl Folders {
    pub fn new(sources: &Path, out: &Path) -> Result<Folders, Diagnostic> {
        let sources = sources.canonicalize().map_err(|error| {
            Diagnostic::about(
                Code::BadFolder,
                sources,
                error,
                "name the folder that holds the site",
            )
        })?;
        let folders = Folders {
            sources,
            out: real(out),
            is_foreign: is_foreign(out),
        };
        let is_inside = folders.out.starts_with(&folders.sources);
        if folders.sources.starts_with(&folders.out) || is_inside && folders.is_foreign {
            return Err(among_sources(out));
        }
        Ok(folders)
    }

    /// Refuses a folder of the output that leads into the sources.
    pub fn check_destination(&self, folder: &Path) -> Result<(), Diagnostic> {
        let real = real(folder);
        if real.starts_with(&self.sources) && !real.starts_with(&self.out) {
            Err(among_sources(folder))
        } else {
            Ok(())
        }
    }

    /// Refuses a symbolic link among the sources that leads into the output. One to a built site as a whole is harmless.
    pub fn check_link(&self, link: &Path) -> Result<(), Diagnostic> {
        let real = real(link);
        let is_around = self.is_foreign && self.out.starts_with(&real);
        if is_around || real.starts_with(&self.out) && real != self.out {
            Err(among_sources(link))
        } else {
            Ok(())
        }
    }

    /// Refuses an `inbox` that leads into what is served, or into the sources, from where the next build would publish the forms.
    pub fn check_inbox(&self, inbox: &str, base: &Base) -> Result<(), Diagnostic> {
        let mut folder = self.out.clone();
        for component in Path::new(inbox).components() {
            match component {
                Component::ParentDir => _ = folder.pop(),
                name => folder = real(&folder.join(name)),
            }
        }
        // An output among the sources is often only on its way to a server. Then no form ever comes here.
        let may_get_forms = folder.exists() || !self.out.starts_with(&self.sources);
        if folder.starts_with(self.served(base))
            || folder.starts_with(&self.sources) && may_get_forms
        {
            let message = "the inbox must lie outside the sources and the output, and the host's folder around that, or visitors could read it";
            let cure = "name another `inbox` in htld.toml, or build to another folder";
            return Err(Diagnostic::about(Code::BadFolder, &folder, message, cure));
        }
        Ok(())
    }

    /// The host's folder if the output lies there as `base` says, and else the output.
    fn served(&self, base: &Base) -> &Path {
        let names = base.path().split('/');
        let inside: PathBuf = names.filter(|name| !name.starts_with('~')).collect();
        let host = self.out.ancestors().nth(base.depth());
        host.filter(|_| self.out.ends_with(inside))
            .unwrap_or(&self.out)
    }

    /// Refuses an input, such as `--const` data, that the build would replace or remove.
    pub fn check_input(
        &self,
        input: &Path,
        is_changed: impl Fn(&Path) -> bool,
    ) -> Result<(), Diagnostic> {
        if real(input).strip_prefix(&self.out).is_ok_and(is_changed) {
            Err(among_sources(input))
        } else {
            Ok(())
        }
    }
}

/// `path` with symbolic links resolved, as far as it exists.
fn real(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let resolved = |start: &Path| {
        Some(
            start
                .canonicalize()
                .ok()?
                .join(path.strip_prefix(start).ok()?),
        )
    };
    path.ancestors().find_map(resolved).unwrap_or_default()
}

fn among_sources(place: &Path) -> Diagnostic {
    Diagnostic::about(
        Code::Overwrite,
        place,
        "building here would overwrite the sources",
        "name a new or empty folder with -o",
    )
}
