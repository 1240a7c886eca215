//! The last step of a build: staged files take their places, and those whose source is gone are removed.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use htld_core::route::table::FILE_NAME as TABLE;
use rayon::prelude::*;

use super::builder::Outcome;
use super::manifest::{Manifest, Role};
use super::marks::MANIFEST;
use super::stage::Stage;
use super::stamps::{Stamp, stamp};
use crate::Diagnostic;
use crate::codes::Code;
use crate::tool::output::{READABLE, cannot_write};

/// How many files a build has dealt with in each way.
pub struct Published {
    pub compiled: usize,
    pub copied: usize,
    pub unchanged: usize,
    pub removed: usize,
}

pub fn run(
    stage: &Stage,
    old: &Manifest,
    recipe: String,
    mut outcomes: Vec<Outcome>,
    table: &[u8],
) -> Result<Published, Diagnostic> {
    let table = stage.object(TABLE.as_ref(), table, &mut Stamp::default())?;
    let table = table.map(|staged| (staged, stage.out.join(TABLE)));
    outcomes.retain(|outcome| matches!(outcome.record.role, Role::Page | Role::Copy));
    let moves = |role| -> Vec<(PathBuf, PathBuf)> {
        let of_role = outcomes
            .iter()
            .filter(|outcome| outcome.record.role == role);
        of_role
            .filter_map(|outcome| {
                Some((
                    outcome.staged.clone()?,
                    stage.out.join(outcome.record.output()?),
                ))
            })
            .collect()
    };
    let (copies, objects) = (moves(Role::Copy), moves(Role::Page));
    let unchanged = outcomes.len() - copies.len() - objects.len();
    let mut new = Manifest {
        recipe,
        records: outcomes.into_iter().map(|outcome| outcome.record).collect(),
        stale: Vec::new(),
    };
    if new == *old && unchanged == new.records.len() && table.is_none() {
        return Ok(Published {
            compiled: 0,
            copied: 0,
            unchanged,
            removed: 0,
        });
    }
    let destinations = || {
        copies
            .iter()
            .chain(&objects)
            .map(|(_, destination)| destination.as_path())
    };
    let folders: BTreeSet<_> = destinations().filter_map(Path::parent).collect();
    let replaced: HashSet<_> = destinations()
        .filter_map(|file| file.strip_prefix(&stage.out).ok())
        .collect();
    new.stale = outgoing(stage, old, &new, &replaced);
    let stale: Vec<_> = new
        .stale
        .iter()
        .map(|(output, _)| output.as_path())
        .filter(|output| !replaced.contains(output))
        .collect();
    let inputs: HashSet<_> = new
        .records
        .iter()
        .flat_map(|record| &record.dependencies)
        .map(|input| &input.0)
        .collect();
    for input in inputs {
        stage.folders.check_input(input, |output| {
            replaced.contains(output) || stale.contains(&output)
        })?;
    }
    folders
        .iter()
        .try_for_each(|folder| stage.folders.check_destination(folder))?;
    let emptied: BTreeSet<_> = stale.iter().filter_map(|output| output.parent()).collect();
    folders
        .iter()
        .try_for_each(|folder| stage.check_writable(folder))?;
    emptied
        .iter()
        .try_for_each(|folder| stage.check_writable(&stage.out.join(folder)))?;
    let is_blocked = check_obstacles(stage, &stale, &folders, destinations().collect())?;

    // From here on the output changes.
    let manifest = stage.out.join(MANIFEST);
    let staged = stage.file(READABLE, &mut Stamp::default(), |file| {
        file.write_all(&new.to_bytes())
    });
    staged
        .and_then(|staged| fs::rename(staged, &manifest))
        .map_err(|error| cannot_write(&manifest, &error))?;
    if is_blocked {
        remove(stage, &stale)?;
    }
    folders.iter().try_for_each(|folder| {
        fs::create_dir_all(folder).map_err(|error| cannot_write(folder, &error))
    })?;
    // What pages include goes first, and what old pages may still include goes last.
    for (from, to) in copies.iter().chain(&objects).chain(&table) {
        fs::rename(from, to).map_err(|error| cannot_write(to, &error))?;
    }
    if !is_blocked {
        remove(stage, &stale)?;
    }
    Ok(Published {
        compiled: objects.len(),
        copied: copies.len(),
        unchanged,
        removed: stale.len(),
    })
}

/// What this build replaces, and what it removes. It removes only what earlier builds made and nobody has changed since.
fn outgoing(
    stage: &Stage,
    old: &Manifest,
    new: &Manifest,
    replaced: &HashSet<&Path>,
) -> Vec<(PathBuf, Stamp)> {
    let current: HashSet<_> = new
        .records
        .iter()
        .filter_map(|record| record.output())
        .map(PathBuf::into_os_string)
        .collect();
    let made = old
        .records
        .iter()
        .filter_map(|record| Some((record.output()?, record.output_stamp)))
        .chain(old.stale.iter().cloned());
    let mut going: Vec<_> = made
        .filter(|(output, stamp)| {
            !current.contains(output.as_os_str()) && stage.holds(output, *stamp)
        })
        .collect();
    going.extend(replaced.iter().filter_map(|&output| {
        let stamp = stamp(&stage.out.join(output));
        (stamp != Stamp::default()).then(|| (output.into(), stamp))
    }));
    going.sort_by(|one, other| one.0.cmp(&other.0));
    going
}

/// Refuses a file where a folder must go, and the reverse. Tells whether stale outputs are in the way, which may go.
fn check_obstacles(
    stage: &Stage,
    stale: &[&Path],
    folders: &BTreeSet<&Path>,
    files: Vec<&Path>,
) -> Result<bool, Diagnostic> {
    let not_folders = folders.iter().filter_map(|folder| {
        folder
            .ancestors()
            .find(|above| above.exists())
            .filter(|above| !above.is_dir())
    });
    let mut obstacles: Vec<&Path> = files.into_par_iter().filter(|file| file.is_dir()).collect();
    obstacles.extend(not_folders);
    let is_stale = |file: &Path| stale.iter().any(|output| stage.out.join(output) == file);
    for obstacle in &obstacles {
        let mut files = walkdir::WalkDir::new(obstacle)
            .into_iter()
            .flatten()
            .filter(|entry| !entry.file_type().is_dir())
            .peekable();
        if files.peek().is_none() || !files.all(|file| is_stale(file.path())) {
            return Err(Diagnostic::about(
                Code::Overwrite,
                obstacle,
                "this is in the way of an output, and no build made it",
                "move it elsewhere",
            ));
        }
    }
    Ok(!obstacles.is_empty())
}

fn remove(stage: &Stage, stale: &[&Path]) -> Result<(), Diagnostic> {
    for output in stale {
        match fs::remove_file(stage.out.join(output)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return Err(cannot_write(&stage.out.join(output), &error));
            }
            // The folders that this leaves empty go too.
            _ => {
                _ = output
                    .ancestors()
                    .skip(1)
                    .filter(|folder| folder.file_name().is_some())
                    .try_for_each(|folder| fs::remove_dir(stage.out.join(folder)))
            }
        }
    }
    Ok(())
}
