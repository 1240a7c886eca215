//! The syntax of the settings in a page's comment.

use super::table::row_named;

/// The `name="value"` pairs of a comment. A name alone has an empty value.
pub fn pairs(text: &str) -> Result<Vec<(&str, &str)>, &'static str> {
    let (mut pairs, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let (name, after) = rest.split_at(
            rest.find(|c: char| c.is_whitespace() || c == '=')
                .unwrap_or(rest.len()),
        );
        let (value, after) = match after.trim_start().strip_prefix('=').map(str::trim_start) {
            None => ("", after),
            Some(quoted) if quoted.starts_with(['"', '\'']) => quoted[1..]
                .split_once(&quoted[..1])
                .ok_or("the setting's quote is never closed")?,
            Some(bare) => bare.split_once(char::is_whitespace).unwrap_or((bare, "")),
        };
        pairs.push((name, value));
        rest = after.trim_start();
    }
    Ok(pairs)
}

/// The settings in the text of a comment, if it is `htld` and then pairs. A remark that starts with our name is not.
pub fn in_comment(comment: &[u8]) -> Option<&[u8]> {
    let rest = comment
        .trim_ascii_start()
        .strip_prefix(b"htld")
        .filter(|rest| rest.first().is_some_and(u8::is_ascii_whitespace))?;
    let mut words = rest
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty());
    let first = words.next()?;
    let row = str::from_utf8(first).ok().and_then(row_named);
    // A remark such as "htld templates are small" starts with the name of a setting.
    let has_value = words.next().is_some_and(|word| word.starts_with(b"="));
    let is_setting = row.is_some_and(|row| has_value || !row.usage.may_start_remark);
    (first.contains(&b'=') || is_setting).then_some(rest)
}
