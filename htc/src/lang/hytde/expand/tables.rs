//! `<table hy-table-data>`: the head stays, and the body comes from data.

use super::{Closing, Expander};
use crate::codes::Code;
use crate::lang::hytde::directives;
use crate::lang::hytde::html::{Element, Node, Tag};
use crate::lang::hytde::outline::{Part, Parts};
use crate::lang::hytde::selector::{self, Selector, Step};
use crate::session::Reported;

pub const DATA: &str = "hy-table-data";
/// The variable of the loop over the rows. No page can spell this name.
const ROW: &str = "table row";
const COLUMN_FORM: &str = r#"write <th hy-column="key: name"> in a row of the <thead>"#;

/// The children of `element` that have one of `names` and are no dummies.
fn children_named<'e>(
    element: &'e Element,
    names: &'e [&str],
) -> impl Iterator<Item = &'e Element> {
    let elements = element.children.iter().filter_map(Node::as_element);
    elements.filter(|child| names.contains(&child.html_name()) && !directives::is_dummy(&child.tag))
}

fn is_named(node: &Node, names: &[&str]) -> bool {
    node.as_element()
        .is_some_and(|element| names.contains(&element.html_name()))
}

/// The `key` in `key: name; type: string`.
fn key_of(column: &str) -> Option<&str> {
    let mut pairs = column.split(';').filter_map(|pair| pair.split_once(':'));
    let (_, key) = pairs.find(|(name, _)| name.trim() == "key")?;
    Some(key.trim()).filter(|key| !key.is_empty())
}

impl<'a> Expander<'_, 'a> {
    pub(super) fn table_children(
        &mut self,
        table: &Element,
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        let (tag, nodes) = (&table.tag, &table.children[..]);
        let is_mock_up = |node: &Node| is_named(node, &["tbody", "tr", "td", "th"]);
        let head = nodes.iter().position(|node| is_named(node, &["thead"]));
        let (before, after) = nodes.split_at(head.map_or(0, |head| head + 1));
        for kept in before.split(is_mock_up) {
            self.siblings(kept, Some(tag), Closing::Explicit, out)?;
        }
        let (sequence, keys) = (self.rows(tag), self.columns(table));
        self.table_body(tag, sequence, &keys, out)?;
        for kept in after.split(is_mock_up) {
            self.siblings(kept, Some(tag), Closing::Explicit, out)?;
        }
        Ok(())
    }

    fn rows(&mut self, table: &Tag) -> Selector {
        let (path, span) = (
            table.value(DATA).unwrap_or_default().trim(),
            self.span(table),
        );
        let first = *self.tables.entry(path.into()).or_insert(span);
        if path.is_empty() {
            let cure = format!("give the path of an array, as in {DATA}=\"shop.teas\"");
            self.session
                .error(Code::HytdeTable, span, format!("`{DATA}` is empty"), cure);
        } else if first != span {
            let message = format!("another table shows `{path}` already");
            self.session.error(
                Code::HytdeTable,
                span,
                message,
                "write one of them with hy-for",
            );
            self.session.note(first, "it is here");
        }
        // A key of this path may hold any character but a dot.
        selector::selector(path).unwrap_or_else(|_| {
            let mut keys = path.split('.');
            let root = keys.next().unwrap_or_default();
            Selector::new(
                root,
                keys.take(htld_core::limits::DATA_DEPTH + 1)
                    .map(|key| Step::Key(key.into()))
                    .collect(),
            )
        })
    }

    /// For each header cell, the key of its column if it has one.
    fn columns(&mut self, table: &Element) -> Vec<Option<String>> {
        let row = children_named(table, &["thead"])
            .flat_map(|head| children_named(head, &["tr"]).chain([head]))
            .find(|row| children_named(row, &["th"]).next().is_some());
        let cells: Vec<_> = row
            .into_iter()
            .flat_map(|row| children_named(row, &["th", "td"]))
            .collect();
        if !cells.iter().any(|cell| cell.tag.has("hy-column")) {
            self.session.error(
                Code::HytdeTable,
                self.span(&table.tag),
                "this table has no column",
                COLUMN_FORM,
            );
        }
        let key = |cell: &Element| {
            let span = self.span(&cell.tag);
            if directives::is_structural(&cell.tag) {
                let message =
                    "the table has one column for this cell, however often the cell is written";
                self.session.warn(
                    Code::HytdeTable,
                    span,
                    message,
                    "write the rows with hy-for",
                );
            }
            let key = key_of(cell.tag.value("hy-column")?);
            if key.is_none() {
                self.session.error(
                    Code::HytdeTable,
                    span,
                    "this column has no key",
                    COLUMN_FORM,
                );
            }
            key.map(String::from)
        };
        cells.into_iter().map(key).collect()
    }

    fn table_body(
        &mut self,
        table: &Tag,
        sequence: Selector,
        keys: &[Option<String>],
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        let span = self.span(table);
        self.session
            .grow(6 * keys.len() + sequence.size(), 0, span)?;
        let body = self.body(|this, row| {
            this.write(table, "<tr>", row);
            for key in keys {
                this.write(table, "<td>", row);
                if let Some(key) = key {
                    row.push(Part::Content {
                        span,
                        value: Selector::new(ROW, vec![Step::Key(key.clone())]),
                        placeholder: Vec::new(),
                    });
                }
                this.write(table, "</td>", row);
            }
            this.write(table, "</tr>", row);
            Ok(())
        })?;
        self.write(table, "<tbody>", out);
        out.push(Part::Loop {
            span,
            variable: ROW.into(),
            sequence,
            body,
        });
        self.write(table, "</tbody>", out);
        Ok(())
    }
}
