//! TOML.

use serde_json::Value as Json;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Fault;

/// The document, with the place of each key and value.
pub fn parse(text: &str) -> Result<DeTable<'_>, Fault> {
    match DeTable::parse(text) {
        Ok(table) => Ok(table.into_inner()),
        Err(error) => {
            let message = format!("bad TOML: {}", error.message());
            let fault = Fault::new(error.span().unwrap_or(0..0), message, "");
            Err(fault.or_no_break_space(text, |mended| DeTable::parse(mended).is_ok()))
        }
    }
}

/// The document's value. A date becomes ISO-8601 text.
pub fn read(text: &str) -> Result<Json, Fault> {
    object(&parse(text)?)
}

fn object(table: &DeTable<'_>) -> Result<Json, Fault> {
    let entries = table
        .iter()
        .map(|(key, item)| Ok((key.get_ref().to_string(), value(item)?)));
    entries.collect::<Result<_, _>>().map(Json::Object)
}

fn value(node: &Spanned<DeValue<'_>>) -> Result<Json, Fault> {
    let unfit = || {
        Fault::new(
            node.span(),
            "data cannot hold this number",
            "put it in quotes, and it is text",
        )
    };
    Ok(match node.get_ref() {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
            .map_err(|_| unfit())?
            .into(),
        DeValue::Float(number) => {
            let number = number
                .as_str()
                .parse()
                .ok()
                .and_then(serde_json::Number::from_f64);
            number.ok_or_else(unfit)?.into()
        }
        DeValue::Boolean(truth) => (*truth).into(),
        DeValue::Datetime(time) => time.to_string().into(),
        DeValue::Array(items) => items
            .iter()
            .map(value)
            .collect::<Result<Vec<_>, _>>()?
            .into(),
        DeValue::Table(table) => object(table)?,
    })
}
