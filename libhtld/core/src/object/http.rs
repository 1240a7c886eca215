//! Which headers an object may ask for. `htc` refuses at deploy time what the linker would refuse.

use crate::scan::{decimal, split_once};

/// These describe the message or the connection, which are the linker's and the server's to describe.
const RESERVED: [&str; 7] = [
    "content-length",
    "transfer-encoding",
    "connection",
    "keep-alive",
    "upgrade",
    "te",
    "trailer",
];

/// Splits `Name: value`, or says what is wrong with it.
pub fn check_header(line: &[u8]) -> Result<(&[u8], &[u8]), &'static str> {
    let (name, value) = split_once(line, b':').ok_or("a header is written `Name: value`")?;
    if name.is_empty()
        || !name
            .iter()
            .all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(byte))
    {
        return Err("a header's name holds only letters, digits and hyphens");
    }
    if RESERVED
        .iter()
        .any(|reserved| name.eq_ignore_ascii_case(reserved.as_bytes()))
    {
        return Err("this header describes the message or the connection, so a page cannot set it");
    }
    check_header_value(value)?;
    let value = value.trim_ascii();
    if name.eq_ignore_ascii_case(b"status") && status(value).is_none() {
        return Err("a status is a number from 200 to 599");
    }
    Ok((name, value))
}

/// Refuses what could end a header early.
pub fn check_header_value(value: &[u8]) -> Result<(), &'static str> {
    let is_control = |&byte: &u8| byte.is_ascii_control() && byte != b'\t';
    if value.iter().any(is_control) {
        Err("a header cannot hold a line break or a control character")
    } else {
        Ok(())
    }
}

/// The bit that stands for the value at `index` in the input `Header`. All values from the 63rd on share one.
pub fn bit_of_value(index: usize) -> i64 {
    1 << index.min(62)
}

/// The number in the value of a `Status` header.
pub(crate) fn status(value: &[u8]) -> Option<u16> {
    let code = decimal(value.split(u8::is_ascii_whitespace).next()?)?;
    (200..600).contains(&code).then_some(code as u16)
}
