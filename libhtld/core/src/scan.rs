//! Byte searches that cost a short-lived process nothing to start.

/// The first place of `byte`.
///
/// `memchr::memchr` asks the processor for its features on first use. That instruction traps in a virtual machine,
/// and takes longer than a whole link, so this uses the baseline instructions alone.
#[inline]
pub fn find(byte: u8, haystack: &[u8]) -> Option<usize> {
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

/// Whether `bytes` starts with `prefix`, in any ASCII case.
pub fn starts_with_ignore_case(bytes: &[u8], prefix: &[u8]) -> bool {
    bytes
        .get(..prefix.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

/// Whether `text` starts above the blank, and has no byte `lacks`.
#[inline(always)]
pub fn is_plain(text: &[u8], lacks: u8) -> bool {
    matches!(text, [b'!'..=u8::MAX, ..]) && find(lacks, text).is_none()
}
