//! What the directives of one file do to the settings of its folder.

use std::io;
use std::ops::Range;
use std::path::Path;

use htld_core::unicode;

use super::access::{self, Access, Quantifier, Verdict};
use super::conditions::Condition;
use super::gates::Rewrite;
use super::lines::{self, Line};
use super::rules::{self, Flags, Parsed, Rule};
use super::visitor::Holds;
use super::{ErrorDocument, Folder};
use crate::Diagnostic;
use crate::codes::Code;
use crate::site_file::Base;

const CLOSED_CURE: &str =
    "to send files from it all the same, name them under `publish` in htld.toml";
const IGNORED_CURE: &str =
    "if it matters, say the same in htld.toml or in the configuration of the web server";

/// A section that is open.
enum Section {
    /// Its lines hold as if it were not there: `<IfModule mod_rewrite.c>`.
    Transparent,
    /// `<Files>`, with the rule for their names and what has been said of access to them.
    Files(Rule, Verdict),
    /// `<Limit POST>`: its lines do not hold for a GET.
    OtherMethods,
    /// `<RequireAll>` or one of its kin.
    Requirements,
    /// Its lines hold for some requests, or for none.
    Conditional {
        verdict: Verdict,
        tests_visitor: bool,
    },
}

struct Reader<'r> {
    site_base: &'r Base,
    file: &'r Path,
    text: &'r [u8],
    /// The folder's address, with both its slashes.
    address: String,
    is_honoured: bool,
    folder: Folder,
    warnings: Vec<Diagnostic>,
    sections: Vec<Section>,
    verdict: Verdict,
    /// This file's own. If it says anything of rewriting, those from above no longer hold.
    rewrites: Option<Vec<Rule>>,
    rewrite_base: Option<String>,
    conditional_rewrites: Vec<Rewrite>,
    /// Those of the next `RewriteRule`.
    conditions: Vec<Condition>,
    /// Whether the next `RewriteRule` holds only if the last one has matched.
    is_chained: bool,
    redirects: Vec<Rule>,
    indexes: Option<Vec<String>>,
}

/// The settings in the folder `path`, whose `file` has these `bytes`, and the warnings about them.
pub fn file(
    file: &Path,
    bytes: io::Result<Vec<u8>>,
    path: &[u8],
    outer: &Folder,
    site_base: &Base,
    is_honoured: bool,
) -> (Folder, Vec<Diagnostic>) {
    let decoded = match &bytes {
        Ok(bytes) => unicode::decode(bytes).map_err(|cause| cause.to_string()),
        Err(error) => Err(error.to_string()),
    };
    let text = match decoded {
        Ok(decoded) => decoded.text,
        Err(cause) => {
            let message = format!("cannot read: {cause}; so its folder is closed, and answers 403");
            let warning =
                Diagnostic::about(Code::Closed, file, message, CLOSED_CURE).into_warning();
            return (
                Folder {
                    access: Access::UNKNOWN,
                    ..outer.clone()
                },
                vec![warning],
            );
        }
    };
    let mut lines = lines::of(&text);
    lines.iter_mut().for_each(|line| line.take_off(site_base));
    let base = lines.iter().rfind(|line| line.is("RewriteBase"));
    let mut reader = Reader {
        file,
        text: &text,
        address: format!("/{}", String::from_utf8_lossy(path)),
        site_base,
        is_honoured,
        folder: outer.clone(),
        warnings: Vec::new(),
        sections: Vec::new(),
        verdict: Verdict::default(),
        rewrites: None,
        rewrite_base: base
            .and_then(|line| Some(format!("{}/", line.args.first()?.trim_end_matches('/')))),
        conditional_rewrites: Vec::new(),
        conditions: Vec::new(),
        is_chained: false,
        redirects: Vec::new(),
        indexes: None,
    };
    // Apache sets variables before it checks access, wherever the lines stand.
    lines.iter().for_each(|line| reader.note_variables(line));
    lines.iter().for_each(|line| reader.line(line));
    reader.finish()
}

impl Reader<'_> {
    fn warn(&mut self, code: Code, place: Range<usize>, message: &str, cure: &str) {
        // Each warning looks for its line from the top, and past this many nobody reads on.
        if self.warnings.len() < 1000 || code == Code::Closed && self.sections.is_empty() {
            let warning = Diagnostic::at(code, self.file, self.text, place, message, cure);
            self.warnings.push(warning.into_warning());
        }
    }

    fn ignore(&mut self, line: &Line, why: &str) {
        if self.is_honoured {
            let message = format!("`{}` is ignored: {why}", line.name);
            self.warn(Code::Htaccess, line.place.clone(), &message, IGNORED_CURE);
        }
    }

    fn finish(mut self) -> (Folder, Vec<Diagnostic>) {
        // Apache refuses the whole folder for a section that is never closed, and its lines may be meant for all of it.
        while let Some(section) = self.sections.last() {
            if let Section::Files(_, verdict) = section
                && verdict.access().is_closed()
            {
                self.folder.access = Access::UNKNOWN;
                self.verdict.reason = verdict.reason.clone();
            }
            if matches!(section, Section::OtherMethods) {
                self.folder.access = Access::UNKNOWN;
                self.verdict.reason.get_or_insert(0..0);
            }
            self.close_section();
        }
        self.folder.access = self.verdict.access().inside(self.folder.access);
        if let Some(place) = self
            .verdict
            .reason
            .take()
            .filter(|_| self.folder.is_closed())
        {
            let what = if self.address == "/" {
                "the whole site"
            } else {
                &format!("`{}`", self.address)
            };
            let message = format!("this restricts access, so {what} is closed, and answers 403");
            self.warn(Code::Closed, place, &message, CLOSED_CURE);
        }
        let Reader {
            mut folder,
            rewrites,
            redirects,
            indexes,
            ..
        } = self;
        if let Some(own) = rewrites {
            let lists = &mut folder.conditional_rewrites;
            lists.retain(|_| folder.inherits_refusals);
            lists
                .iter_mut()
                .flatten()
                .for_each(|rule| *rule = rule.moved_to(&self.address));
            lists.push(self.conditional_rewrites);
            let outer = std::mem::replace(&mut folder.rewrites, own);
            let inherited = outer
                .iter()
                .filter(|rule| folder.inherits_refusals && rule.is_refusal());
            folder
                .rewrites
                .extend(inherited.map(|rule| rule.moved_to(&self.address)));
        }
        folder.redirects.splice(..0, redirects);
        folder.indexes = indexes.or(folder.indexes);
        (folder, self.warnings)
    }

    fn line(&mut self, line: &Line) {
        let is_unconditional = self
            .sections
            .iter()
            .all(|open| matches!(open, Section::Transparent));
        let name = line.name.to_ascii_lowercase();
        match &*name {
            _ if name.starts_with("</") => self.close_section(),
            _ if name.starts_with('<') => self.open_section(line),
            _ if self
                .sections
                .iter()
                .any(|open| matches!(open, Section::OtherMethods)) =>
            {
                self.verdict_here().overhear(line);
                self.ignore(line, "it is for other methods than GET");
            }
            _ if access::is_about_access(line) => self.hear(line),
            "rewritecond" => {
                self.conditions.push(Condition::parse(line));
                self.ignore(line, "a condition only decides which files are closed");
            }
            "rewriterule" | "redirect" | "redirectmatch" | "redirectpermanent" | "redirecttemp" => {
                self.rule(line, is_unconditional)
            }
            "rewriteoptions" => {
                self.folder.inherits_refusals = true;
                self.rewrites.get_or_insert_default();
                self.ignore(
                    line,
                    "of the rules above, only those that refuse are inherited",
                );
            }
            "rewriteengine" => {
                self.folder.has_rewrite_engine = line.keywords() != ["off"];
                self.rewrites.get_or_insert_default();
            }
            _ if self.note_scripts(line) => {
                let message = "this hands files to a program; no script is run, and none of these files is sent";
                self.warn(Code::Htaccess, line.place.clone(), message, CLOSED_CURE);
            }
            _ if !self.is_honoured => {}
            _ if !is_unconditional => {
                self.ignore(line, "it stands in a section that is not supported")
            }
            _ if !line.is_text => self.ignore(line, "it is not plain text in UTF-8"),
            _ => self
                .setting(&name, line)
                .unwrap_or_else(|why| self.ignore(line, &why)),
        }
    }

    fn open_section(&mut self, line: &Line) {
        let is_positive = line
            .args
            .first()
            .is_some_and(|module| !module.starts_with('!'));
        let words = line.keywords().join(" ");
        let names_get = words
            .split(' ')
            .any(|method| method == "get" || method == "head");
        let conditional = || Section::Conditional {
            verdict: Verdict::default(),
            tests_visitor: line.is("<Else")
                || ["cookie", "remote_", "-r "]
                    .iter()
                    .any(|word| words.contains(word)),
        };
        let section = match &*line.name.to_ascii_lowercase() {
            _ if self.sections.len() >= htld_core::limits::TEMPLATE_DEPTH => {
                return self.verdict.doubt(line);
            }
            "<ifmodule" if is_positive => Section::Transparent,
            "<limit" if names_get => Section::Transparent,
            "<limitexcept" if !names_get => Section::Transparent,
            "<limit" | "<limitexcept" if line.is_text && !line.args.is_empty() => {
                Section::OtherMethods
            }
            "<requireall" => self.open_requirements(Quantifier::All),
            "<requireany" => self.open_requirements(Quantifier::Any),
            "<requirenone" => self.open_requirements(Quantifier::None),
            "<files" | "<filesmatch" if line.is_text => match Rule::for_files(line) {
                Ok(rule) => Section::Files(rule, Verdict::default()),
                Err(_) => conditional(),
            },
            _ => conditional(),
        };
        self.sections.push(section);
    }

    fn open_requirements(&mut self, quantifier: Quantifier) -> Section {
        self.verdict_here().open_requirements(quantifier);
        Section::Requirements
    }

    fn close_section(&mut self) {
        match self.sections.pop() {
            Some(Section::Requirements) => self.verdict_here().close_requirements(),
            Some(Section::Conditional { verdict, .. }) => {
                self.verdict_here().hear_possible(verdict)
            }
            Some(Section::Files(rule, verdict)) if verdict.access().is_closed() => {
                self.folder.closed_names.push(rule);
                let message =
                    "this restricts access, so the files of its section are closed, and answer 403";
                self.warn(
                    Code::Closed,
                    verdict.reason.unwrap_or_default(),
                    message,
                    CLOSED_CURE,
                );
            }
            _ => {}
        }
    }

    /// A line about access is for the section around it, or else for the folder.
    fn verdict_here(&mut self) -> &mut Verdict {
        let of_section = self.sections.iter_mut().rev().find_map(|open| match open {
            Section::Files(_, verdict) | Section::Conditional { verdict, .. } => Some(verdict),
            _ => None,
        });
        of_section.unwrap_or(&mut self.verdict)
    }

    fn hear(&mut self, line: &Line) {
        let environment = std::mem::take(&mut self.folder.environment);
        self.verdict_here().hear(line, &environment);
        self.folder.environment = environment;
    }

    /// Notes the environment variables that `line` may set for the ordinary visitor.
    fn note_variables(&mut self, line: &Line) {
        let Some((condition, assignments)) = Condition::of_assignment(line) else {
            return;
        };
        // `SetEnvIf` can also test a variable that an earlier line has set.
        let is_set = |name: &String| {
            self.folder
                .environment
                .perhaps
                .contains(&name.to_ascii_uppercase())
        };
        let holds = match line.args.first().is_some_and(is_set) {
            true => Holds::Unknown,
            false => self.folder.visit().judge(&condition),
        };
        let environment = &mut self.folder.environment;
        for assignment in assignments.iter().filter(|_| holds != Holds::No) {
            let name = assignment
                .split('=')
                .next()
                .unwrap_or_default()
                .to_ascii_uppercase();
            if let Some(unset) = name.strip_prefix('!') {
                environment.surely.remove(unset);
                continue;
            }
            environment
                .surely
                .extend((holds == Holds::Yes).then(|| name.clone()));
            environment.perhaps.insert(name);
        }
    }

    /// Keeps a `RewriteRule` with its conditions for `gates`. Tells whether it has been warned of.
    fn note_rewrite(&mut self, line: &Line, is_sure: bool, is_doubtful: bool) -> bool {
        let base = self.rewrite_base.as_ref().unwrap_or(&self.address);
        let conditions = std::mem::take(&mut self.conditions);
        let rewrite = Rewrite::new(line, conditions, &self.address, base, is_sure);
        let visit = self.folder.visit();
        let (is_gate, hides) = (rewrite.gate(visit).is_some(), rewrite.hides_from_all());
        if rewrite.may_hold(visit) {
            self.folder
                .environment
                .perhaps
                .extend(Flags::of(line).variables);
        }
        self.folder.scripts.note_rewrite(line, &self.address);
        self.conditional_rewrites.push(rewrite);
        let (code, message) = match () {
            _ if is_gate && is_doubtful => (
                Code::Closed,
                "this turns ordinary visitors away, so the files that it holds for are closed to everyone",
            ),
            _ if hides => (
                Code::Htaccess,
                "this rewrite is ignored, but the files that it hides are not published",
            ),
            _ => return false,
        };
        self.warn(code, line.place.clone(), message, CLOSED_CURE);
        true
    }

    fn rule(&mut self, line: &Line, is_unconditional: bool) {
        let is_rewrite = line.is("RewriteRule");
        let tests_visitor = |open: &Section| {
            matches!(
                open,
                Section::Conditional {
                    tests_visitor: true,
                    ..
                }
            )
        };
        if self.sections.iter().any(tests_visitor) {
            self.verdict.doubt(line);
        }
        let has_condition = is_rewrite
            && (std::mem::replace(&mut self.is_chained, Flags::of(line).is_chained)
                || !self.conditions.is_empty());
        let is_doubtful = has_condition || !is_unconditional;
        if is_rewrite {
            self.rewrites.get_or_insert_default();
            if self.note_rewrite(line, is_unconditional, is_doubtful) {
                return;
            }
        }
        let parsed = match () {
            _ if is_doubtful && (is_rewrite || !rules::refuses(line)) => {
                return self.ignore(line, "it holds only under a condition");
            }
            _ if !line.is_text => Err("it is not plain text in UTF-8".into()),
            _ if is_rewrite => Rule::rewrite(
                line,
                &self.address,
                &(self.rewrite_base.clone())
                    .unwrap_or_else(|| [self.site_base.path(), &self.address[1..]].concat()),
            ),
            _ => Rule::redirect(line),
        };
        let list = if is_rewrite {
            self.rewrites.get_or_insert_default()
        } else {
            &mut self.redirects
        };
        match parsed {
            // To refuse every visitor is safe, where Apache refuses some.
            Ok(rule) if is_doubtful => {
                list.push(rule);
                let message =
                    "this refuses some visitors, so all that it matches is closed to everyone";
                self.warn(Code::Closed, line.place.clone(), message, CLOSED_CURE);
            }
            Ok(rule) if self.is_honoured || rule.is_refusal() => list.push(rule),
            Ok(_) => {
                let cure = r#"write like = "apache" in htld.toml, or move it to [redirects] there"#;
                self.warn(
                    Code::Htaccess,
                    line.place.clone(),
                    "this redirect is ignored",
                    cure,
                );
            }
            Err(_) if rules::refuses(line) => self.verdict.doubt(line),
            Err(why) => self.ignore(line, &why),
        }
    }

    /// Notes the files that `line` gives to a program, and tells whether it does.
    fn note_scripts(&mut self, line: &Line) -> bool {
        let files = self.sections.iter().rev().find_map(|open| match open {
            Section::Files(rule, _) => Some(rule),
            _ => None,
        });
        self.folder.scripts.note(line, files)
    }

    fn setting(&mut self, name: &str, line: &Line) -> Parsed<()> {
        let (folder, keywords) = (&mut self.folder, line.keywords());
        let words: Vec<_> = keywords.iter().map(String::as_str).collect();
        let extensions = without_dots(keywords.get(1..).unwrap_or_default());
        match (name, &words[..], &line.args[..]) {
            ("rewritebase", [_], _) => _ = self.rewrites.get_or_insert_default(),
            // Each expression shows its own syntax.
            ("ssilegacyexprparser", [_], _) => {}
            ("errordocument", _, [status, document]) if status.parse::<u16>().is_ok() => {
                match error_document(document) {
                    Some(document) => _ = folder.errors.insert(status.clone(), document),
                    None => _ = folder.errors.remove(status),
                }
            }
            ("directoryindex", ["disabled"], _) => self.indexes = Some(Vec::new()),
            ("directoryindex", [_, ..], names) => self
                .indexes
                .get_or_insert_default()
                .extend_from_slice(names),
            ("adddefaultcharset", ["off"], _) => folder.charset = None,
            ("adddefaultcharset", ["on"], _) => folder.charset = Some("iso-8859-1".into()),
            ("adddefaultcharset", _, [charset]) => folder.charset = Some(charset.clone()),
            ("addtype", ["text/x-server-parsed-html", _, ..], _)
            | ("addhandler", ["server-parsed", _, ..], _) => {
                folder.ssi_extensions.extend(extensions)
            }
            ("addoutputfilter", [filters, _, ..], _)
                if filters.split(';').any(|filter| filter == "includes") =>
            {
                folder.ssi_extensions.extend(extensions)
            }
            ("addtype", [ctype, _, ..], _) if ctype.contains('/') => folder
                .types
                .extend(extensions.map(|extension| (extension, ctype.to_string()))),
            ("addlanguage", _, [language, _, ..]) => folder
                .languages
                .extend(extensions.map(|extension| (extension, language.clone()))),
            ("languagepriority", _, languages) => folder.language_priority = languages.into(),
            ("xbithack", [mode @ ("on" | "full" | "off")], _) => {
                folder.has_xbit_hack = *mode != "off"
            }
            ("setenv", _, [name, value @ ..]) if value.len() < 2 => {
                folder.variables.push((name.clone(), value.concat()))
            }
            ("options", options, _) => return set_options(folder, options),
            _ => return Err("it is not supported".into()),
        }
        Ok(())
    }
}

fn without_dots(extensions: &[String]) -> impl Iterator<Item = String> {
    extensions
        .iter()
        .map(|extension| extension.trim_start_matches('.').into())
}

/// `None` for Apache's own page.
fn error_document(written: &str) -> Option<ErrorDocument> {
    Some(match written.strip_prefix('/') {
        _ if written.eq_ignore_ascii_case("default") => return None,
        _ if written.contains(' ') => ErrorDocument::Text(written.into()),
        Some(address) => {
            let path = address.split('?').next().unwrap_or(address);
            ErrorDocument::Path(
                percent_encoding::percent_decode_str(path)
                    .decode_utf8_lossy()
                    .into(),
            )
        }
        None if rules::has_scheme(written) => ErrorDocument::Url(rules::encoded_url(written)),
        None => ErrorDocument::Text(written.into()),
    })
}

/// Takes `MultiViews`, and fails if another option asks for what we do not do.
fn set_options(folder: &mut Folder, options: &[&str]) -> Parsed<()> {
    let mut unsupported = Vec::new();
    // A list without signs replaces all that was set before.
    folder.has_multiviews &= options.iter().all(|option| option.starts_with(['+', '-']));
    for &option in options {
        match option.trim_start_matches('+') {
            "multiviews" => folder.has_multiviews = true,
            "-multiviews" => folder.has_multiviews = false,
            "includes"
            | "includesnoexec"
            | "followsymlinks"
            | "symlinksifownermatch"
            | "-indexes"
            | "-execcgi" => {}
            _ => unsupported.push(option),
        }
    }
    match &unsupported[..] {
        [] => Ok(()),
        _ => Err(format!("`{}` is not supported", unsupported.join(" "))),
    }
}
