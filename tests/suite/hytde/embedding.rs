//! What an embedding program supplies: transforms and data.

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use libhtld::{Data, ErrorKind, Host, Linker, Reply, Request, ScalarType};
use serde_json::{Value, json};
use support::text;

use super::{compiler, object};

/// Has one data file, which is on no disk, and keeps its log.
#[derive(Clone, Default)]
struct Shop(Arc<Mutex<Vec<String>>>);

impl Host for Shop {
    fn open_data(&self, path: &Path) -> io::Result<libhtld::Result<Data>> {
        match path.to_str() {
            Some("db/teas/7") => Ok(Data::from_serialize(&json!({"name": "Assam"}))),
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }

    fn log(&self, line: &str) {
        self.0.lock().unwrap().push(line.into());
    }
}

/// The page and the log of `template`, in which the transform `mine` is declared.
fn link(linker: Linker, template: &str, view: Value) -> (String, Vec<String>) {
    let page = object(
        &compiler()
            .setting("extern", "mine")
            .unwrap()
            .compile_bytes("page.html", template.as_bytes()),
    );
    let (shop, request) = (
        Shop::default(),
        Request::new().view(Data::from_serialize(&view).unwrap()),
    );
    let body = text(
        &linker
            .host(shop.clone())
            .link(&page, &request)
            .unwrap()
            .to_vec(),
    );
    (body, shop.0.lock().unwrap().clone())
}

const EACH: &str = r#"<i hy-for="v of all" hy="v |> mine"></i>"#;

#[test]
fn a_transform_gets_its_input_and_literals() {
    let linker = Linker::new().transform("mine", ScalarType::String, |call| {
        let args = (0..call.arg_count())
            .map(|index| call.arg(index))
            .collect::<Result<Vec<Value>, _>>()?;
        Ok(Reply::text(json!(args).to_string()))
    });
    let template =
        r#"<i hy="v |> trim |> mine('a,)', -1.5, null) |> upper"></i><i hy="v |> mine(true)"></i>"#;
    let (page, log) = link(linker.unwrap(), template, json!({"v": " <b"}));
    assert_eq!(
        page,
        r#"<i>["&lt;B","A,)",-1.5,NULL]</i><i>[" &lt;b",true]</i>"#
    );
    assert_eq!(log, [""; 0]);
}

#[test]
fn a_transform_runs_only_for_its_type() {
    let types = [
        ScalarType::String,
        ScalarType::Number,
        ScalarType::Boolean,
        ScalarType::Null,
    ];
    for (place, input) in types.into_iter().enumerate() {
        let linker = Linker::new()
            .transform("mine", input, |_| Ok(Reply::text("ran")))
            .unwrap();
        let (page, log) = link(linker, EACH, json!({"all": ["1", 1, true, null, [], {}]}));
        assert_eq!(
            page,
            format!(
                "{}<i>ran</i>{}",
                "<i></i>".repeat(place),
                "<i></i>".repeat(5 - place)
            )
        );
        assert_eq!(log.len(), 5);
        assert!(
            log[0].contains("page.html:1") && log[0].contains("in `mine`: the input is not of"),
            "{log:?}"
        );
    }
}

#[test]
fn a_result_must_be_a_scalar_and_stays_text() {
    let linker = Linker::new().function("mine", |call| match call.arg(0)? {
        Value::String(markup) => Ok(Reply::html(markup)),
        other => Reply::value(&other),
    });
    let (page, log) = link(linker.unwrap(), EACH, json!({"all": [2.5, [1], {}, "<b>"]}));
    assert_eq!(page, "<i>2.5</i><i></i><i></i><i>&lt;b&gt;</i>");
    assert!(
        log.len() == 2 && log[0].contains("the result is not"),
        "{log:?}"
    );
}

#[test]
fn failures_do_not_flood_the_log() {
    let linker = Linker::new()
        .transform("mine", ScalarType::String, |_| Ok(Reply::nothing()))
        .unwrap();
    let (_, log) = link(linker, EACH, json!({"all": vec![1; 100]}));
    assert!(
        log.len() == 20 && log[19].ends_with("not logged"),
        "{log:?}"
    );
}

#[test]
fn a_name_is_taken_once() {
    for name in ["mine", "date"] {
        let linker = Linker::new()
            .transform("mine", ScalarType::Null, |_| Ok(Reply::nothing()))
            .unwrap();
        let refusal = linker
            .transform(name, ScalarType::Number, |_| Ok(Reply::nothing()))
            .unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Symbol);
    }
}

#[test]
fn the_program_can_answer_reads() {
    let template = r#"<p hy-for="id of ids" hy-get="/teas/{id}" hy-store="tea" hy="tea.name"></p>"#;
    let (page, log) = link(
        Linker::new().data_root("db"),
        template,
        json!({"ids": [7, 8]}),
    );
    assert_eq!(page, "<p>Assam</p><p></p>");
    assert!(log.len() == 1 && log[0].contains("teas/8"), "{log:?}");
}
