//! A host in which each object exists as soon as its template does.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use htld_core::names;
use libhtld::{Blob, Cache, Data, Host};

use super::error_page::error_page;
use crate::Compiler;
use crate::site::{self, Stamp};

#[derive(Clone)]
pub struct OnDemand {
    compiler: Compiler,
    files: Cache,
    objects: Arc<Mutex<HashMap<PathBuf, Compiled>>>,
}

struct Compiled {
    object: Blob,
    /// The template and all that it depends on.
    inputs: Vec<(PathBuf, Stamp)>,
    started: SystemTime,
}

impl OnDemand {
    pub fn new(compiler: Compiler) -> OnDemand {
        OnDemand {
            compiler,
            files: Cache::new(),
            objects: Arc::default(),
        }
    }

    /// The files on which the pages depend that have been asked for, if they are dot files or outside `folder`.
    pub fn hidden_inputs(&self, folder: &Path) -> BTreeSet<PathBuf> {
        let is_visible = |file: &Path| {
            file.iter()
                .all(|name| !name.as_encoded_bytes().starts_with(b"."))
        };
        let objects = self.objects();
        objects
            .values()
            .flat_map(|compiled| &compiled.inputs)
            .filter(|input| !input.0.strip_prefix(folder).is_ok_and(is_visible))
            .map(|input| input.0.clone())
            .collect()
    }

    fn objects(&self) -> MutexGuard<'_, HashMap<PathBuf, Compiled>> {
        self.objects.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn compile(&self, template: PathBuf) -> Blob {
        let is_current = |compiled: &&Compiled| {
            compiled.inputs.iter().all(|(file, stamp)| {
                site::stamp(file) == *stamp && stamp.settles_at() < compiled.started
            })
        };
        if let Some(compiled) = self.objects().get(&template).filter(is_current) {
            return compiled.object.clone();
        }
        let (started, compilation) = (SystemTime::now(), self.compiler.compile(&template));
        let report: String = compilation
            .diagnostics()
            .iter()
            .map(|diagnostic| format!("{diagnostic}\n"))
            .collect();
        let _ = io::stderr().write_all(report.as_bytes());
        let object = compilation
            .object()
            .map_or_else(|| failure(&report), |object| Blob::new(object.to_vec()));
        let inputs = compilation
            .dependencies()
            .iter()
            .chain([&template])
            .map(|file| (file.clone(), site::stamp(file)))
            .collect();
        self.objects().insert(
            template,
            Compiled {
                object: object.clone(),
                inputs,
                started,
            },
        );
        object
    }
}

impl Host for OnDemand {
    fn open(&self, path: &Path) -> io::Result<Blob> {
        if !names::is_object_name(path.as_os_str().as_encoded_bytes()) {
            return self.files.open(path);
        }
        match &site::sources_of_object(path)[..] {
            [] => self.files.open(path),
            [template] => Ok(self.compile(template.clone())),
            [one, other, ..] => Ok(failure(&site::clash(one, other, path).to_string())),
        }
    }

    fn open_data(&self, path: &Path) -> io::Result<libhtld::Result<Data>> {
        self.files.open_data(path)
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
