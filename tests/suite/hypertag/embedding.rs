//! External tags and functions, which an embedding program supplies.

use htc::Compiler;
use libhtld::{Data, ErrorKind, Linker, Reply, Request};
use serde_json::{Value, json};
use support::text;

use super::object_of;

fn link(linker: &Linker, script: &str) -> libhtld::Result<String> {
    let compiler = [("view", "-"), ("extern", "panel"), ("extern", "split")].into_iter();
    let compiler = compiler.fold(Compiler::new(), |compiler, (name, value)| {
        compiler.setting(name, value).unwrap()
    });
    let object = object_of(&compiler.compile_bytes("page.hy", script.as_bytes())).unwrap();
    let response = linker.link(
        &object,
        &Request::new().view(Data::from_serialize(&json!({"name": "R&D"}))?),
    )?;
    Ok(text(&response.to_vec()))
}

fn linker() -> Linker {
    let linker = Linker::new().function("panel", |call| {
        let (first, named, body) = (
            call.arg::<Value>(0)?,
            call.named::<Value>()?,
            call.block("")?.unwrap_or_default(),
        );
        Ok(if first.is_null() {
            Reply::text(body)
        } else {
            Reply::html(format!("<panel {first} {named}>{body}\n</panel>"))
        })
    });
    let split = linker.unwrap().function("split", |call| {
        let (text, named) = (call.arg::<String>(0)?, call.named::<Value>()?);
        Reply::value(
            &text
                .split(named["at"].as_str().unwrap_or(" "))
                .collect::<Vec<_>>(),
        )
    });
    split.unwrap()
}

#[test]
fn an_external_tag_gets_its_attributes_and_its_rendered_body() {
    let script = "context $name\nfrom widgets import %panel as box\ndiv\n  box [1, 2] .wide title=$name\n    b | $name";
    let wanted = "<div>\n  <panel [1,2] {\"class\":\"wide\",\"title\":\"R&D\"}>\n    <b>R&amp;D</b>\n  </panel>\n</div>";
    assert_eq!(link(&linker(), script).unwrap(), wanted);
}

#[test]
fn a_reply_that_is_text_is_escaped() {
    assert_eq!(
        link(&linker(), "context %panel\npanel : br").unwrap(),
        "&lt;br /&gt;"
    );
}

#[test]
fn an_external_function_is_a_filter_and_gives_data() {
    let script = "context $name\n$parts = name : split(at='&')\n$parts.append('!')\n| $parts";
    assert_eq!(link(&linker(), script).unwrap(), "['R', 'D', '!']");
}

#[test]
fn a_try_catches_a_function_that_fails_but_not_one_that_is_missing() {
    let script = "try | {split(1)}\nelse | caught";
    assert_eq!(link(&linker(), script).unwrap(), "caught");
    assert_eq!(
        link(&Linker::new(), script).unwrap_err().kind(),
        ErrorKind::Symbol
    );
}
