//! The layout of the values among which [`Input::Chosen`](htld_core::object::Input::Chosen) chooses by a key.

use htld_core::data::{ImageWriter, Slot};
use htld_core::object::bucket_of;
use htld_core::value::Value;

/// How many keys share a bucket, on average.
const BUCKET_SIZE: usize = 4;

pub fn count_for(keys: usize) -> usize {
    keys / BUCKET_SIZE + 1
}

pub fn write(image: &mut ImageWriter, entries: &[(&[u8], Slot)]) -> htld_core::Result<Slot> {
    let count = count_for(entries.len());
    let mut buckets = vec![Vec::new(); count];
    for &(key, value) in entries {
        buckets[bucket_of(key, count)].extend([image.value(Value::Str(key))?, value]);
    }
    let buckets = buckets.iter().map(|bucket| image.array(bucket));
    let buckets = buckets.collect::<Result<Vec<_>, _>>()?;
    image.array(&buckets)
}
