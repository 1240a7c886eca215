//! A host that shows a folder of sources as a build would leave it, so that the preview sends what a build would.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use htld_core::error::OneLine;
use htld_system::files::bytes_of;
use libhtld::{Blob, Cache, Data, FileInfo, Host, Submission, System};

use super::outputs::{Output, Outputs};
use super::watch::Watch;
use crate::tool::build::SiteFolder;
use crate::{Compiler, Diagnostic};

#[derive(Clone)]
pub struct OnDemand(Arc<Shared>);

struct Shared {
    folder: PathBuf,
    /// `HTLD_DATA`, spelt as no address can spell it. Its files are no outputs, even where they lie among the sources.
    data_root: Option<PathBuf>,
    files: Cache,
    outputs: Mutex<Outputs>,
}

impl OnDemand {
    pub fn new(
        folder: &Path,
        data: Option<&Path>,
        compiler: &Compiler,
        watch: Arc<Watch>,
    ) -> OnDemand {
        OnDemand(Arc::new(Shared {
            folder: folder.into(),
            data_root: data.map(|data| data.join(".")),
            files: Cache::new(),
            outputs: Mutex::new(Outputs::new(SiteFolder::new(compiler, folder), watch)),
        }))
    }

    pub fn data_root(&self) -> Option<&Path> {
        self.0.data_root.as_deref()
    }

    /// Takes in the changes to the sources. Call it before each request.
    pub fn refresh(&self) -> Result<(), Diagnostic> {
        self.outputs().refresh()
    }

    pub fn outputs(&self) -> MutexGuard<'_, Outputs> {
        self.0
            .outputs
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// The path in the output that `path` stands for, unless it lies elsewhere.
    fn in_output<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        let is_data = |root: &Path| bytes_of(path).starts_with(&[bytes_of(root), b"/"].concat());
        // The `data` of the site file may lead out of the folder.
        let inside = path.strip_prefix(&self.0.folder).ok();
        let inside = inside.filter(|inside| !inside.iter().any(|name| name == ".."));
        inside.filter(|_| !self.data_root().is_some_and(is_data))
    }

    fn find(&self, path: &Path) -> io::Result<Output> {
        match self.in_output(path) {
            Some(output) => self
                .outputs()
                .find(output)
                .ok_or(io::ErrorKind::NotFound.into()),
            None => Ok(Output::Copy(path.into())),
        }
    }
}

impl Host for OnDemand {
    fn open(&self, path: &Path) -> io::Result<Blob> {
        match self.find(path)? {
            Output::Copy(file) => self.0.files.open(&file),
            Output::Made(file) => Ok(file),
        }
    }

    fn open_data(&self, path: &Path) -> io::Result<libhtld::Result<Data>> {
        match self.find(path)? {
            Output::Copy(file) => self.0.files.open_data(&file),
            Output::Made(_) => Err(io::ErrorKind::NotFound.into()),
        }
    }

    fn info(&self, path: &Path) -> io::Result<FileInfo> {
        match self.find(path)? {
            Output::Copy(file) => System.info(&file),
            Output::Made(file) => Ok(FileInfo::new(file.len() as u64, System.now())),
        }
    }

    fn save(&self, form: &Submission<'_>) -> libhtld::Result<()> {
        let (folder, json) = (
            form.folder().display(),
            String::from_utf8_lossy(form.json()),
        );
        super::log(&format!(
            "would save in {folder}: {}",
            OneLine(json.trim_end())
        ));
        Ok(())
    }

    fn is_folder(&self, path: &Path) -> bool {
        match self.in_output(path) {
            Some(folder) => self.outputs().has_folder(folder),
            None => path.is_dir(),
        }
    }
}
