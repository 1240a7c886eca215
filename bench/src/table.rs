//! "The table": 1,000 rows, rendered in process from data that is already loaded.

use libhtld::{Data, Linker, Object, Request};
use serde::Serialize;

use crate::measure::{compare, timed};

#[derive(Serialize)]
pub struct Row {
    id: usize,
    name: String,
    note: String,
    stocked: bool,
}

#[derive(askama::Template, Serialize)]
#[template(path = "table.jinja", escape = "html")]
struct Table<'t> {
    rows: &'t [Row],
}

#[derive(sailfish::TemplateOnce)]
#[template(path = "table.stpl")]
struct SailfishTable<'t> {
    rows: &'t [Row],
}

pub fn rows(count: usize) -> Vec<Row> {
    let note = |id| {
        format!(
            "Picked in spring & rolled by hand; keeps for <{}> months",
            id % 24
        )
    };
    (0..count)
        .map(|id| Row {
            id,
            name: format!("Mountain tea number {id}"),
            note: note(id),
            stocked: id % 3 != 0,
        })
        .collect()
}

pub fn request(rows: &[Row]) -> Request {
    Request::new().view(Data::from_serialize(&Table { rows }).unwrap())
}

pub fn object(name: &str, template: &str) -> Object {
    let compilation = htc::Compiler::new()
        .setting("view", "-")
        .unwrap()
        .compile_bytes(name, template.as_bytes());
    Object::from_bytes(
        name,
        compilation
            .object()
            .unwrap_or_else(|| panic!("{}", compilation.diagnostics()[0]))
            .to_vec(),
    )
    .unwrap()
}

/// Rivals spell entities differently, and Hypertag indents.
fn normal(page: &str) -> String {
    page.replace("&#38;", "&amp;")
        .replace("&#60;", "&lt;")
        .replace("&#62;", "&gt;")
        .lines()
        .map(str::trim)
        .collect()
}

pub fn run() {
    let rows = &rows(1000);
    let (linker, request) = (&Linker::new(), &request(rows));
    let askama = || askama::Template::render(&Table { rows }).unwrap();
    let sailfish = || sailfish::TemplateOnce::render_once(SailfishTable { rows }).unwrap();
    let mut jinja = minijinja::Environment::new();
    jinja
        .add_template("table.html", include_str!("../templates/table.jinja"))
        .unwrap();
    let (template, context) = (
        jinja.get_template("table.html").unwrap(),
        minijinja::Value::from_serialize(Table { rows }),
    );
    let minijinja = || template.render(&context).unwrap();
    assert!(
        [sailfish(), minijinja()]
            .iter()
            .all(|page| normal(page) == normal(&askama())),
        "the peers differ"
    );
    let mut rivals = vec![
        timed("Sailfish", 20, sailfish),
        timed("Askama", 20, askama),
        timed("MiniJinja", 20, minijinja),
    ];
    for (name, file, template) in [
        (
            "htld, HSVT",
            "table.hsvt",
            include_str!("../templates/table.hsvt"),
        ),
        (
            "htld, HyTDE",
            "table.html",
            include_str!("../templates/table.html"),
        ),
        (
            "htld, Hypertag",
            "table.hy",
            include_str!("../templates/table.hy"),
        ),
    ] {
        let object = object(file, template);
        let link = move || linker.link(&object, request).unwrap();
        assert!(
            normal(&String::from_utf8(link().to_vec()).unwrap()) == normal(&askama()),
            "{name} gives another page"
        );
        rivals.push(timed(name, 20, link));
    }
    compare(
        &format!(
            "The table of {} KB, in process (time)",
            sailfish().len() / 1000
        ),
        "µs",
        100,
        rivals,
    );
}
