//! A page's settings. A flag wins over the page's comments, and those win over the site file.
//!
//! `table` declares each setting, with the words of `usage` and the readers of `values`.

mod attribute;
mod comment;
mod data;
mod subject;
mod table;
mod usage;
mod values;

use std::collections::HashSet;

use htld_core::object::check_header_value;
use htld_core::scan::starts_with_ignore_case;

pub use self::attribute::{AttributeRule, attribute_kind};
pub use self::comment::{in_comment, pairs};
pub use self::data::{DataSetting, Place, Stage, Supply};
use self::subject::Subject;
use self::table::Given;
pub use self::table::{ROWS, Settings, row_named};
pub use self::usage::Reach;
pub use self::values::{Extern, Live, doubt_about_header};
#[cfg(feature = "tool")]
pub use self::{table::Row, usage::Takes};
use crate::actions::Action;
use crate::diagnostic::nearest;
use crate::page_type::PageType;

impl Settings {
    /// Sets `name`, or says why not.
    pub fn set(&mut self, name: &str, value: &str, place: Place) -> Result<(), String> {
        let Some(row) = row_named(name) else {
            let names: Vec<_> = ROWS.iter().map(|row| row.name).collect();
            let known = nearest(name, names.iter().copied()).map_or_else(
                || names.join(", "),
                |near| format!("did you mean `{near}`?"),
            );
            return Err(format!("there is no setting `{name}` ({known})"));
        };
        check_header_value(value.as_bytes())
            .map_err(|_| "a setting cannot hold a line break or a control character")
            .and_then(|_| (row.set)(self, Given { name, value, place }))
            .map_err(|cause| format!("bad `{name}`: {cause}"))
    }

    /// These settings, with those of `lower` wherever these are silent.
    pub fn over(&self, mut lower: Settings) -> Settings {
        let decided = self.subjects();
        lower
            .headers
            .retain(|header| !decided.contains(&Subject::of_header(header)));
        lower
            .actions
            .retain(|(subject, _)| !decided.contains(subject));
        lower.headers.extend_from_slice(&self.headers);
        lower.actions.extend_from_slice(&self.actions);
        lower.attributes.extend_from_slice(&self.attributes);
        for data in &self.data {
            lower.add_data(data.clone());
        }
        lower.put_fields_under(self);
        lower
    }

    /// The parts of the answer that these settings decide.
    fn subjects(&self) -> HashSet<Subject> {
        let of_headers = self.headers.iter().map(|header| Subject::of_header(header));
        let of_actions = self.actions.iter().map(|(subject, _)| subject.clone());
        of_headers.chain(of_actions).collect()
    }

    pub fn actions(&self) -> Vec<Action> {
        self.actions_under(&Settings::default())
    }

    /// The actions that `upper` does not overrule.
    pub fn actions_under(&self, upper: &Settings) -> Vec<Action> {
        let decided = upper.subjects();
        let kept = self
            .actions
            .iter()
            .filter(|(subject, _)| !decided.contains(subject));
        kept.map(|(_, action)| action.clone()).collect()
    }

    /// The program in the `#!` line.
    pub fn interpreter(&self) -> &str {
        self.interpreter.as_deref().unwrap_or("/bin/htld")
    }

    pub fn is_static(&self) -> bool {
        self.is_static == Some(true)
    }

    pub fn is_classic(&self) -> bool {
        self.is_classic == Some(true)
    }

    pub fn is_live(&self) -> bool {
        self.live.unwrap_or_default() != Live::Off
    }

    pub fn page_type(&self) -> PageType {
        (self.ctype.as_deref().or(self.type_by_name)).map_or(PageType::Html, PageType::of)
    }

    /// The Content-Type, unless it is the linker's default. A `ctype` gets no charset added.
    pub fn content_type(&self, is_utf8: bool) -> Option<String> {
        let implied = self.type_by_name.unwrap_or("text/html");
        self.ctype
            .clone()
            .or(match is_utf8 && implied != "application/json" {
                true => Some(format!("{implied}; charset=utf-8")),
                false => self.type_by_name.map(String::from),
            })
    }

    pub fn is_xml(&self) -> bool {
        matches!(self.page_type(), PageType::Xml { .. })
    }

    /// Adds the header that keeps a browser from guessing that the page is HTML.
    pub fn forbid_sniffing(&mut self) {
        const NAME: &str = "X-Content-Type-Options";
        let is_it = |header: &String| starts_with_ignore_case(header.as_bytes(), NAME.as_bytes());
        if !self.headers.iter().any(is_it) {
            self.headers.push(format!("{NAME}: nosniff"));
        }
    }
}
