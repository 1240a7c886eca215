//! Character references, as far as the linker must read them.

/// The character that a reference at the start of `text` stands for, and the reference's length.
///
/// Of the named references, only those that give ASCII are known, since only they can matter to a URL, script or style.
pub fn character_reference(text: &[u8]) -> Option<(char, usize)> {
    let (radix, start) = match text {
        [b'&', b'#', b'x' | b'X', ..] => (16, 3),
        [b'&', b'#', ..] => (10, 2),
        [b'&', name @ ..] => return named_reference(name),
        _ => return None,
    };
    let digits = text[start..]
        .iter()
        .map_while(|&byte| char::from(byte).to_digit(radix));
    let (code, count) = digits.fold((0u32, 0), |(code, count), digit| {
        ((code * radix + digit).min(0x11_0000), count + 1)
    });
    let end = start + count + usize::from(text.get(start + count) == Some(&b';'));
    (count > 0).then(|| {
        (
            char::from_u32(code)
                .filter(|&c| c != '\0')
                .unwrap_or('\u{fffd}'),
            end,
        )
    })
}

fn named_reference(text: &[u8]) -> Option<(char, usize)> {
    // Each entry is the character and then its name. `&fjlig;` is two letters, of which the first stands for both.
    const NAMED: &str = "\tTab \nNewLine !excl \"quot \"QUOT #num $dollar %percnt &amp &AMP 'apos (lpar )rpar *ast *midast \
        +plus ,comma .period /sol :colon ;semi <lt <LT =equals >gt >GT ?quest @commat [lsqb [lbrack \\bsol ]rsqb ]rbrack \
        ^Hat _lowbar _UnderBar `grave `DiacriticalGrave ffjlig {lcub {lbrace |verbar |vert |VerticalLine }rcub }rbrace";
    let length = text
        .iter()
        .take(20)
        .take_while(|byte| byte.is_ascii_alphanumeric())
        .count();
    let character = NAMED
        .split(' ')
        .map(str::as_bytes)
        .find(|entry| entry[1..] == text[..length])?[0];
    match text.get(length) {
        Some(b';') => Some((character.into(), length + 2)),
        // Four old names work without their semicolon, unless they look like the name of a parameter.
        next => (b"&<>\"".contains(&character) && next != Some(&b'='))
            .then_some((character.into(), length + 1)),
    }
}

/// An attribute's value as the browser hands it on, with any character outside ASCII as some byte outside ASCII.
pub fn attribute_bytes(mut text: &[u8]) -> impl Iterator<Item = u8> + Clone {
    core::iter::from_fn(move || {
        let first = *text.first()?;
        let (byte, length) = character_reference(text)
            .map_or((first, 1), |(c, n)| (u8::try_from(c).unwrap_or(0xff), n));
        text = &text[length..];
        Some(byte)
    })
}
