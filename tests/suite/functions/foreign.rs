//! Objects of the embedding program, which a page reads on demand.

use std::any::Any;
use std::cell::RefCell;

use htc::Compiler;
use htld_core::functions::Func;
use htld_core::functions::hypertag::{dynamic, members};
use htld_core::link::Memory;
use htld_core::report::Report;
use htld_core::value::{Foreign, Runtime, Semantics, Shape, Value};
use htld_core::world::Void;
use htld_core::{Linker, Object, Request, Result};

/// Has every key and two items, all of them its own kind, and notes what it is asked.
struct Probe<'a> {
    path: &'a str,
    arena: &'a bumpalo::Bump,
    asked: &'a RefCell<Vec<String>>,
}

impl<'a> Probe<'a> {
    fn child(&self, step: String) -> Value<'a> {
        let path = self.arena.alloc_str(&format!("{}{step}", self.path));
        self.asked.borrow_mut().push(path.to_owned());
        Value::Foreign(self.arena.alloc(Probe { path, ..*self }))
    }
}

impl<'a> Foreign<'a> for Probe<'a> {
    fn shape(&self) -> Shape {
        if self.path.ends_with("rows") {
            Shape::Sequence(2)
        } else {
            Shape::Other
        }
    }

    fn field(&self, key: &[u8]) -> Result<Option<Value<'a>>> {
        Ok((key != b"method").then(|| self.child(format!(">{}", support::text(key)))))
    }

    fn item(&self, index: usize) -> Result<Option<Value<'a>>> {
        Ok((index < 2).then(|| self.child(format!("[{index}]"))))
    }

    fn entry(&self, _: usize) -> Result<Option<(Value<'a>, Value<'a>)>> {
        Ok(None)
    }

    fn is_true(&self) -> bool {
        !self.path.contains("[0]")
    }

    fn text(&self) -> Result<&'a [u8]> {
        Ok(self.path.as_bytes())
    }

    fn as_any(&self) -> &dyn Any {
        &()
    }
}

/// Gives attributes, calls and `+` a meaning of its own.
struct Words;

impl<'a> Semantics<'a> for Words {
    fn call(&self, rt: &Runtime<'a>, func: Func, args: &[Value<'a>]) -> Result<Value<'a>> {
        let word = match func {
            members::MEMBER => "attribute",
            dynamic::APPLY => "call",
            dynamic::ADD => "sum",
            dynamic::THAW => return Ok(args[0]),
            _ => return func.call_built_in(rt, args),
        };
        let operand = dynamic::STR.call_built_in(rt, &args[..1])?;
        dynamic::PRINT.call_built_in(rt, &[word.into(), " of ".into(), operand])
    }
}

/// The page, and what it has asked for.
fn link(name: &str, template: &str) -> (String, Vec<String>) {
    let compiler = Compiler::new().setting("view", "-").unwrap();
    let compilation = compiler.compile_bytes(name, template.as_bytes());
    let object = Object::from_bytes(name, compilation.object().unwrap().to_vec()).unwrap();
    let (world, asked) = (Void(|_: &Report<'_>| {}), RefCell::default());
    let page =
        Linker::new(&world).link_with_view(&Memory::default(), &object, &Request::new(), &|rt| {
            rt.set_semantics(&Words);
            let view = Probe {
                path: "",
                arena: rt.arena(),
                asked: &asked,
            };
            Ok(Some(Value::Foreign(rt.place(view)?)))
        });
    (support::text(&page.unwrap().to_vec()), asked.take())
}

#[test]
fn a_page_reads_only_what_it_shows_and_escapes_it() {
    let template = "context $rows\nfor row in rows\n  if row\n    p | $row.name";
    let (page, mut asked) = link("page.hy", template);
    assert_eq!(page, "<p>&gt;rows[1]&gt;name</p>");
    asked.dedup();
    assert_eq!(asked, [">rows", ">rows[0]", ">rows[1]", ">rows[1]>name"]);
    assert_eq!(
        link("page.shtml", r#"<!--#echo var="who" -->"#).0,
        "&gt;who"
    );
}

#[test]
fn attributes_calls_and_operators_are_the_embedding_programs() {
    let template = "context $a\n| {a.method()}, {a + 1}";
    assert_eq!(
        link("page.hy", template).0,
        "call of attribute of &gt;a, sum of &gt;a"
    );
}
