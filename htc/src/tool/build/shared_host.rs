//! `htc build --shared-host`: all that an Apache needs which allows only `.htaccess` and CGI.
//!
//! Nobody knows at which path the host keeps the site, so no `#!` line can name the linker from the top. But Apache and
//! suEXEC start a script in its own folder. So `.htaccess` has only the site's table run, and the table's `#!` line names
//! the copy of `htld` beside it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use htld_core::names::{self, FileKind};
use htld_core::route::table;
use htld_system::files::path_of;
use rustix::fs::Mode;

use super::builder::Outcome;
use super::manifest::{Record, Role};
use super::marks::MANIFEST;
use super::site_folder::SiteFolder;
use super::stage::Stage;
use crate::Diagnostic;
use crate::codes::Code;
use crate::site_file::Base;
use crate::site_file::htaccess::{self, Htaccess};
use crate::tool::output::cannot_write;

/// The name of the copy of `htld`. No server sends a file whose name starts with `.ht`.
pub const LINKER: &str = ".htld";

/// suEXEC runs nothing if these bits are set on it or on its folder.
const WRITABLE_BY_OTHERS: Mode = Mode::WGRP.union(Mode::WOTH);

const HEADING: &str =
    "# Written by `htc build --shared-host`. The next build replaces this file.\n";

/// Adds the copy of `htld` and the `.htaccess` files to `outcomes`.
pub fn add(
    site: &SiteFolder,
    stage: &Stage,
    outcomes: &mut Vec<Outcome>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let mut files = access_lines(site, outcomes, diagnostics)?;
    let rules = rules(site.compiler.site.base(), &site.prefix.to_string_lossy());
    files.entry(Vec::new()).or_default().extend(rules.bytes());
    let mut added = vec![staged(stage, LINKER.into(), &linker()?)?];
    for (folder, lines) in files {
        let text = [HEADING.as_bytes(), &lines].concat();
        let output = path_of(&folder).join(htaccess::FILE_NAME);
        check_replaceable(&stage.out.join(&output))?;
        added.push(staged(stage, output, &text)?);
    }
    let is_taken = |record: &&Record| {
        (added.iter()).any(|own| own.record.moved_to.as_ref() == Some(&record.source))
    };
    let records = outcomes.iter().map(|outcome| &outcome.record);
    if let Some(record) = records.filter(|it| it.role == Role::Copy).find(is_taken) {
        let (message, cure) = (
            "--shared-host writes a file of this name",
            "do not name it under `publish`",
        );
        return Err(Diagnostic::about(
            Code::Clash,
            &site.file(&record.source),
            message,
            cure,
        ));
    }
    outcomes.extend(added);
    Ok(())
}

/// Refuses to replace an `.htaccess` that no build has written, since it may hold a password.
fn check_replaceable(file: &Path) -> Result<(), Diagnostic> {
    if fs::read(file).is_ok_and(|text| !text.starts_with(HEADING.as_bytes())) {
        let message = "--shared-host would replace this file, which no build has written";
        let cure = "move it away, or build to another folder";
        return Err(Diagnostic::about(Code::Overwrite, file, message, cure));
    }
    Ok(())
}

/// Refuses an ordinary build into the output for a shared host. It would remove the passwords, and leave what they protect.
pub fn check_is_other_output(out: &Path) -> Result<(), Diagnostic> {
    let rules = fs::read(out.join(htaccess::FILE_NAME));
    if rules.is_ok_and(|text| text.starts_with(HEADING.as_bytes())) {
        let message = "this was built with --shared-host, and without its .htaccess files the host would send objects and closed folders";
        let cure = "give --shared-host again, or build to another folder";
        return Err(Diagnostic::about(Code::BadFolder, out, message, cure));
    }
    Ok(())
}

fn staged(stage: &Stage, output: PathBuf, contents: &[u8]) -> Result<Outcome, Diagnostic> {
    // The site file is never a source, so no later build takes this record for that of one.
    let mut record = Record {
        source: names::SITE_FILE.into(),
        role: Role::Copy,
        moved_to: Some(output.clone()),
        ..Record::default()
    };
    let staged = match output == Path::new(LINKER) {
        true => stage.object(&output, contents, &mut record.output_stamp)?,
        false => stage.plain_file(&output, contents, &mut record.output_stamp)?,
    };
    Ok(Outcome {
        staged,
        ..Outcome::without_work(record)
    })
}

/// The `htld` that lies beside this program.
fn linker() -> Result<Vec<u8>, Diagnostic> {
    let file = std::env::current_exe()
        .unwrap_or_default()
        .with_file_name("htld");
    fs::read(&file).map_err(|error| {
        let cure = "--shared-host copies this program, so install it beside htc";
        Diagnostic::about(
            Code::CannotRead,
            &file,
            format!("cannot read: {error}"),
            cure,
        )
    })
}

/// The lines that hand every address to the table, but those of ordinary plain files.
fn rules(base: &Base, prefix: &str) -> String {
    let folder = format!("{}{prefix}", base.path());
    let extensions = names::extensions(|kind| kind != FileKind::Html).map(String::from_utf8_lossy);
    let extensions = Vec::from_iter(extensions).join("|");
    let table = table::FILE_NAME;
    let table_pattern = table.replace('.', r"\.");
    format!(
        r#"Options -Indexes
<Files {table}>
    Options +ExecCGI
    SetHandler cgi-script
</Files>

# htld completes the addresses inside the site. Apache would guess extensions and add slashes.
<IfModule mod_negotiation.c>
    Options -MultiViews
</IfModule>
<IfModule mod_dir.c>
    <If "%{{REQUEST_URI}} -strmatch '{folder}*'">
        DirectorySlash Off
    </If>
</IfModule>

RewriteEngine On
RewriteBase "{folder}"

# After a rewrite, Apache has put REDIRECT_ before the names that say who has logged in.
RewriteCond %{{ENV:REDIRECT_REMOTE_USER}} .
RewriteRule ^ - [E=REMOTE_USER:%{{ENV:REDIRECT_REMOTE_USER}},E=AUTH_TYPE:%{{ENV:REDIRECT_AUTH_TYPE}}]
RewriteRule ^{table_pattern}$ - [L]

# Apache sends a file that exists and has an ordinary name. htld answers all other addresses.
RewriteCond %{{REQUEST_FILENAME}} !-f [OR]
RewriteCond %{{PATH_INFO}} . [OR]
RewriteCond /$0 /(_|\.(?!well-known/)|cgi-bin/)|\.(php[0-9]|{extensions})$ [NC]
RewriteRule (?s)^.* {table} [L,DPI,E=REMOTE_USER:%{{REMOTE_USER}},E=AUTH_TYPE:%{{AUTH_TYPE}}]
"#
    )
}

/// For each folder of the output that keeps them, the lines about access of its own `.htaccess`.
///
/// Such a folder asks for its password, so the warning that it is closed leaves `diagnostics`.
fn access_lines(
    site: &SiteFolder,
    outcomes: &[Outcome],
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<BTreeMap<Vec<u8>, Vec<u8>>, Diagnostic> {
    let access = &site.compiler.site.htaccess;
    let records = outcomes.iter().map(|outcome| &outcome.record);
    let published: Vec<_> = (records.filter(|record| record.output().is_some()))
        .map(|record| (site.path_from_root(&record.source), &record.source))
        .collect();
    let (mut closed, mut checked) = (BTreeSet::new(), BTreeSet::new());
    for (path, source) in &published {
        if site.compiler.site.is_named_for_publishing(path) && access.around(path).closes(path) {
            let folder = &path[..path.len() - names::file_name(path).len()];
            if checked.insert(folder) && !access.is_closed_by_access_lines(folder) {
                return Err(unprotected(&site.file(source)));
            }
            closed.insert(outermost_closed(access, folder));
        }
    }
    // A folder inside a closed one may open itself again, or ask for more.
    let mut files = BTreeMap::new();
    let prefix = site.path_from_root(Path::new(""));
    for (folder, _, warnings) in access.found() {
        let is_kept = closed.iter().any(|outer| folder.starts_with(outer))
            && published.iter().any(|(path, _)| path.starts_with(&folder));
        if is_kept {
            if folder
                .split(|&byte| byte == b'/')
                .any(|name| names::slot(name).is_some())
            {
                return Err(under_slot(&site.fates().root.join(path_of(&folder))));
            }
            diagnostics.retain(|it| it.kind() != Code::Closed || !warnings.contains(it));
            let inside = folder.strip_prefix(&prefix[..]).unwrap_or_default();
            let lines: &mut Vec<u8> = files.entry(inside.to_vec()).or_default();
            if closed.contains(&folder[..]) {
                lines.extend(access.inherited_password_lines(&folder));
            }
            lines.extend(access.access_lines(&folder));
        }
    }
    Ok(files)
}

/// The outermost of the closed `folder` and those above it that is closed.
fn outermost_closed<'f>(access: &Htaccess, folder: &'f [u8]) -> &'f [u8] {
    let mut above = htaccess::folders_above(folder);
    above
        .find(|above| access.around(above).is_closed())
        .unwrap_or(folder)
}

/// A page has many addresses, so a section or a rewrite for its name would not cover it.
fn unprotected(file: &Path) -> Diagnostic {
    let message = "on a shared host this would go out to everyone, since only the lines that close a whole folder are kept";
    let cure = "move it into a folder whose .htaccess closes it with `Require`, or do not name it under `publish`";
    Diagnostic::about(Code::Closed, file, message, cure)
}

/// Apache looks for `.htaccess` along the address, in which a slot has another name.
fn under_slot(folder: &Path) -> Diagnostic {
    let message = "on a shared host this would go out to everyone, since Apache finds no .htaccess in or below a slot";
    let cure = "close a folder above the slot, or do not name this one under `publish`";
    Diagnostic::about(Code::Closed, folder, message, cure)
}

/// Makes all that this process writes from now on fit for suEXEC.
pub fn narrow_umask() {
    rustix::process::umask(rustix::process::umask(WRITABLE_BY_OTHERS) | WRITABLE_BY_OTHERS);
}

/// The files and folders of the output, from its own folder.
pub fn outputs(outcomes: &[Outcome]) -> BTreeSet<PathBuf> {
    let files = outcomes
        .iter()
        .filter_map(|outcome| outcome.record.output());
    let files = files.chain([table::FILE_NAME.into(), MANIFEST.into()]);
    files
        .flat_map(|file| Vec::from_iter(file.ancestors().map(PathBuf::from)))
        .collect()
}

/// Takes the right to write from others, where `outputs` were there before this build.
pub fn protect(stage: &Stage, outputs: BTreeSet<PathBuf>) -> Result<(), Diagnostic> {
    for output in outputs.iter().map(|output| stage.out.join(output)) {
        let mode = output
            .metadata()
            .map_or(0, |facts| facts.permissions().mode());
        if mode & 0o022 != 0 {
            fs::set_permissions(&output, Permissions::from_mode(mode & !0o022))
                .map_err(|error| cannot_write(&output, &error))?;
        }
    }
    Ok(())
}
