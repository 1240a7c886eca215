//! TOML.

use toml::de::DeTable;

use super::Fault;

/// The document, with the place of each key and value.
pub fn parse(text: &str) -> Result<DeTable<'_>, Fault> {
    match DeTable::parse(text) {
        Ok(table) => Ok(table.into_inner()),
        Err(error) => {
            let message = format!("bad TOML: {}", error.message());
            Err(Fault::new(error.span().unwrap_or(0..0), message, ""))
        }
    }
}
