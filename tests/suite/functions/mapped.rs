//! The bytes of a mapped file can change while a function reads them.

use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicBool, Ordering};

use bumpalo::Bump;
use htld_core::functions::hypertag::{dynamic, methods};
use htld_core::value::{Runtime, Value};
use htld_system::files;

use super::all;

/// Long enough to be mapped.
const LENGTH: usize = 6000;

#[test]
fn text_that_was_checked_does_not_change_with_its_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = "é".repeat(LENGTH / 2);
    file.as_file().write_all_at(text.as_bytes(), 0).unwrap();
    let (map, arena) = (files::open(file.path()).unwrap(), Bump::new());
    let stripped = methods::STRIP.call(&Runtime::new(&arena), &[Value::Str(&map)]);
    file.as_file().write_all_at(&[0xf0; LENGTH], 0).unwrap();
    assert_eq!(map[0], 0xf0, "the file is not mapped");
    assert!(stripped.unwrap().as_bytes() == Some(text.as_bytes()));
}

#[test]
fn a_loop_over_a_long_string_copies_it_once() {
    let (text, arena) = ("é".repeat(LENGTH / 2), Bump::new());
    let rt = Runtime::new(&arena);
    for index in 0..1000 {
        let character = dynamic::INDEX.call(&rt, &[(*text).into(), Value::Int(index)]);
        assert_eq!(character.unwrap().as_bytes(), Some("é".as_bytes()));
    }
    assert!(arena.allocated_bytes() < 10 * LENGTH);
}

#[test]
fn no_function_panics_while_a_file_is_rewritten_under_it() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let versions = [
        "a b ".repeat(LENGTH / 4).into_bytes(),
        "€".repeat(LENGTH / 3).into_bytes(),
        vec![0xf0; LENGTH],
    ];
    file.as_file().write_all_at(&versions[0], 0).unwrap();
    let (map, is_done) = (files::open(file.path()).unwrap(), AtomicBool::new(false));
    let read = || {
        for func in all().repeat(10) {
            let arena = Bump::new();
            let rt = Runtime::new(&arena);
            _ = func.call(&rt, &[Value::Str(&map)]);
            _ = func.call(&rt, &[Value::Str(&map), Value::Int(1500)]);
            _ = func.call(&rt, &[Value::Str(&map), "b".into()]);
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for version in versions
                .iter()
                .cycle()
                .take_while(|_| !is_done.load(Ordering::Relaxed))
            {
                file.as_file().write_all_at(version, 0).unwrap();
            }
        });
        let outcome = scope.spawn(read).join();
        is_done.store(true, Ordering::Relaxed);
        assert!(outcome.is_ok());
    });
}
