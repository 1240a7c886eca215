//! Writing files that servers may be reading: whole, beside their place, and then by rename.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::Diagnostic;
use crate::codes::Code;

/// The mode of an object, before the umask: a server runs it through its `#!` line.
pub const EXECUTABLE: u32 = 0o777;
/// The mode of any other file, before the umask.
pub const READABLE: u32 = 0o666;

/// More files than this are synced with their whole file system. That is one call, but it waits for other programs' files too.
const SYNCED_ONE_BY_ONE: usize = 16;

/// A file that is written and not yet in its place. Dropping it removes it.
pub struct Staged {
    temporary: TempPath,
    destination: PathBuf,
}

impl Staged {
    pub fn new(destination: &Path, contents: &[u8], mode: u32) -> Result<Staged, Diagnostic> {
        let write = || {
            // Renaming would replace a device such as /dev/null.
            if fs::metadata(destination).is_ok_and(|metadata| !metadata.is_file()) {
                return Err(io::Error::other("it exists and is not a regular file"));
            }
            let folder = destination.parent().unwrap_or(Path::new("")).join(".");
            fs::create_dir_all(folder.components().as_path())?;
            let mut file = tempfile::Builder::new()
                .prefix(".htc-")
                .permissions(Permissions::from_mode(mode))
                .tempfile_in(folder)?;
            file.as_file_mut().write_all(contents)?;
            Ok(Staged {
                temporary: file.into_temp_path(),
                destination: destination.into(),
            })
        };
        write().map_err(|error| cannot_write(destination, &error))
    }

    /// Puts all `files` on the disk, and then into their places.
    pub fn publish(files: Vec<Staged>) -> Result<(), Diagnostic> {
        sync(files.iter().map(|file| &file.temporary))?;
        files.into_iter().try_for_each(|file| {
            let renamed = file.temporary.persist(&file.destination);
            renamed.map_err(|failure| cannot_write(&file.destination, &failure.error))
        })
    }
}

/// Waits until these files or folders are on the disk.
pub fn sync(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<(), Diagnostic> {
    let paths: Vec<_> = paths.into_iter().collect();
    let is_many = paths.len() > SYNCED_ONE_BY_ONE;
    let mut synced_devices = Vec::new();
    for path in paths.iter().map(AsRef::as_ref) {
        let mut sync_one = || {
            let device = path.metadata()?.dev();
            if synced_devices.contains(&device) {
                return Ok(());
            }
            let file = File::open(path)?;
            if is_many && sync_file_system(&file).is_ok() {
                synced_devices.push(device);
                return Ok(());
            }
            file.sync_all()
        };
        // Some file systems cannot sync, and a folder may take files without being readable.
        let is_impossible = |error: &io::Error| {
            matches!(
                error.kind(),
                io::ErrorKind::InvalidInput
                    | io::ErrorKind::Unsupported
                    | io::ErrorKind::PermissionDenied
            )
        };
        if let Err(error) = sync_one()
            && !is_impossible(&error)
        {
            return Err(cannot_write(path, &error));
        }
    }
    Ok(())
}

#[cfg(target_os = "linux")]
fn sync_file_system(file: &File) -> io::Result<()> {
    Ok(rustix::fs::syncfs(file)?)
}

#[cfg(not(target_os = "linux"))]
fn sync_file_system(_: &File) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn cannot_write(file: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::about(
        Code::CannotWrite,
        file,
        format!("cannot write: {error}"),
        "",
    )
}
