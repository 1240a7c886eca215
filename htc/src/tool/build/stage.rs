//! The output folder during a build. New files wait in a hidden folder inside it until all of them are whole.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::fs::Access;
use xxhash_rust::xxh3::xxh3_64;

use super::manifest::{Record, Role};
use super::marks::STAGE;
use super::overlap::Folders;
use super::stamps::{self, Fingerprint, Stamp};
use crate::codes::Code;
use crate::tool::output::{EXECUTABLE, READABLE, cannot_write};
use crate::{Diagnostic, source};

/// The bit of a file's mode that lets its owner run it.
const OWNER_MAY_RUN: u32 = 0o100;

/// Dropping it removes what was not published.
pub struct Stage {
    pub sources: PathBuf,
    pub out: PathBuf,
    pub folders: Folders,
    /// The folders that had to be made for `out`, innermost first.
    made: Vec<PathBuf>,
    count: AtomicUsize,
    /// Keeps a second build waiting.
    _lock: File,
}

impl Stage {
    pub fn open(sources: &Path, out: &Path, threads: usize) -> Result<Stage, Diagnostic> {
        let folders = Folders::new(sources, out)?;
        let made = out
            .ancestors()
            .take_while(|folder| !folder.as_os_str().is_empty() && !folder.exists())
            .map(PathBuf::from)
            .collect();
        let open = || {
            fs::create_dir_all(out)?;
            let lock = File::open(out)?;
            // Some network file systems have no locks, which matters only to builds that run at the same time.
            let _ = lock.lock();
            let stage = Stage {
                sources: sources.into(),
                out: out.into(),
                folders,
                made,
                count: AtomicUsize::new(0),
                _lock: lock,
            };
            let _ = fs::remove_dir_all(out.join(STAGE));
            // A folder for each thread, since the system makes files in one folder one at a time.
            (0..threads)
                .try_for_each(|thread| fs::create_dir_all(out.join(STAGE).join(thread.to_string())))
                .map(|()| stage)
        };
        open().map_err(|error| cannot_write(out, &error))
    }

    /// Fails for a folder that staged files could not be moved into, or old ones be removed from.
    pub fn check_writable(&self, folder: &Path) -> io::Result<()> {
        let nearest = folder
            .ancestors()
            .find(|above| above.is_dir())
            .unwrap_or(&self.out);
        rustix::fs::access(nearest, Access::WRITE_OK | Access::EXEC_OK)?;
        if nearest.metadata()?.dev() != self.out.metadata()?.dev() {
            return Err(io::Error::other(
                "it is on another file system than the rest",
            ));
        }
        Ok(())
    }

    /// The present stamp of the output of `record`, if that is as its build left it and an object can still be run.
    pub fn intact_stamp(&self, record: &Record) -> Option<Stamp> {
        let output = self.out.join(record.output()?);
        let facts = output.metadata().ok()?;
        let is_usable = record.role != Role::Page || facts.mode() & OWNER_MAY_RUN != 0;
        Some(Stamp::of(&facts))
            .filter(|&now| is_usable && record.output_stamp.matches(&output, now))
    }

    /// Whether the source of the copy `record` and its output can both be run, or neither.
    pub fn has_mode_of_source(&self, record: &Record) -> bool {
        let may_run = |file: PathBuf| Some(file.metadata().ok()?.mode() & OWNER_MAY_RUN);
        may_run(self.sources.join(&record.source))
            == record
                .output()
                .and_then(|output| may_run(self.out.join(output)))
    }

    /// Stages an object, unless `output` is that already.
    pub fn object(
        &self,
        output: &Path,
        object: &[u8],
        made: &mut Fingerprint,
    ) -> Result<Option<PathBuf>, Diagnostic> {
        self.unless_present(output, object, EXECUTABLE, made)
    }

    /// Stages a plain file, unless `output` is that already.
    pub fn plain_file(
        &self,
        output: &Path,
        text: &[u8],
        made: &mut Fingerprint,
    ) -> Result<Option<PathBuf>, Diagnostic> {
        self.unless_present(output, text, READABLE, made)
    }

    fn unless_present(
        &self,
        output: &Path,
        contents: &[u8],
        mode: u32,
        made: &mut Fingerprint,
    ) -> Result<Option<PathBuf>, Diagnostic> {
        let destination = self.out.join(output);
        let is_new_folder = !self.made.is_empty();
        if !is_new_folder
            && let Ok((file, old)) = source::open(&destination)
            && old.len() == contents.len() as u64
            && old.mode() & OWNER_MAY_RUN == mode & OWNER_MAY_RUN
            && io::Read::bytes(io::BufReader::new(file))
                .map_while(Result::ok)
                .eq(contents.iter().copied())
        {
            *made = Fingerprint {
                stamp: Stamp::of(&old),
                hash: Some(xxh3_64(contents)),
            };
            return Ok(None);
        }
        self.file(mode, made, |file| file.write_all(contents))
            .map(Some)
            .map_err(|error| cannot_write(&destination, &error))
    }

    /// Stages a copy, which keeps its time and whether it can be run.
    pub fn copy(&self, original: &Path, made: &mut Fingerprint) -> Result<PathBuf, Diagnostic> {
        let (mut from, facts) = source::open(original).map_err(|error| {
            Diagnostic::about(
                Code::CannotRead,
                original,
                format!("cannot read: {error}"),
                "",
            )
        })?;
        let mode = if facts.permissions().mode() & OWNER_MAY_RUN == 0 {
            READABLE
        } else {
            EXECUTABLE
        };
        let copy = |file: &mut File| {
            io::copy(&mut from, file).and_then(|_| file.set_modified(facts.modified()?))
        };
        self.file(mode, made, copy).map_err(|error| {
            Diagnostic::about(
                Code::CannotWrite,
                original,
                format!("cannot copy into `{}`: {error}", self.out.display()),
                "",
            )
        })
    }

    pub fn file(
        &self,
        mode: u32,
        made: &mut Fingerprint,
        fill: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> io::Result<PathBuf> {
        let (thread, number) = (
            rayon::current_thread_index().unwrap_or(0),
            self.count.fetch_add(1, Ordering::Relaxed),
        );
        let path = self.out.join(format!("{STAGE}/{thread}/{number}"));
        let mut file = File::options()
            .read(true)
            .write(true)
            .create_new(true)
            .mode(mode)
            .open(&path)?;
        fill(&mut file)?;
        file.rewind()?;
        *made = Fingerprint {
            stamp: Stamp::of(&file.metadata()?),
            hash: Some(stamps::hash(&file)?),
        };
        Ok(path)
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.out.join(STAGE));
        // These go only if they are empty, as they are after an error.
        let _ = self.made.iter().try_for_each(fs::remove_dir);
    }
}
