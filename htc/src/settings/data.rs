//! What `const` and `view` say: where a page's data comes from.

use htld_core::data;

use crate::formats::Format;
use crate::interpolation::{self, Piece};
use crate::source::Span;

/// When data is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// `const`
    Deploy,
    /// `view`
    Link,
}

/// Where a setting was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Here a path of `const` starts from the working directory, and elsewhere from the root.
    Flag,
    SiteFile,
    Comment(Span),
}

/// What gives the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supply {
    /// The file, the folder or the pattern that the path names.
    Files,
    /// A search in the `const` that the path names.
    Search,
    /// The collection whose name is the path.
    Collection,
    /// That entry of this collection which the request is for.
    Entry,
}

/// What the path of a `view` may start with, to be read in that format whatever its extension.
const FORMAT_PREFIXES: [(&str, data::Format); 4] = [
    ("json:", data::Format::Json),
    ("env:", data::Format::Variables),
    ("text:", data::Format::Text),
    ("rows:", data::Format::Rows),
];

#[derive(Clone, Debug)]
pub struct DataSetting {
    pub stage: Stage,
    pub supply: Supply,
    /// The key of the view that gets the value. Without one, the value is the view.
    pub name: Option<String>,
    /// As it was written. That of a view may be `-`, which leaves it to the embedding program.
    pub path: String,
    pub pieces: Vec<Piece>,
    /// The format that stood before the path.
    pub format: Option<data::Format>,
    /// Whether a missing file gives null.
    pub is_optional: bool,
    pub place: Place,
}

impl DataSetting {
    /// Reads `PATH`, `NAME=PATH` or `NAME?=PATH`.
    pub fn parse(stage: Stage, value: &str, place: Place) -> Result<DataSetting, &'static str> {
        let (before, after) = value.split_once('=').unwrap_or_default();
        let bare = before.strip_suffix('?').unwrap_or(before);
        let (name, mut path, is_optional) = match interpolation::is_key(bare) {
            true => (Some(bare), after, bare != before),
            false => (None, value, false),
        };
        let prefix = FORMAT_PREFIXES.iter().find(|it| path.starts_with(it.0));
        path = &path[prefix.map_or(0, |it| it.0.len())..];
        if stage == Stage::Deploy && (is_optional || prefix.is_some()) {
            return Err("only `view` takes `?=`, or a format before its path");
        }
        if stage == Stage::Deploy && place != Place::Flag {
            path = path.trim_start_matches('/');
        }
        let pieces = interpolation::parse(path)?;
        let is_unknown = |piece: &Piece| matches!(piece, Piece::Value(name) if name.contains('.') && !interpolation::is_of_request(name));
        match name {
            _ if path.is_empty() => return Err("it needs a path"),
            _ if pieces.iter().any(is_unknown) => {
                return Err(
                    "a path can hold a parameter, as in `$id`, or a part of the request, as in `${htld.lang}`",
                );
            }
            Some("htld") => return Err("the name `htld` is the request's"),
            Some(_) if stage == Stage::Link && prefix.is_none() => {
                _ = Format::at_link_time(&interpolation::shape(&pieces, "*"))?
            }
            _ => {}
        }
        Ok(DataSetting {
            stage,
            supply: Supply::Files,
            name: name.map(String::from),
            path: path.into(),
            pieces,
            format: prefix.map(|it| it.1),
            is_optional,
            place,
        })
    }

    /// Reads the `NAME=LIST` of a search.
    pub fn parse_search(value: &str, place: Place) -> Result<DataSetting, &'static str> {
        match value.split_once('=') {
            Some(("htld", _)) => Err("the name `htld` is the request's"),
            Some((name, list)) if interpolation::is_key(name) && interpolation::is_key(list) => {
                Ok(DataSetting {
                    stage: Stage::Link,
                    ..DataSetting::of_collection(Supply::Search, name, list, place)
                })
            }
            _ => Err("it needs a name for the hits and the name of a list, as in `hits=posts`"),
        }
    }

    /// The setting that gives a page the `collection`, or an entry of it, as `name`.
    pub fn of_collection(
        supply: Supply,
        name: &str,
        collection: &str,
        place: Place,
    ) -> DataSetting {
        DataSetting {
            stage: Stage::Deploy,
            supply,
            name: Some(name.into()),
            path: collection.into(),
            pieces: Vec::new(),
            format: None,
            is_optional: false,
            place,
        }
    }

    /// Whether only one of the two can hold for a page.
    pub fn competes_with(&self, other: &DataSetting) -> bool {
        self.name == other.name && (self.name.is_some() || self.stage == other.stage)
    }

    /// Whether a value has a say in the path.
    pub fn is_pattern(&self) -> bool {
        self.pieces
            .iter()
            .any(|piece| matches!(piece, Piece::Value(_)))
    }

    /// Where to report a fault of it.
    pub fn span(&self) -> Span {
        match self.place {
            Place::Comment(span) => span,
            Place::Flag | Place::SiteFile => Span::default(),
        }
    }
}
