//! Warns of a key that no row of the known data has, and of a misspelt key of a `view` that has starting values.
//!
//! This finds what working out the page cannot: the request decides which rows are read, but each of them would lack the key.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::PathBuf;

use htld_core::value::{Runtime, Value};
use htld_core::{Blob, data, path};

use super::shapes::{FixedView, Graph, Identity, KeyRead, Shape, Shapes, Step, Trait, identity};
use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::session::Session;
use crate::{formats, source};

/// Each page that has the view reads its file, so a larger one is not checked.
const MOST_VIEW_BYTES: u64 = 1 << 20;

/// How many keys further in a value may be written, and still count as the value of a missing key.
const WRITTEN_DEPTH: usize = 3;

pub fn run<'a>(session: &mut Session<'a>, shapes: &Shapes<'a>) {
    let graph = &shapes.graph;
    let suspects = shapes.reads.iter().filter(|read| {
        let is_expected = read.setting.is_tried || graph.has(read.result, Trait::Tested);
        !is_expected && !graph.has(read.base, Trait::Unknown)
    });
    let suspects: Vec<_> = suspects.collect();
    if suspects.is_empty() {
        return;
    }
    let bases = suspects.iter().map(|read| graph.canonical(read.base));
    let mut census = Census {
        graph,
        rows: bases.map(|base| (base, Rows::default())).collect(),
        visited: HashSet::new(),
    };
    census.count_all(session, shapes);
    for read in suspects {
        let rows = &census.rows[&graph.canonical(read.base)];
        if rows.lack(read.key) && matters(session, graph, read, rows) {
            warn(session, graph, read, rows);
        }
    }
}

/// What is known of the values of one shape.
#[derive(Default)]
struct Rows<'a> {
    keys: BTreeSet<&'a [u8]>,
    /// One value of each type.
    samples: Vec<Value<'a>>,
    /// The file of starting values that some of them come from.
    view_file: Option<PathBuf>,
}

impl Rows<'_> {
    fn lack(&self, key: &[u8]) -> bool {
        let has_record = self.samples.iter().any(|row| row.entry_count().is_some());
        has_record && !self.keys.contains(key)
    }
}

struct Census<'g, 'a> {
    graph: &'g Graph<'a>,
    rows: HashMap<Shape, Rows<'a>>,
    visited: HashSet<(Identity, Shape)>,
}

impl<'a> Census<'_, 'a> {
    fn count_all(&mut self, session: &Session<'a>, shapes: &Shapes<'a>) {
        for &(value, shape) in &shapes.constants {
            self.count(value, self.graph.canonical(shape), None);
        }
        for view in shapes
            .views
            .iter()
            .filter(|_| session.purpose.checks_views())
        {
            if let Some((value, file)) = starting_values(session, view) {
                self.count(value, self.graph.canonical(view.shape), Some(&file));
            }
        }
        for &(shape, key) in &shapes.built_keys {
            if let Some(rows) = self.rows.get_mut(&self.graph.canonical(shape)) {
                rows.keys.insert(key);
            }
        }
    }

    fn count(&mut self, value: Value<'a>, shape: Shape, view_file: Option<&PathBuf>) {
        if identity(value).is_some_and(|identity| !self.visited.insert((identity, shape))) {
            return;
        }
        if let Some(rows) = self.rows.get_mut(&shape) {
            let keys = value
                .entries()
                .flatten()
                .filter_map(|entry| entry.0.as_bytes());
            rows.keys.extend(keys);
            let is_alike =
                |sample| std::mem::discriminant(sample) == std::mem::discriminant(&value);
            if !rows.samples.iter().any(is_alike) {
                rows.samples.push(value);
            }
            rows.view_file = rows.view_file.take().or_else(|| view_file.cloned());
        }
        let items = (0..).map(Step::Position).zip(value.items().flatten());
        let entries = value.entries().flatten();
        let values = entries.filter_map(|(key, item)| Some((Step::Key(key.as_bytes()?), item)));
        for (step, item) in items.chain(values) {
            if let Some(part) = self.graph.find_part(shape, step) {
                self.count(item, part, view_file);
            }
        }
        // A loop over a mapping gives its keys, and they have the shape of its values.
        if let Some(Ok((key, _))) = value.entries().next()
            && let Some(part) = self.graph.find_part(shape, Step::Any)
        {
            self.count(key, part, view_file);
        }
    }
}

fn starting_values<'a>(
    session: &Session<'a>,
    view: &FixedView<'a>,
) -> Option<(Value<'a>, PathBuf)> {
    let name = String::from_utf8(path::unmark(view.marked_path, None)).ok()?;
    let file = session.view_file(&name);
    let metadata = std::fs::metadata(&file).ok()?;
    if name.starts_with('/') || !metadata.is_file() || metadata.len() > MOST_VIEW_BYTES {
        return None;
    }
    let bytes = source::read(&file).ok()?.to_vec();
    let values = view.format.read(&name, Blob::new(bytes)).ok()?;
    let image = session.keep(data::image_bytes(&values));
    Some((
        formats::root_of(session.rt.arena(), "the view", image).ok()?,
        file,
    ))
}

/// Whether the read fails and is more than a test, or gives nothing where the page writes its value.
fn matters<'a>(
    session: &Session<'a>,
    graph: &Graph<'a>,
    read: &KeyRead<'a>,
    rows: &Rows<'a>,
) -> bool {
    let rt = Runtime::new(session.rt.arena());
    rows.samples.iter().all(
        |&row| match read.fallback.call(&rt, &[row, read.key.into()]) {
            Err(_) => true,
            Ok(value) => value.is_null() && is_written(graph, read.result, WRITTEN_DEPTH),
        },
    )
}

fn is_written(graph: &Graph<'_>, shape: Shape, depth: usize) -> bool {
    let is_expected = graph.has(shape, Trait::Tested) || graph.has(shape, Trait::Defaulted);
    let has_written_part = || {
        graph
            .parts(shape)
            .any(|part| is_written(graph, part, depth - 1))
    };
    !is_expected && (graph.has(shape, Trait::Written) || depth > 0 && has_written_part())
}

fn warn<'a>(session: &mut Session<'a>, graph: &Graph<'a>, read: &KeyRead<'a>, rows: &Rows<'a>) {
    let key = String::from_utf8_lossy(read.key);
    let near = nearest(
        &key,
        rows.keys.iter().filter_map(|key| str::from_utf8(key).ok()),
    );
    // A view may get more keys later, and a branch may be meant for rows that the data does not have yet.
    let may_be_meant = graph.has(read.base, Trait::FromView) || read.setting.is_conditional;
    let cure = match near {
        Some(near) => format!("did you mean `{near}`?"),
        None if may_be_meant => return,
        None => "correct the name, or add it to the data".into(),
    };
    let message = match &rows.view_file {
        Some(file) => {
            // The page is compiled again when the file changes, since that may end the warning.
            session.dependencies.insert(file.clone());
            let name = file.strip_prefix(session.root).unwrap_or(file).display();
            format!("the starting values in `{name}` have no key `{key}`")
        }
        None if graph.has(read.base, Trait::FromView) => return,
        None => format!("no row of the data has the key `{key}`"),
    };
    session.warn(Code::UndefinedName, read.setting.span, message, cure);
}
