//! Byte searches that cost a short-lived process nothing to start.

/// The first place of `byte`.
///
/// `memchr::memchr` asks the processor for its features on first use. That instruction traps in a virtual machine,
/// and takes longer than a whole link, so this uses the baseline instructions alone.
#[inline(never)] // Each copy would add most of a kilobyte to `htld`.
pub fn find(byte: u8, haystack: &[u8]) -> Option<usize> {
    find_in_place(byte, haystack)
}

#[inline(always)]
fn find_in_place(byte: u8, haystack: &[u8]) -> Option<usize> {
    #[cfg(target_arch = "x86_64")]
    if let Some(searcher) = memchr::arch::x86_64::sse2::memchr::One::new(byte) {
        return searcher.find(haystack);
    }
    memchr::memchr(byte, haystack)
}

/// What stands before and after the first `byte`.
#[inline]
pub fn split_once(bytes: &[u8], byte: u8) -> Option<(&[u8], &[u8])> {
    find(byte, bytes).map(|at| (&bytes[..at], &bytes[at + 1..]))
}

/// A number of ASCII digits alone: no sign, no blanks, no overflow.
pub fn decimal(digits: &[u8]) -> Option<u64> {
    let add = |sum: u64, digit: &u8| {
        sum.checked_mul(10)?
            .checked_add(char::from(*digit).to_digit(10)?.into())
    };
    digits
        .iter()
        .try_fold(0, add)
        .filter(|_| !digits.is_empty())
}

/// Whether `word`, which is not empty, stands anywhere in `bytes`, in any ASCII case.
pub fn contains_ignore_case(bytes: &[u8], word: &[u8]) -> bool {
    bytes
        .windows(word.len())
        .any(|part| part.eq_ignore_ascii_case(word))
}

/// Whether `bytes` starts with `prefix`, in any ASCII case.
pub fn starts_with_ignore_case(bytes: &[u8], prefix: &[u8]) -> bool {
    bytes
        .get(..prefix.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

/// Whether `text` starts above the blank, and has no byte `lacks`.
#[inline(always)]
pub fn is_plain(text: &[u8], lacks: u8) -> bool {
    matches!(text, [b'!'..=u8::MAX, ..]) && find_in_place(lacks, text).is_none()
}

/// The parts of `text` between the `separator`s, each without the blanks around it.
pub fn fields(text: &[u8], separator: u8) -> Fields<'_> {
    Fields(Some(text), separator)
}

/// See [`fields`]. Unlike a chain of adapters, it is one piece of code however often it is used.
pub struct Fields<'t>(Option<&'t [u8]>, u8);

impl<'t> Iterator for Fields<'t> {
    type Item = &'t [u8];

    #[inline(never)]
    fn next(&mut self) -> Option<&'t [u8]> {
        let text = self.0?;
        let split = split_once(text, self.1);
        self.0 = split.map(|(_, rest)| rest);
        Some(split.map_or(text, |(field, _)| field).trim_ascii())
    }
}
