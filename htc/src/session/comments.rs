//! The settings in a page's comments.

use std::collections::HashSet;

use htld_core::functions::basic;

use super::{Actions, Session};
use crate::codes::Code;
use crate::interpolation;
use crate::ir::Block;
use crate::settings::{self, Place, Reach, Settings};
use crate::source::Span;

const CURE: &str = r#"write settings as name="value"; htc(1) lists them"#;

impl<'a> Session<'a> {
    /// Applies a comment, given without its delimiters, if it holds settings. Gives those that act at its place.
    ///
    /// Call this before the view is used. A file that is compiled into the page can only add actions and `extern`.
    pub fn settings_comment(&mut self, comment: &[u8], span: Span) -> Actions {
        let pairs = settings::in_comment(comment);
        pairs
            .map(|pairs| self.apply_settings(pairs, span))
            .unwrap_or_default()
    }

    /// Applies `name="value"` pairs, and gives those that act at their place.
    pub fn apply_settings(&mut self, pairs: &[u8], span: Span) -> Actions {
        let text = String::from_utf8_lossy(pairs);
        let pairs = settings::pairs(&text)
            .map_err(|cause| self.error(Code::BadSetting, span, cause, CURE))
            .unwrap_or_default();
        let (mut here, mut has_fixed_header) = (Settings::default(), false);
        for (name, value) in pairs {
            let name = name.to_ascii_lowercase();
            let is_for_page = match reach_of(&name) {
                Reach::Page => span.file == 0,
                Reach::AnyFile => true,
                Reach::Action => false,
            };
            if is_for_page && name == "header" {
                has_fixed_header = true;
                if let Some((message, cure)) = settings::doubt_about_header(value) {
                    self.warn(Code::IdleSetting, span, message, cure);
                }
            }
            let settings = if is_for_page {
                &mut self.from_comments
            } else {
                &mut here
            };
            if let Err(cause) = settings.set(&name, value, Place::Comment(span)) {
                self.error(Code::BadSetting, span, cause, CURE);
            }
        }
        self.merge_settings(span);
        let mut actions = Actions::new(here.actions_under(self.flags));
        actions.has_fixed_header = has_fixed_header;
        actions
    }

    /// The actions of a comment that [`Session::settings_comment`] has applied, and whose faults it has reported.
    pub fn actions_in(&self, comment: &[u8]) -> Actions {
        let text = String::from_utf8_lossy(settings::in_comment(comment).unwrap_or_default());
        let mut here = Settings::default();
        for (name, value) in settings::pairs(&text).unwrap_or_default() {
            let name = name.to_ascii_lowercase();
            if reach_of(&name) == Reach::Action {
                let _ = here.set(&name, value, Place::Comment(Span::default()));
            }
        }
        Actions::new(here.actions_under(self.flags))
    }

    /// What the site file and the flags have the page do before its own text. Their values are keys of the view.
    pub(crate) fn first_actions(&mut self) -> Block<'a> {
        let actions = Actions::new(self.settings.actions());
        let names = actions.names(self);
        let value = |name| {
            interpolation::look_up(name, |key| {
                self.view_field(key.as_bytes(), basic::NOTHING, true)
            })
        };
        let values = names.into_iter().map(value).collect();
        actions.lower(self, values, Span::default())
    }

    fn merge_settings(&mut self, span: Span) {
        // A partial may declare its functions each time that it is compiled in.
        let mut seen = HashSet::new();
        self.from_comments
            .externs
            .retain(|declared| seen.insert(declared.0.clone()));
        let of_page = self.from_comments.over(self.site.pages.clone());
        let type_by_name = self.settings.type_by_name;
        self.settings = self.flags.over(of_page);
        self.settings.type_by_name = type_by_name;
        // Each comment copies all the lists, so it pays for them.
        let _ = self.grow(self.settings.listed(), 0, span);
    }
}

/// An unknown name counts as a setting of the page, and is refused there.
fn reach_of(name: &str) -> Reach {
    settings::row_named(name).map_or(Reach::Page, |row| row.usage.reach)
}
