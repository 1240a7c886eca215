//! What one page may cost. Each limit has a test on both sides of its edge.

/// A fuzzer gets lower limits, so that it does not spend its time on reaching them.
const FUZZING_SHIFT: u32 = if cfg!(fuzzing) { 7 } else { 0 };

/// Bytes in the query of a request.
pub const QUERY_BYTES: usize = 64 << 10;
/// Bytes in the body of a form. A server keeps one more, which tells that the body was too long.
pub const FORM_BYTES: usize = 64 << 10;
/// Files in one folder of the inbox.
pub const INBOX_FILES: usize = 10_000;
/// Includes inside includes.
pub const INCLUDE_DEPTH: usize = 32;
/// Includes in one page.
pub const INCLUDES: usize = 10_000;
/// Bytes of output, included plain files aside.
pub const OUTPUT_BYTES: usize = 256 << 20 >> FUZZING_SHIFT;
/// Bytes of all the strings and collections that one link computes.
pub const VALUE_BYTES: usize = 256 << 20 >> FUZZING_SHIFT;
/// Operations in one link, or folded in one compilation.
pub const OPERATIONS: u64 = 100_000_000 >> FUZZING_SHIFT;
/// Routines and `try` blocks running inside each other: enough to walk the deepest data with a few calls a level.
pub const CALL_DEPTH: usize = 640;
/// Arrays and objects inside each other.
pub const DATA_DEPTH: usize = 128;
/// Constructs inside each other in a template.
pub const TEMPLATE_DEPTH: usize = 256;
/// Bytes in one template.
pub const TEMPLATE_BYTES: usize = 64 << 20;
/// Bytes in a file that is read and not mapped: up to one page, reading costs less.
pub const READ_BYTES: u64 = 4 << 10;
/// Bytes in a file that gives its size as 0, and so may have no end, or that cannot be mapped.
pub const STATUS_FILE_BYTES: usize = 16 << 20;
