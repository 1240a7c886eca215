//! The setting `attribute`, by which a site says how a library of its own reads an attribute.

use htld_core::markup::AttributeKind;

#[derive(Clone, Debug)]
pub struct AttributeRule {
    /// A name in lower case, or the start of names and then `*`.
    pub pattern: String,
    pub kind: AttributeKind,
}

impl AttributeRule {
    /// Reads `NAME=KIND`.
    pub fn parse(setting: &str) -> Result<AttributeRule, &'static str> {
        const FORM: &str = "write NAME=code, NAME=json, NAME=url or NAME=text; NAME may end in `*`";
        let (pattern, kind) = setting.split_once('=').ok_or(FORM)?;
        let kind = match kind {
            "code" | "json" => AttributeKind::Expression,
            "url" => AttributeKind::Url,
            "text" => AttributeKind::Plain,
            _ => return Err(FORM),
        };
        let name = pattern.strip_suffix('*').unwrap_or(pattern);
        if name.is_empty() || name.contains([' ', '*', '"', '\'', '/', '>']) {
            return Err(FORM);
        }
        Ok(AttributeRule {
            pattern: pattern.to_ascii_lowercase(),
            kind,
        })
    }

    fn names(&self, attribute: &[u8]) -> bool {
        match self.pattern.strip_suffix('*') {
            Some(start) => attribute.starts_with(start.as_bytes()),
            None => attribute == self.pattern.as_bytes(),
        }
    }
}

/// The kind of the attribute `name` of the element `tag`, both in lower case. Of several rules, the last holds.
pub fn attribute_kind(rules: &[AttributeRule], tag: &[u8], name: &[u8]) -> AttributeKind {
    use AttributeKind::*;
    let rule = rules.iter().rfind(|rule| rule.names(name));
    match (htld_core::markup::attribute_kind(tag, name), rule) {
        // No rule changes what a browser itself does with an attribute.
        (Plain | Expression | MarkupExpression | Trigger | Prompt, Some(rule)) => rule.kind,
        (kind, _) => kind,
    }
}
