//! Runs `tests/cases/functions`, which has a file for each family and at least one line for each function.
//!
//! A line is `name(arguments) => outcome`. An argument is JSON, or another call, whose name may start with its family,
//! as in `dynamic.new_list(1, 2)`. A result is written as Python would write it.

use bumpalo::Bump;
use htld_core::functions::{Effect, Func};
use htld_core::value::{Runtime, Value};
use htld_core::{Data, data};
use support::project;

use super::{all, name, repr};

/// In the order of their numbers.
const FAMILIES: [&str; 10] = [
    "basic", "hsvt", "hytde", "dynamic", "filters", "ssi", "methods", "layout", "search", "clock",
];

fn family_of(func: Func) -> &'static str {
    FAMILIES[usize::from(func.0 >> 8)]
}

struct Reader<'r, 'a> {
    rest: &'r str,
    family: &'r str,
    functions: &'r [Func],
    rt: &'r Runtime<'a>,
}

impl<'a> Reader<'_, 'a> {
    fn call(&mut self) -> (Func, Vec<Value<'a>>) {
        let (callee, rest) = self.rest.split_once('(').unwrap();
        let wanted = callee.split_once('.').unwrap_or((self.family, callee));
        let is_wanted = |&&func: &&Func| (family_of(func), &*name(func)) == wanted;
        let func = *self.functions.iter().find(is_wanted).expect(callee);
        self.rest = rest;
        let mut args = Vec::new();
        while !self.rest.starts_with(')') {
            args.push(self.argument());
            self.rest = self.rest.trim_start_matches([',', ' ']);
        }
        self.rest = &self.rest[1..];
        (func, args)
    }

    fn argument(&mut self) -> Value<'a> {
        // The shortest start that is JSON, and that the end of an argument follows.
        let mut ends = self.rest.match_indices([',', ')']).map(|(end, _)| end);
        let json = ends
            .find_map(|end| Some((Data::from_bytes("", self.rest[..end].to_owned()).ok()?, end)));
        if let Some((json, end)) = json {
            self.rest = &self.rest[end..];
            return data::copy(self.rt, "", &json).unwrap();
        }
        let (func, args) = self.call();
        func.call(self.rt, &args).unwrap()
    }
}

fn outcome<'a>(rt: &Runtime<'a>, func: Func, args: &[Value<'a>]) -> String {
    let mut outcome = match func.call(rt, args) {
        Ok(markup @ Value::Html(_)) => format!("escaped {}", repr(rt, markup).unwrap()),
        Ok(value) => repr(rt, value).unwrap(),
        Err(error) => return format!("fails: {}", error.cause()),
    };
    if func.effect() == Effect::Mutates {
        outcome += &format!(", leaving {}", repr(rt, args[0]).unwrap());
    }
    if let Some(complaint) = rt.take_complaint() {
        outcome += &format!(", and logs: {}", complaint.cause());
    }
    outcome
}

#[test]
fn each_function_has_an_example_and_each_example_holds() {
    let (functions, mut untried, mut faults) = (all(), all(), Vec::new());
    for family in FAMILIES {
        let file = project().join(format!("tests/cases/functions/{family}.txt"));
        let examples = std::fs::read_to_string(file).unwrap();
        for line in examples
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
        {
            let (call, wanted) = line.split_once(" => ").unwrap_or((line, ""));
            let arena = Bump::new();
            let rt = &Runtime::new(&arena);
            let (func, args) = Reader {
                rest: call,
                family,
                functions: &functions,
                rt,
            }
            .call();
            untried.retain(|&other| other != func);
            let found = outcome(rt, func, &args);
            if found != wanted {
                faults.push(format!("{family}.txt: {call} => {found}"));
            }
        }
    }
    let lack = |func| format!("{}.txt has no line for {}", family_of(func), name(func));
    faults.extend(untried.into_iter().map(lack));
    assert!(
        faults.is_empty(),
        "in tests/cases/functions:\n{}",
        faults.join("\n")
    );
}
