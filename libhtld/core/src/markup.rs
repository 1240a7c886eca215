//! What a browser does with an attribute, for the compiler's context pass and for attributes named by data.

/// How a browser reads an attribute's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttributeKind {
    /// As text.
    Plain,
    /// As a URL to go to or show.
    Url,
    /// As the URL of code that runs with the page's rights.
    CodeUrl,
    /// As image candidates: `srcset`.
    Candidates,
    /// As several URLs: `ping`, and the values of an SVG animation.
    UrlList,
    /// As a delay and a URL, if its `meta` element is a refresh.
    Refresh,
    /// As a script.
    Handler,
    /// As CSS.
    Style,
    /// As a whole document: `srcdoc`.
    Document,
}

/// The kind of the attribute `name` of the element `tag`, both in lower case.
pub fn attribute_kind(tag: &[u8], name: &[u8]) -> AttributeKind {
    // Whatever its prefix, `xlink:href` is a link.
    let name = if name.ends_with(b":href") {
        b"href"
    } else {
        name
    };
    match (tag, name) {
        // Any other name that starts so may be an event that browsers have yet to invent.
        (_, b"once" | b"one" | b"online" | b"only" | b"ongoing" | b"onsale" | b"onsite") => {
            AttributeKind::Plain
        }
        (_, [b'o', b'n', _, ..]) => AttributeKind::Handler,
        (_, b"style") => AttributeKind::Style,
        (_, b"srcdoc") => AttributeKind::Document,
        (_, b"srcset" | b"imagesrcset") => AttributeKind::Candidates,
        (b"script", b"src" | b"href")
        | (b"base" | b"link", b"href")
        | (b"embed", b"src")
        | (b"object" | b"applet", b"data" | b"code" | b"codebase" | b"classid" | b"archive") => {
            AttributeKind::CodeUrl
        }
        (b"meta", b"content") => AttributeKind::Refresh,
        (b"animate" | b"set", b"values" | b"from" | b"to" | b"by") | (_, b"ping") => {
            AttributeKind::UrlList
        }
        (
            _,
            b"href" | b"src" | b"action" | b"formaction" | b"cite" | b"poster" | b"background"
            | b"manifest",
        )
        | (_, b"longdesc" | b"lowsrc" | b"dynsrc" | b"xml:base")
        | (b"menuitem" | b"command", b"icon") => AttributeKind::Url,
        _ => AttributeKind::Plain,
    }
}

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
