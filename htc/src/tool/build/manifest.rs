//! What the last build made, and from what. It lies in the output folder, as lines of tab-separated fields.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io::Write;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use xxhash_rust::xxh3::xxh3_64;

use super::marks::MANIFEST;
use super::stamps::{self, Fingerprint, Stamp};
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
        let mut lines = text.lines();
        let mut manifest = Manifest {
            recipe: lines.next()?.into(),
            ..Manifest::default()
        };
        for line in lines {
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
        let mut line = |kind: &str, path: &[u8], stamps: &[Stamp], hash: Option<u64>| {
            let _ = write!(out, "{kind}\t{}", percent_encode(path, ESCAPED));
            stamps
                .iter()
                .flat_map(|stamp| stamp.0)
                .for_each(|number| _ = write!(out, "\t{number}"));
            if let Some(hash) = hash {
                let _ = write!(out, "\t{hash:016x}");
            }
            out.push(b'\n');
        };
        for record in &self.records {
            let kind = if record.role == Role::Page {
                "page"
            } else {
                "copy"
            };
            line(
                kind,
                record.source.as_os_str().as_bytes(),
                &[record.stamp, record.output_stamp.stamp],
                record.output_stamp.hash,
            );
            if let Some(output) = &record.moved_to {
                line("gives", output.as_os_str().as_bytes(), &[], None);
            }
            record.dependencies.iter().for_each(|(file, stamp)| {
                line("needs", file.as_os_str().as_bytes(), &[*stamp], None)
            });
            record
                .included
                .iter()
                .for_each(|path| line("includes", path, &[], None));
            record
                .consumed
                .iter()
                .for_each(|path| line("consumes", path, &[], None));
        }
        self.stale.iter().for_each(|(file, made)| {
            line(
                "stale",
                file.as_os_str().as_bytes(),
                &[made.stamp],
                made.hash,
            )
        });
        out
    }
}
