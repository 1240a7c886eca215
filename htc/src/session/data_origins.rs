//! Which file each value of a page's `const` data comes from, so that a report can name it.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use htld_core::value::Value;

use crate::formats::Tree;

/// The files that an image is made from, in its order. Each has the offset of the last value that it gives.
pub type FileSpans = Arc<[(usize, Option<Arc<Path>>)]>;

#[derive(Default)]
pub struct DataOrigins<'a> {
    images: Vec<DataImage<'a>>,
}

/// The data of one `const`. An image has all that a value holds just before that value, so an address tells its file.
struct DataImage<'a> {
    addresses: Range<usize>,
    root: Value<'a>,
    files: FileSpans,
    /// The keys of all its records.
    keys: OnceCell<HashSet<&'a [u8]>>,
}

impl<'a> DataOrigins<'a> {
    /// Adds the image `bytes`, whose value is `root`. It was made from `tree`, or else from `file` alone.
    pub(super) fn add(&mut self, bytes: &[u8], root: Value<'a>, tree: Option<&Tree>, file: &Path) {
        let (start, mut files) = (bytes.as_ptr().addr(), Vec::new());
        match tree {
            Some(tree) => add_files(tree, root, &mut files),
            None => files.extend((file != Path::new("")).then_some((start + bytes.len(), file))),
        }
        let span = |(address, file): (usize, &Path)| (address - start, Some(file.into()));
        self.add_with_files(bytes, root, files.into_iter().map(span).collect());
    }

    pub(super) fn add_with_files(&mut self, bytes: &[u8], root: Value<'a>, files: FileSpans) {
        let addresses = bytes.as_ptr_range();
        let addresses = addresses.start.addr()..addresses.end.addr();
        self.images.push(DataImage {
            addresses,
            root,
            files,
            keys: OnceCell::new(),
        });
    }

    fn image_of(&self, address: usize) -> Option<&DataImage<'a>> {
        self.images
            .iter()
            .find(|image| image.addresses.contains(&address))
    }

    pub fn file_of(&self, value: Value<'_>) -> Option<&Path> {
        let address = address_of(value)?;
        let DataImage {
            addresses, files, ..
        } = self.image_of(address)?;
        let index = files.partition_point(|file| file.0 < address - addresses.start);
        files.get(index)?.1.as_deref()
    }

    /// Whether any record has `key`, in all the `const` that `value` is a part of.
    pub fn has_key_anywhere(&self, value: Value<'_>, key: &[u8]) -> bool {
        let has_key = |image: &DataImage<'a>| {
            let keys = image.keys.get_or_init(|| keys_in(image.root));
            keys.contains(key)
        };
        match address_of(value).and_then(|address| self.image_of(address)) {
            Some(image) => has_key(image),
            None => self.images.iter().any(has_key),
        }
    }
}

fn address_of(value: Value<'_>) -> Option<usize> {
    match value {
        Value::Record(record) => Some(record.identity().0),
        // What is empty takes no room, and so has no place of its own.
        Value::Array(array) if value.is_true() => Some(array.identity().0),
        Value::Str([.., last]) => Some(std::ptr::from_ref(last).addr()),
        _ => None,
    }
}

/// Adds each file of `tree`, with the address of its outermost value.
fn add_files<'t>(tree: &'t Tree, value: Value<'_>, files: &mut Vec<(usize, &'t Path)>) {
    match tree {
        Tree::File(file, _) => {
            files.extend(address_of(value).map(|address| (address, file.as_path())))
        }
        Tree::Folder(_, parts) | Tree::List(parts) => {
            for (part, item) in parts.iter().zip(value.items().flatten()) {
                add_files(part, item, files);
            }
        }
        Tree::Text(_) => {}
    }
}

fn keys_in(root: Value<'_>) -> HashSet<&[u8]> {
    let (mut keys, mut seen, mut pending) = (HashSet::new(), HashSet::new(), vec![root]);
    while let Some(value) = pending.pop() {
        // Several places may share one record.
        if matches!(value, Value::Record(_) | Value::Array(_)) && seen.insert(address_of(value)) {
            pending.extend(value.items().flatten());
            for (key, item) in value.entries().flatten() {
                keys.extend(key.as_bytes());
                pending.push(item);
            }
        }
    }
    keys
}
