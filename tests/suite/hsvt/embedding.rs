//! What only an embedding program can give a page: host functions, HTML and deferred renders.

use std::sync::{Arc, Mutex};

use htc::Compiler;
use libhtld::{Data, Deferred, Error, ErrorKind, Html, Linker, Reply, Request};
use serde::Serialize;
use serde_json::{Value, json};
use support::{Folder, text};

use super::object_of;

fn link(
    linker: &Linker,
    externs: &[&str],
    template: &str,
    view: &impl Serialize,
) -> libhtld::Result<String> {
    let compiler = Compiler::new().setting("view", "-").unwrap();
    let compiler = externs.iter().fold(compiler, |compiler, name| {
        compiler.setting("extern", name).unwrap()
    });
    let object = object_of(&compiler.compile_bytes("page.hsvt", template.as_bytes())).unwrap();
    let response = linker.link(&object, &Request::new().view(Data::from_serialize(view)?))?;
    Ok(text(&response.to_vec()))
}

/// A linker whose function `name` writes nothing, and keeps its arguments.
fn recording(name: &str) -> (Linker, Arc<Mutex<Vec<Value>>>) {
    let record = Arc::new(Mutex::new(Vec::new()));
    let seen = record.clone();
    let linker = Linker::new().function(name, move |call| {
        for index in 0..call.arg_count() {
            seen.lock().unwrap().push(call.arg(index)?);
        }
        Ok(Reply::nothing())
    });
    (linker.unwrap(), record)
}

#[test]
fn a_host_function_gets_values_as_they_are_and_other_items_as_text() {
    let (linker, record) = recording("pageTitle");
    let template = r#"within(tea) { pageTitle("A & B" . price none ^{shop} concat(price) if(price) { name "!" }) }"#;
    let view = json!({"shop": "S", "tea": {"name": "<T>", "price": 4}});
    assert_eq!(link(&linker, &["pageTitle"], template, &view).unwrap(), "");
    let wanted = json!(["A & B", {"name": "<T>", "price": 4}, 4, null, "S", "4", "<T>!"]);
    assert_eq!(json!(*record.lock().unwrap()), wanted);
}

#[test]
fn the_arguments_of_a_url_function_are_one_url() {
    let (linker, record) = recording("backLink");
    let template = r#"backLink("/teas/" kind ? q=word page=none # "top") backLink(home)"#;
    link(
        &linker,
        &["backLink=url"],
        template,
        &json!({"kind": "a/b", "word": "x y", "home": "/a b"}),
    )
    .unwrap();
    assert_eq!(
        json!(*record.lock().unwrap()),
        json!(["/teas/a%2Fb?q=x%20y#top", "/a%20b"])
    );
}

#[test]
fn a_host_function_renders_the_blocks_that_it_wants() {
    let linker = Linker::new().function("std:ui:panel", |call| {
        assert_eq!(call.block("absent")?, None);
        let (title, body) = (
            call.block("title")?.unwrap_or_default(),
            call.block("")?.unwrap_or_default(),
        );
        Ok(Reply::html(format!(
            "<section><h2>{title}</h2>{body}</section>"
        )))
    });
    let template = "each(teas) { ifContent() {
        std:ui:panel() { <p> markContent() { note } </p> } title { ^{shop} name } unused { render(name) }
    } }";
    let view = json!({"shop": "S", "teas": [{"name": "&", "note": "<"}, {"name": "B"}]});
    let page = link(&linker.unwrap(), &["std:ui:panel"], template, &view).unwrap();
    assert_eq!(page, "<section><h2>S&amp;</h2><p>&lt;</p></section>");
}

#[test]
fn a_reply_is_markup_only_if_it_says_so_and_only_among_elements() {
    let linker = Linker::new()
        .function("html", |_| Ok(Reply::html("<i a=\"b\">")))
        .unwrap();
    let linker = linker.function("text", |_| Ok(Reply::text("<i>"))).unwrap();
    let template = r#"html() text() <title> html() </title> <a title=html() href=["/" ? q=text()]></a> url(html())"#;
    assert_eq!(
        link(&linker, &["html", "text"], template, &json!({})).unwrap(),
        "<i a=\"b\">&lt;i&gt;<title>&lt;i a=\"b\"&gt;</title>\
         <a title=\"&lt;i a=&quot;b&quot;&gt;\" href=\"/?q=%3Ci%3E\"></a>%3Ci%20a=%22b%22%3E"
    );
}

#[test]
fn a_host_function_in_an_attribute_is_called_once_and_may_leave_it_out() {
    let (linker, record) = recording("hint");
    assert_eq!(
        link(&linker, &["hint"], r#"<p title=hint("a")></p>"#, &json!({})).unwrap(),
        "<p></p>"
    );
    assert_eq!(record.lock().unwrap().len(), 1);
}

#[test]
fn a_failure_of_a_host_function_names_its_line() {
    let linker = Linker::new()
        .function("token", |_| {
            Err(Error::new(ErrorKind::Failed, "no session"))
        })
        .unwrap();
    let error = link(&linker, &["token"], "<form>\ntoken()\n</form>", &json!({})).unwrap_err();
    assert_eq!(
        error.to_string(),
        "page.htld (page.hsvt:2): in `token`: no session"
    );
}

#[test]
fn render_takes_html_and_deferred_renders() {
    #[derive(Serialize)]
    struct View {
        note: Html,
        card: Deferred<Value>,
    }
    let folder = Folder::with(&[("cards/tea.hsvt", "<b> name </b>")]);
    folder.htc(&["cards/tea.hsvt"]).ok();
    let view = View {
        note: Html::new("<hr>"),
        card: Deferred::new("cards/tea.htld", json!({"name": "R&D"})),
    };
    assert_eq!(
        json!(view.card),
        json!({"$object": "cards/tea.htld", "$view": {"name": "R&D"}})
    );
    let page = link(
        &Linker::new().root(folder.root()),
        &[],
        "<p title=note> render(note) render(card) </p>",
        &view,
    );
    assert_eq!(
        page.unwrap(),
        r#"<p title="&lt;hr&gt;"><hr><b>R&amp;D</b></p>"#
    );
}
