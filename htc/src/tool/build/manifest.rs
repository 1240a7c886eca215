//! What the last build made, and from what. It lies in the output folder, as lines of tab-separated fields.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io::Write;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use htld_system::files::bytes_of;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use xxhash_rust::xxh3::xxh3_64;

use super::marks::MANIFEST;
use super::stamps::{self, Fingerprint, Stamp};
use crate::references::{LINE_MARK, References};
use crate::{Compiler, lang};

const ESCAPED: &AsciiSet = &CONTROLS.add(b'%');

#[derive(Default, PartialEq)]
pub struct Manifest {
    /// Stands for the compiler and its flags.
    pub recipe: String,
    pub records: Vec<Record>,
    /// Earlier outputs that the build removes or replaces. They are listed first, in case it is killed in between.
    pub stale: Vec<(PathBuf, Fingerprint)>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Record {
    /// From the site's folder.
    pub source: PathBuf,
    pub stamp: Stamp,
    pub role: Role,
    /// The output, where a moved site has it at another path than usual.
    pub moved_to: Option<PathBuf>,
    pub output_stamp: Fingerprint,
    pub dependencies: Vec<(PathBuf, Stamp)>,
    /// The files that the page compiles in, from the web root.
    pub included: Vec<Vec<u8>>,
    /// The data files that it chooses among and keeps from being published, from the web root.
    pub consumed: Vec<Vec<u8>>,
    pub references: References,
    /// Whether the source has warnings, which the next build must give again.
    pub has_warnings: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    Page,
    Copy,
    /// It serves only inside other pages.
    Fragment,
    #[default]
    Failed,
}

impl Record {
    /// From the output folder.
    pub fn output(&self) -> Option<PathBuf> {
        match self.role {
            Role::Page | Role::Copy if self.moved_to.is_some() => self.moved_to.clone(),
            Role::Page => Some(lang::object_path(&self.source)),
            Role::Copy => Some(self.source.clone()),
            Role::Fragment | Role::Failed => None,
        }
    }
}

/// The program's own stamp is part of it, since two builds of one version may differ.
pub fn recipe(compiler: &Compiler) -> String {
    let program = std::env::current_exe()
        .map(|program| stamps::size_and_time(stamps::stamp(&program)))
        .unwrap_or_default();
    format!(
        "{} {:016x}",
        env!("CARGO_PKG_VERSION"),
        xxh3_64(format!("{} {} {}", program[0], program[1], compiler.fingerprint()).as_bytes())
    )
}

/// Whether `path` stays inside the folder that it starts from.
fn is_inside(path: &[u8]) -> bool {
    let mut names = path.split(|&byte| byte == b'/');
    names.all(|name| !matches!(name, b"" | b"." | b".."))
}

fn read_stamp<'t>(fields: &mut impl Iterator<Item = &'t str>) -> Option<Stamp> {
    let mut number = || fields.next()?.parse().ok();
    Some(Stamp([number()?, number()?, number()?, number()?]))
}

/// The hash is the last field of its line, where the first release neither writes nor reads one.
fn read_fingerprint<'t>(fields: &mut impl Iterator<Item = &'t str>) -> Option<Fingerprint> {
    Some(Fingerprint {
        stamp: read_stamp(fields)?,
        hash: fields
            .next()
            .map(|hash| u64::from_str_radix(hash, 16))
            .transpose()
            .ok()?,
    })
}

impl Manifest {
    /// A manifest that is missing or damaged is empty: all is built again, and nothing is removed.
    pub fn read(out: &Path) -> Manifest {
        let text = crate::source::open(&out.join(MANIFEST))
            .and_then(|(file, _)| std::io::read_to_string(file));
        text.ok()
            .and_then(|text| Manifest::parse(&text))
            .unwrap_or_default()
    }

    fn parse(text: &str) -> Option<Manifest> {
        let mut lines = text.lines().peekable();
        let mut manifest = Manifest {
            recipe: lines.next()?.into(),
            ..Manifest::default()
        };
        while let Some(line) = lines.next() {
            if line.starts_with(LINE_MARK) {
                let more = std::iter::from_fn(|| lines.next_if(|line| line.starts_with(LINE_MARK)));
                let text: String = [line]
                    .into_iter()
                    .chain(more)
                    .flat_map(|line| [line, "\n"])
                    .collect();
                manifest.records.last_mut()?.references = text.as_str().into();
                continue;
            }
            let mut fields = line.split('\t');
            let (kind, path) = (
                fields.next()?,
                Cow::from(percent_decode_str(fields.next()?)).into_owned(),
            );
            // Whatever is listed as an output may be removed, so it must lie where a build could have put it.
            if !matches!(kind, "needs" | "includes" | "consumes") && !is_inside(&path) {
                return None;
            }
            let file = |path| PathBuf::from(OsString::from_vec(path));
            match kind {
                "needs" => manifest
                    .records
                    .last_mut()?
                    .dependencies
                    .push((file(path), read_stamp(&mut fields)?)),
                "includes" => manifest.records.last_mut()?.included.push(path),
                "consumes" => manifest.records.last_mut()?.consumed.push(path),
                "warns" => manifest.records.last_mut()?.has_warnings = true,
                "gives" => manifest.records.last_mut()?.moved_to = Some(file(path)),
                "stale" => manifest
                    .stale
                    .push((file(path), read_fingerprint(&mut fields)?)),
                _ => {
                    let role = [("page", Role::Page), ("copy", Role::Copy)]
                        .into_iter()
                        .find(|role| role.0 == kind)?
                        .1;
                    manifest.records.push(Record {
                        source: file(path),
                        stamp: read_stamp(&mut fields)?,
                        role,
                        output_stamp: read_fingerprint(&mut fields)?,
                        ..Record::default()
                    });
                }
            }
        }
        Some(manifest)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = format!("{}\n", self.recipe).into_bytes();
        self.records
            .iter()
            .for_each(|record| record.write(&mut out));
        for (file, made) in &self.stale {
            write_line(&mut out, "stale", bytes_of(file), &[made.stamp], made.hash);
        }
        out
    }
}

impl Record {
    fn write(&self, out: &mut Vec<u8>) {
        let kind = if self.role == Role::Page {
            "page"
        } else {
            "copy"
        };
        let (source, stamps) = (
            bytes_of(&self.source),
            [self.stamp, self.output_stamp.stamp],
        );
        write_line(out, kind, source, &stamps, self.output_stamp.hash);
        if let Some(output) = &self.moved_to {
            write_line(out, "gives", bytes_of(output), &[], None);
        }
        for (file, stamp) in &self.dependencies {
            write_line(out, "needs", bytes_of(file), &[*stamp], None);
        }
        for path in &self.included {
            write_line(out, "includes", path, &[], None);
        }
        for path in &self.consumed {
            write_line(out, "consumes", path, &[], None);
        }
        if self.has_warnings {
            write_line(out, "warns", source, &[], None);
        }
        out.extend(self.references.as_str().bytes());
    }
}

fn write_line(out: &mut Vec<u8>, kind: &str, path: &[u8], stamps: &[Stamp], hash: Option<u64>) {
    let _ = write!(out, "{kind}\t{}", percent_encode(path, ESCAPED));
    for number in stamps.iter().flat_map(|stamp| stamp.0) {
        let _ = write!(out, "\t{number}");
    }
    if let Some(hash) = hash {
        let _ = write!(out, "\t{hash:016x}");
    }
    out.push(b'\n');
}
