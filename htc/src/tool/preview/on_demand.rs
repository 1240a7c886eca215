//! A host that shows a folder of sources as a build would leave it: each object exists as soon as its template does.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use htld_core::names;
use htld_core::route::table;
use libhtld::{Blob, Cache, Data, Host};

use super::error_page::error_page;
use super::watch::Watch;
use crate::lang::is_html;
use crate::site_file::htaccess;
use crate::tool::build::{self, Stamp, routes, survey};
use crate::{Compiler, Diagnostic, source};

#[derive(Clone)]
pub struct OnDemand(Arc<Shared>);

struct Shared {
    folder: PathBuf,
    /// The folder's path from the web root.
    prefix: PathBuf,
    files: Cache,
    watch: Arc<Watch>,
    state: Mutex<State>,
}

struct State {
    /// With the site file as it was when the table was made.
    compiler: Compiler,
    table: Option<Made>,
    /// By template.
    objects: HashMap<PathBuf, Made>,
}

/// A file that a build would write, and all that it was made from.
struct Made {
    file: Blob,
    inputs: Vec<(PathBuf, Stamp)>,
    started: SystemTime,
}

impl Made {
    fn is_current(&self) -> bool {
        self.inputs
            .iter()
            .all(|(file, stamp)| build::stamp(file) == *stamp && stamp.settles_at() < self.started)
    }
}

impl OnDemand {
    pub fn new(folder: &Path, compiler: Compiler, watch: Arc<Watch>) -> OnDemand {
        OnDemand(Arc::new(Shared {
            folder: folder.into(),
            prefix: compiler.prefix_of(folder),
            files: Cache::new(),
            watch,
            state: Mutex::new(State {
                compiler,
                table: None,
                objects: HashMap::new(),
            }),
        }))
    }

    /// Reads the site file and makes the table again, if a change may have outdated them. Call it before each request.
    pub fn refresh(&self) -> Result<(), Diagnostic> {
        let mut state = self.state();
        if state.table.as_ref().is_some_and(Made::is_current) {
            return Ok(());
        }
        let (started, folder) = (SystemTime::now(), &self.0.folder);
        self.0.watch.add(&state.compiler.site_file());
        let compiler = state.compiler.clone().with_site_file()?;
        let found = survey::run(&compiler, folder, None, &mut Vec::new())?;
        let sources = found.sources.iter().map(|(source, _)| source.as_path());
        let table = Blob::new(routes::table(&compiler, folder, sources)?);
        let access_files = found
            .folders
            .iter()
            .map(|folder| folder.join(htaccess::FILE_NAME));
        let inputs = found
            .folders
            .iter()
            .cloned()
            .chain(access_files)
            .chain([compiler.site_file()]);
        *state = State {
            table: Some(self.made(table, inputs, started)),
            compiler,
            objects: HashMap::new(),
        };
        Ok(())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn made(&self, file: Blob, inputs: impl Iterator<Item = PathBuf>, started: SystemTime) -> Made {
        let with_stamp = |input: PathBuf| {
            self.0.watch.add(&input);
            let stamp = build::stamp(&input);
            (input, stamp)
        };
        Made {
            file,
            inputs: inputs.map(with_stamp).collect(),
            started,
        }
    }

    fn path_from_root(&self, file: &Path) -> PathBuf {
        self.0
            .prefix
            .join(file.strip_prefix(&self.0.folder).unwrap_or(file))
    }

    /// The templates from which a build would make `object`. More than one is a fault.
    fn sources_of(&self, object: &Path) -> Vec<PathBuf> {
        let site = self.state().compiler.site.clone();
        let is_moved_page = |file: &Path| {
            let path = self
                .path_from_root(file)
                .into_os_string()
                .into_encoded_bytes();
            site.holds_ssi(&path)
                && source::read(file).is_ok_and(|text| site.is_moved_page(&path, &text))
        };
        let is_compiled = |file: &Path| {
            !is_html(file) || source::read(file).is_ok_and(|text| site.compiles_html(&text))
        };
        let mut templates = build::sources_of_object(object);
        templates.retain(|template| !is_moved_page(template) && is_compiled(template));
        templates.extend(Some(object.with_extension("")).filter(|file| is_moved_page(file)));
        templates.retain(|template| !self.is_withheld(template));
        templates
    }

    /// Whether the site file keeps `file` out of a build.
    fn is_withheld(&self, file: &Path) -> bool {
        file.strip_prefix(&self.0.folder).is_ok_and(|source| {
            let path = self.0.prefix.join(source);
            (self.state().compiler.site).withholds(path.as_os_str().as_encoded_bytes())
        })
    }

    fn compile(&self, template: &Path) -> Blob {
        let compiler = {
            let state = self.state();
            match state.objects.get(template) {
                Some(made) if made.is_current() => return made.file.clone(),
                _ => state.compiler.clone(),
            }
        };
        let (started, compilation) = (SystemTime::now(), compiler.compile(template));
        let reports: Vec<_> = compilation
            .diagnostics()
            .iter()
            .map(ToString::to_string)
            .collect();
        reports.iter().for_each(|report| super::log(report));
        let object = match compilation.object() {
            Some(object) => Blob::new(object.to_vec()),
            None => failure(&reports.join("\n")),
        };
        let inputs = compilation.dependencies().iter().cloned();
        let made = self.made(object.clone(), inputs.chain([template.into()]), started);
        self.state().objects.insert(template.into(), made);
        object
    }

    fn plain_file(&self, path: &Path) -> io::Result<Blob> {
        let file = self.0.files.open(path)?;
        let site = self.state().compiler.site.clone();
        let is_source = || {
            site.is_moved_page(
                self.path_from_root(path).as_os_str().as_encoded_bytes(),
                &file,
            ) || is_html(path) && !htld_core::object::is_object(&file) && site.compiles_html(&file)
        };
        if self.is_withheld(path) || is_source() {
            return Err(io::ErrorKind::NotFound.into());
        }
        Ok(file)
    }
}

impl Host for OnDemand {
    fn open(&self, path: &Path) -> io::Result<Blob> {
        if path.ends_with(table::FILE_NAME)
            && let Some(table) = &self.state().table
        {
            return Ok(table.file.clone());
        }
        if !names::is_object_name(path.as_os_str().as_encoded_bytes()) {
            return self.plain_file(path);
        }
        match &self.sources_of(path)[..] {
            [] => self.plain_file(path),
            [template] => Ok(self.compile(template)),
            [one, other, ..] => Ok(failure(&build::clash(one, other, path).to_string())),
        }
    }

    fn open_data(&self, path: &Path) -> io::Result<libhtld::Result<Data>> {
        self.0.files.open_data(path)
    }
}

/// A page that does not compile becomes an object that says why.
fn failure(report: &str) -> Blob {
    let header = b"#!/bin/htld\n0\tStatus: 500\n1\ttext/html; charset=utf-8\n\n";
    Blob::new(
        [
            &header[..],
            &error_page("This page does not compile", report),
        ]
        .concat(),
    )
}
