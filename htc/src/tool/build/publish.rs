//! The last step of a build: staged files take their places, and those whose source is gone are removed.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use htld_core::route::table::FILE_NAME as TABLE;
use rayon::prelude::*;

use super::builder::Outcome;
use super::manifest::{Manifest, Role};
use super::marks::MANIFEST;
use super::stage::Stage;
use super::stamps::{Fingerprint, Stamp, is_same, stamp};
use crate::Diagnostic;
use crate::codes::Code;
use crate::tool::output::{READABLE, cannot_write, sync};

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
    let table = stage.object(TABLE.as_ref(), table, &mut Fingerprint::default())?;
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
    // What pages include goes first, and the table that leads to them goes last.
    let moves: Vec<_> = copies.iter().chain(&objects).chain(&table).collect();
    let replaced = moves
        .iter()
        .filter_map(|(_, file)| file.strip_prefix(&stage.out).ok());
    let replaced: HashSet<_> = replaced.collect();
    let removals = removals(stage, old, &new)?;
    new.stale = replacements(stage, old, &replaced);
    new.stale.extend(removals.iter().cloned());
    new.stale.sort_by(|one, other| one.0.cmp(&other.0));
    let changes = Changes {
        stage,
        folders: moves.iter().filter_map(|(_, file)| file.parent()).collect(),
        stale: removals
            .iter()
            .map(|(output, _)| output.as_path())
            .collect(),
        moves,
    };
    let inputs = new.records.iter().flat_map(|record| &record.dependencies);
    for input in inputs.map(|input| &input.0).collect::<HashSet<_>>() {
        stage.folders.check_input(input, |output| {
            replaced.contains(output) || changes.stale.contains(output)
        })?;
    }
    changes.check_folders()?;
    changes.apply(&new)?;
    Ok(Published {
        compiled: objects.len(),
        copied: copies.len(),
        unchanged,
        removed: changes.stale.len(),
    })
}

/// What a build is about to do to the output folder.
struct Changes<'c> {
    stage: &'c Stage,
    /// Each staged file with its destination.
    moves: Vec<&'c (PathBuf, PathBuf)>,
    /// The folders of those destinations.
    folders: BTreeSet<&'c Path>,
    /// The outputs to remove, from the output folder.
    stale: BTreeSet<&'c Path>,
}

impl Changes<'_> {
    fn check_folders(&self) -> Result<(), Diagnostic> {
        let (stage, mut checked) = (self.stage, HashSet::new());
        for folder in &self.folders {
            stage.folders.check_destination(folder)?;
            stage
                .check_writable(folder)
                .map_err(|error| cannot_write(folder, &error))?;
        }
        for output in self
            .stale
            .iter()
            .filter(|output| checked.insert(output.parent()))
        {
            let file = stage.out.join(output);
            stage
                .check_writable(&file)
                .map_err(|error| cannot_remove(&file, &error))?;
        }
        Ok(())
    }

    /// Nothing takes its place before it is on the disk, so a power cut leaves each file old or new, and never empty.
    fn apply(&self, manifest: &Manifest) -> Result<(), Diagnostic> {
        let (stage, out) = (self.stage, &self.stage.out);
        let destinations = self.moves.iter().map(|(_, file)| file.as_path()).collect();
        let is_blocked = check_obstacles(stage, &self.stale, &self.folders, destinations)?;
        let manifest_file = out.join(MANIFEST);
        let staged_manifest = stage
            .file(READABLE, &mut Fingerprint::default(), |file| {
                file.write_all(&manifest.to_bytes())
            })
            .map_err(|error| cannot_write(&manifest_file, &error))?;
        let staged = self.moves.iter().map(|(staged, _)| staged);
        sync(staged.chain([&staged_manifest]))?;

        // From here on the output changes.
        fs::rename(staged_manifest, &manifest_file)
            .map_err(|error| cannot_write(&manifest_file, &error))?;
        sync([out])?;
        if is_blocked {
            remove(stage, &self.stale)?;
        }
        for folder in &self.folders {
            fs::create_dir_all(folder).map_err(|error| cannot_write(folder, &error))?;
        }
        for (from, to) in &self.moves {
            fs::rename(from, to).map_err(|error| cannot_write(to, &error))?;
        }
        // What old pages may still include goes last.
        if !is_blocked {
            remove(stage, &self.stale)?;
        }
        let filled = self
            .folders
            .iter()
            .filter_map(|folder| folder.strip_prefix(out).ok());
        let emptied = self.stale.iter().filter_map(|output| output.parent());
        let changed: BTreeSet<_> = filled.chain(emptied).flat_map(Path::ancestors).collect();
        sync(
            changed
                .iter()
                .map(|folder| out.join(folder))
                .filter(|folder| folder.is_dir()),
        )
    }
}

/// The outputs of earlier builds that this one removes. A file that something else has changed is never removed:
/// it stays if its source is gone, and is an error if its source is now kept from visitors.
fn removals(
    stage: &Stage,
    old: &Manifest,
    new: &Manifest,
) -> Result<Vec<(PathBuf, Fingerprint)>, Diagnostic> {
    let current = new.records.iter().filter_map(|record| record.output());
    let current: HashSet<_> = current
        .chain([TABLE.into()])
        .map(PathBuf::into_os_string)
        .collect();
    let recorded = old
        .records
        .iter()
        .filter_map(|record| Some((record.output()?, record.output_stamp, Some(&record.source))));
    let left_over = old
        .stale
        .iter()
        .map(|(output, made)| (output.clone(), *made, None));
    let (mut going, mut changed) = (HashMap::new(), Vec::new());
    for (output, made, source) in recorded.chain(left_over) {
        let file = stage.out.join(&output);
        if current.contains(output.as_os_str()) || !file.is_file() {
            continue;
        }
        let now = stamp(&file);
        if made.matches(&file, now)
            || source.is_some() && (made.is_emptied(now) || made.resembles(now))
        {
            going.insert(output, Fingerprint { stamp: now, ..made });
        } else if source.is_some_and(|source| stage.sources.join(source).is_file()) {
            changed.push(output);
        }
    }
    changed.retain(|output| !going.contains_key(output));
    match &changed[..] {
        [] => Ok(going.into_iter().collect()),
        [first, others @ ..] => Err(still_published(&stage.out, first, others)),
    }
}

fn still_published(out: &Path, first: &Path, others: &[PathBuf]) -> Diagnostic {
    let mut message = String::from(
        "this must no longer be published, but something else has changed it, so no build removes it",
    );
    if !others.is_empty() {
        let names = others
            .iter()
            .map(|other| format!("`{}`", out.join(other).display()));
        message += &format!(
            "; the same holds for {}",
            names.collect::<Vec<_>>().join(", ")
        );
    }
    Diagnostic::about(
        Code::Overwrite,
        &out.join(first),
        message,
        "move it out of the output folder or remove it, and build again",
    )
}

/// The files that lie where the `replaced` outputs go.
fn replacements(
    stage: &Stage,
    old: &Manifest,
    replaced: &HashSet<&Path>,
) -> Vec<(PathBuf, Fingerprint)> {
    let recorded = old
        .records
        .iter()
        .filter_map(|record| Some((record.output()?, record.output_stamp)));
    let recorded: HashMap<_, _> = recorded.collect();
    let present = |&output: &&Path| {
        let stamp = stamp(&stage.out.join(output));
        let made = recorded
            .get(output)
            .filter(|made| is_same(made.stamp, stamp));
        let hash = made.and_then(|made| made.hash);
        (stamp != Stamp::default() && output != Path::new(TABLE))
            .then(|| (output.into(), Fingerprint { stamp, hash }))
    };
    replaced.iter().filter_map(present).collect()
}

/// Refuses a file where a folder must go, and the reverse. Tells whether stale outputs are in the way, which may go.
fn check_obstacles(
    stage: &Stage,
    stale: &BTreeSet<&Path>,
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

fn remove(stage: &Stage, stale: &BTreeSet<&Path>) -> Result<(), Diagnostic> {
    for output in stale {
        match fs::remove_file(stage.out.join(output)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return Err(cannot_remove(&stage.out.join(output), &error));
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

fn cannot_remove(file: &Path, error: &io::Error) -> Diagnostic {
    let message = format!("this must no longer be published, but cannot be removed: {error}");
    Diagnostic::about(Code::CannotWrite, file, message, "")
}
