//! The attributes to which Alpine, Vue and htmx give a meaning, as the manuals of those libraries list them.

use super::AttributeKind;

/// The kind of the attribute `name`, in lower case, if a library reads it as more than text.
pub fn library_kind(name: &[u8]) -> Option<AttributeKind> {
    use AttributeKind::*;
    // Each library also takes its attributes with `data-` before them, which makes them valid HTML.
    let (name, is_data) = match name.strip_prefix(b"data-") {
        Some(rest) => (rest, true),
        None => (name, false),
    };
    // In `x-on:click.once`, an argument and a modifier follow the directive.
    let directive = name.split(|byte| b":.".contains(byte)).next()?;
    let argument = &name[directive.len()..];
    Some(match directive {
        // These are short for `x-on:`, `x-bind:` and their like in Vue.
        [] | [b'@' | b'#', ..] if !is_data => Expression,
        b"x-html" | b"v-html" => MarkupExpression,

        // Alpine, and its own plugins.
        b"x-data" | b"x-init" | b"x-show" | b"x-bind" | b"x-on" | b"x-text" | b"x-model"
        | b"x-modelable" | b"x-for" | b"x-effect" | b"x-if" | b"x-id" => Expression,
        b"x-intersect" | b"x-resize" | b"x-trap" | b"x-anchor" | b"x-sort" => Expression,
        b"x-mask" if argument.starts_with(b":dynamic") => Expression,

        // Vue evaluates any directive, a site's own too. But `data-v-` also starts its marks for scoped styles.
        [b'v', b'-', ..] if !is_data => Expression,
        b"v-if" | b"v-else-if" | b"v-show" | b"v-for" | b"v-on" | b"v-bind" | b"v-model"
        | b"v-text" | b"v-slot" | b"v-memo" | b"v-scope" | b"v-effect" => Expression,

        // htmx 1 to 4, and its own extensions.
        b"hx-on" | b"hx-vars" | b"hx-live" | [b'h', b'x', b'-', b'o', b'n', b'-', ..] => Expression,
        // These hold JSON, or code after `js:`. JSON is read as a script too.
        b"hx-vals" | b"hx-headers" | b"hx-request" | b"hx-config" => Expression,
        b"hx-get" | b"hx-post" | b"hx-put" | b"hx-patch" | b"hx-delete" | b"hx-query"
        | b"hx-action" | b"hx-push-url" | b"hx-replace-url" => Url,
        b"sse-connect" | b"ws-connect" => Url,
        b"hx-sse" | b"hx-ws" | b"hx-multipart" if argument == b":connect" => Url,
        b"hx-trigger" => Trigger,
        b"hx-confirm" => Prompt,

        // The script of live HyTDE pages.
        b"hy-get" | b"hy-post" | b"hy-put" | b"hy-patch" | b"hy-delete" | b"hy-redirect" => Url,
        _ => return None,
    })
}
