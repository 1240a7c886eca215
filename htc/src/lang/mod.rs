//! The front ends. Each knows its own language and the IR, and no other front end.

mod hsvt;
pub(crate) mod hypertag;
mod hytde;
mod ssi;

use std::path::{Path, PathBuf};

use htld_core::names::{self, FileKind};
use htld_core::unicode;

#[cfg_attr(not(feature = "tool"), allow(unused_imports))]
pub(crate) use self::hytde::script_url;
pub(crate) use self::ssi::first_directive;
use crate::ir::Lowered;
use crate::session::{Reported, Session};
use crate::source::Source;

/// A template language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// Server-side includes, as Apache and nginx have them.
    Ssi,
    /// Haplo Safe View Templates.
    Hsvt,
    /// Plain HTML with `hy-` attributes.
    Hytde,
    /// Hypertag.
    Hypertag,
}

impl Language {
    /// The language that the extension of `file` names, in any case.
    pub(crate) fn by_extension(file: &Path) -> Option<Language> {
        match FileKind::of(file.as_os_str().as_encoded_bytes())? {
            FileKind::Ssi => Some(Language::Ssi),
            FileKind::Hsvt => Some(Language::Hsvt),
            FileKind::Hypertag => Some(Language::Hypertag),
            _ => None,
        }
    }

    /// The language whose directives the HTML in `file` holds, if it holds any.
    pub(crate) fn in_html(file: &[u8]) -> Option<Language> {
        let text = unicode::decode(file).ok()?.text;
        if hytde::has_markup(&text) {
            Some(Language::Hytde)
        } else {
            ssi::has_directives(&text).then_some(Language::Ssi)
        }
    }

    pub(crate) fn lower<'a>(
        self,
        session: &mut Session<'a>,
        page: &'a Source<'a>,
    ) -> Result<Lowered<'a>, Reported> {
        match self {
            Language::Ssi => ssi::lower(session, page).map(Lowered::from),
            Language::Hsvt => hsvt::lower(session, page).map(Lowered::from),
            Language::Hytde => hytde::lower(session, page),
            Language::Hypertag => hypertag::lower(session, page).map(Lowered::from),
        }
    }
}

/// Whether `file` is named as HTML.
pub(crate) fn is_html(file: &Path) -> bool {
    names::is_html(file.as_os_str().as_encoded_bytes())
}

/// Whether a file that is compiled into pages holds directives, and so is a source whatever its name.
pub(crate) fn is_fragment(file: &[u8]) -> bool {
    !htld_core::object::is_object(file) && Language::in_html(file).is_some()
}

/// The name of the object that is compiled from `file`.
pub(crate) fn object_path(file: &Path) -> PathBuf {
    file.with_extension(names::OBJECT_EXTENSION)
}
