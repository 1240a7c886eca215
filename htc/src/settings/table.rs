//! The one declaration of each setting. The flags, their help, the comments and the site file are all read from it.

use htld_core::object::check_header;

use super::attribute::AttributeRule;
use super::data::{DataSetting, Place, Stage};
use super::subject::Subject;
use super::usage::{Reach, Usage, many, one, switch, switch_or};
use super::values::{self, Cause, Extern, Live};
use crate::actions::Action;

/// Makes [`ROWS`] and [`Settings`]. A row is its line of `--help`, its name and its [`Usage`], and then one of:
///
/// - `field: Type = reader`, for a setting with a field of its own. The type is an `Option` or a `Vec`.
/// - `{ setter }`, for a setting that goes into one of the lists that are written out below.
macro_rules! settings {
    ($(
        #[doc = $help:literal]
        $name:literal, $usage:expr => $({ $set:expr })? $($field:ident: $type:ty = $read:expr)?;
    )*) => {
        pub const ROWS: &[Row] = &[$(Row {
            name: $name,
            help: $help.trim_ascii(),
            usage: $usage,
            set: $($set)? $(|settings, given| $read(given.value).map(|value| settings.$field.add(value)))?,
        }),*];

        #[derive(Clone, Default)]
        pub struct Settings {
            /// No two of them compete.
            pub data: Vec<DataSetting>,
            pub headers: Vec<String>,
            /// What the page's name says of its type. A `ctype` wins over it.
            pub type_by_name: Option<&'static str>,
            pub(super) actions: Vec<(Subject, Action)>,
            /// Of several rules for an attribute, the last holds.
            pub attributes: Vec<AttributeRule>,
            $($(pub $field: $type,)?)*
        }

        impl Settings {
            /// Puts each field of `upper` that belongs to one row over the same field here.
            pub(super) fn put_fields_under(&mut self, upper: &Settings) {
                $($(self.$field.put_under(&upper.$field);)?)*
            }

            /// How many items the lists hold.
            pub fn listed(&self) -> usize {
                self.data.len() + self.headers.len() + self.attributes.len() $($(+ self.$field.listed())?)*
            }
        }
    };
}

settings! {
    /// Data that is known at deploy time: JSON, or under a name also CSV, TOML, YAML, Markdown or a folder
    "const", many("[NAME=]PATH") => { |settings, given| settings.read_data(Stage::Deploy, given) };
    /// Data that is read at link time. The path may hold $var and start with json:, env:, text: or rows:; NAME?= lets the file be missing; `-` leaves it to the embedding program
    "view", many("[NAME=]PATH").or_dash() => { |settings, given| settings.read_data(Stage::Link, given) };
    /// Columns of tables and keys of YAML that `const` reads as they are written, and not as numbers
    "as-text", many("NAMES") => as_text: Vec<String> = values::text;
    /// Search a collection or a const list for the words in the parameter q
    "search", many("NAME=LIST").common_word() => { Settings::read_search };
    /// The folder of HSVT's catalogues, from the root
    "messages", one("DIR").common_word() => messages: Option<String> = values::folder;
    /// A further folder of HSVT's templates and Hypertag's imports, from the root
    "templates", many("DIR").common_word() => templates: Vec<String> = values::folder;
    /// The status of the answer
    "status", one("N").reach(Reach::Action).common_word() =>
        { |settings, given| settings.read_action(Subject::Status, given) };
    /// Answer with a redirect. The URL may hold $var
    "redirect", one("URL").reach(Reach::Action).common_word() =>
        { |settings, given| settings.read_action(Subject::Redirect, given) };
    /// A further header, which may hold $var
    "set-header", many("'Name: value'").reach(Reach::Action) =>
        { |settings, given| settings.read_action(Subject::of_header(given.value), given) };
    /// A cookie, which may hold $var
    "set-cookie", many("'name=value'").reach(Reach::Action) =>
        { |settings, given| settings.read_action(Subject::of_cookie(given.value), given) };
    /// Save these fields of a POST as a new file in a folder of the inbox
    "save", many("'FOLDER=FIELD...'").reach(Reach::Action).common_word() =>
        { |settings, given| settings.read_action(Subject::of_saving(given.value), given) };
    /// Declare a function that the embedding program supplies
    "extern", many("NAME[=url]").reach(Reach::AnyFile) => externs: Vec<(String, Extern)> = values::extern_function;
    /// Compile plain included files in as well
    "static", switch() => is_static: Option<bool> = values::switch;
    /// Refuse what instructions 0-7 cannot say
    "classic", switch() => is_classic: Option<bool> = values::switch;
    /// The #! line [default: /bin/htld]
    "interpreter", one("PATH") => interpreter: Option<String> = values::interpreter;
    /// The Content-Type [default: text/html]
    "ctype", one("TYPE") => ctype: Option<String> = values::text;
    /// Seconds for which the page may be cached, or `-` for no caching
    "ttl", one("N|-").or_dash() => ttl: Option<String> = values::ttl;
    /// A further header
    "header", many("'Name: value'") => { Settings::read_header };
    /// Values for the parameters that a request leaves out
    "defaults", many("QUERY") => defaults: Vec<String> = values::text;
    /// A file that goes before the page, unless another page includes it
    "header-file", one("PATH") => header_file: Option<String> = values::frame_file;
    /// A file that goes after the page, unless another page includes it
    "footer-file", one("PATH") => footer_file: Option<String> = values::frame_file;
    /// A further URL scheme that a value may bring
    "allow-scheme", many("SCHEME") => schemes: Vec<String> = values::scheme;
    /// An attribute that a library reads as code, json or a url; NAME may end in `*`
    "attribute", many("NAME=KIND") => { Settings::read_attribute };
    /// Make HyTDE pages link themselves again in the browser, or with `browser` only there; this publishes their data
    "live", switch_or("browser") => live: Option<Live> = values::live;
    /// Where live pages find their script [default: /htld-web/live.js]
    "live-script", one("URL") => live_script: Option<String> = values::text;
}

pub struct Row {
    pub name: &'static str,
    pub help: &'static str,
    pub usage: Usage,
    pub(super) set: fn(&mut Settings, Given<'_>) -> Result<(), Cause>,
}

pub fn row_named(name: &str) -> Option<&'static Row> {
    ROWS.iter().find(|row| row.name == name)
}

/// A setting as it was written.
#[derive(Clone, Copy)]
pub struct Given<'t> {
    pub name: &'t str,
    pub value: &'t str,
    pub place: Place,
}

impl Settings {
    fn read_data(&mut self, stage: Stage, given: Given<'_>) -> Result<(), Cause> {
        self.add_data(DataSetting::parse(
            stage,
            &values::text(given.value)?,
            given.place,
        )?);
        Ok(())
    }

    fn read_search(&mut self, given: Given<'_>) -> Result<(), Cause> {
        self.add_data(DataSetting::parse_search(given.value, given.place)?);
        Ok(())
    }

    pub fn add_data(&mut self, new: DataSetting) {
        self.data.retain(|old| !old.competes_with(&new));
        self.data.push(new);
    }

    fn read_action(&mut self, subject: Subject, given: Given<'_>) -> Result<(), Cause> {
        let mut action = Action::parse(given.name, &values::text(given.value)?)?;
        action.is_default = given.place == Place::SiteFile;
        self.actions.push((subject, action));
        Ok(())
    }

    fn read_header(&mut self, given: Given<'_>) -> Result<(), Cause> {
        match check_header(given.value.as_bytes())? {
            // The type decides how values are escaped, so it must not hide among the headers.
            (name, ctype) if name.eq_ignore_ascii_case(b"content-type") => {
                self.ctype = Some(String::from_utf8_lossy(ctype).into());
            }
            _ => self.headers.push(given.value.into()),
        }
        Ok(())
    }

    fn read_attribute(&mut self, given: Given<'_>) -> Result<(), Cause> {
        self.attributes.push(AttributeRule::parse(given.value)?);
        Ok(())
    }
}

/// What holds the value of one setting.
trait Field<T> {
    fn add(&mut self, value: T);
    /// Takes in `upper`, which comes from a place that wins over this one's.
    fn put_under(&mut self, upper: &Self);
    fn listed(&self) -> usize;
}

/// The last value holds.
impl<T: Clone> Field<T> for Option<T> {
    fn add(&mut self, value: T) {
        *self = Some(value);
    }

    fn put_under(&mut self, upper: &Self) {
        *self = upper.clone().or(self.take());
    }

    fn listed(&self) -> usize {
        0
    }
}

/// All values hold, and those of the place that wins come first.
impl<T: Clone> Field<T> for Vec<T> {
    fn add(&mut self, value: T) {
        self.push(value);
    }

    fn put_under(&mut self, upper: &Self) {
        self.splice(0..0, upper.iter().cloned());
    }

    fn listed(&self) -> usize {
        self.len()
    }
}
