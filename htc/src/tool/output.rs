//! Writing files that servers may be reading: whole, beside their place, and then by rename.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::Diagnostic;
use crate::codes::Code;

/// The mode of an object, before the umask: a server runs it through its `#!` line.
pub const EXECUTABLE: u32 = 0o777;
/// The mode of any other file, before the umask.
pub const READABLE: u32 = 0o666;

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

    pub fn publish(self) -> Result<(), Diagnostic> {
        self.temporary
            .persist(&self.destination)
            .map_err(|failure| cannot_write(&self.destination, &failure.error))
    }
}

pub fn cannot_write(file: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::about(
        Code::CannotWrite,
        file,
        format!("cannot write: {error}"),
        "",
    )
}
