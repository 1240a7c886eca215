//! Properties of the linker: its encoder, its classic instructions, its paths, and every reader of outside bytes.

use std::io::{self, IoSlice, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex};

use htld_core::encode::Encoder;
use libhtld::{Blob, Data, Host, Linker, Object, Request};
use proptest::prelude::*;
use proptest::sample::Index;
use support::{escaped, percent, project, readers, seeded};

/// Records what is opened. A file is there, and holds its own path.
#[derive(Clone, Default)]
struct Mirror(Arc<Mutex<Vec<PathBuf>>>);

impl Host for Mirror {
    fn open(&self, path: &Path) -> io::Result<Blob> {
        self.0.lock().unwrap().push(path.into());
        Ok(Blob::new(path.to_string_lossy().into_owned()))
    }
}

/// Instruction 5, done plainly.
fn url_encoded(value: &[u8]) -> String {
    let one = |&byte: &u8| match byte {
        b' ' => "+".into(),
        _ if byte.is_ascii_alphanumeric() || b"!'()*,-._~".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02x}"),
    };
    value.iter().map(one).collect()
}

/// Takes a few bytes at a time, and is interrupted in between.
struct Trickle(Vec<u8>, usize, bool);

impl Write for Trickle {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, slices: &[IoSlice<'_>]) -> io::Result<usize> {
        self.2 = !self.2;
        if self.2 {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let before = self.0.len();
        self.0
            .extend(slices.iter().flat_map(|slice| slice.iter()).take(self.1));
        Ok(self.0.len() - before)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn released(ending: &str) -> Vec<Vec<u8>> {
    let files = std::fs::read_dir(project().join("fixtures/released/1"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = files
        .filter(|path| path.to_str().unwrap().ends_with(ending))
        .collect();
    files.sort();
    files
        .iter()
        .map(|path| std::fs::read(path).unwrap())
        .collect()
}

fn damaged(original: &[u8], changes: &[(Index, u8)]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    changes
        .iter()
        .for_each(|(at, byte)| bytes[at.index(original.len())] = *byte);
    bytes
}

fn changes() -> impl Strategy<Value = Vec<(Index, u8)>> {
    prop::collection::vec((any::<Index>(), prop_oneof![0..32u8, any::<u8>()]), 1..5)
}

#[test]
fn a_cut_program_or_image_is_always_noticed() {
    for object in released(".htld")
        .into_iter()
        .filter(|object| object.windows(3).any(|line| line == b"\n8\t"))
    {
        assert!(
            (0..object.len())
                .all(|length| Object::from_bytes("cut", object[..length].to_vec()).is_err())
        );
    }
    for image in released(".htd") {
        assert!(
            (0..image.len())
                .all(|length| Data::from_bytes("cut", image[..length].to_vec()).is_err())
        );
    }
}

#[test]
fn a_mapped_file_that_is_cut_short_reads_as_zeros() {
    let folder = support::Folder::with(&[("large", &"x".repeat(2 << 20))]);
    let file = libhtld::Cache::new().open(&folder.path("large")).unwrap();
    assert_eq!(std::hint::black_box(&file)[1 << 20], b'x');
    folder.write("large", "");
    assert_eq!(std::hint::black_box(&file)[1 << 20], 0);
}

#[test]
fn the_wide_encoder_equals_the_plain_one() {
    for gap in [1, 2, 7, 31, 60, 63, 64, 65, 1000] {
        let value: Vec<u8> = (0..200_000 + gap)
            .map(|at| {
                if at % gap == 0 {
                    b"&<>\""[at / gap % 4]
                } else {
                    at as u8
                }
            })
            .collect();
        assert!(
            Encoder::Html.to_vec(&value) == escaped(&value),
            "with a special byte in {gap}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn the_vector_encoder_equals_the_plain_one(value in prop::collection::vec(prop_oneof![8 => any::<u8>(), 1 => prop::sample::select(&b"&<>\""[..])], 0..200)) {
        prop_assert_eq!(Encoder::Html.to_vec(&value), escaped(&value));
        let without_quotes: Vec<_> = value.split(|&byte| byte == b'"').map(escaped).collect();
        prop_assert_eq!(Encoder::Text.to_vec(&value), without_quotes.join(&b'"'));
    }

    #[test]
    fn the_rows_of_a_table_are_written_as_a_plain_loop_would(
        rows in prop::collection::vec((prop_oneof![(0..10u32, -2..3i64).prop_map(|(power, step)| 10i64.pow(power) + step), 0..100_000_000i64], "[a<&\"]{0,40}"), 0..200),
    ) {
        static PAGE: LazyLock<Object> = LazyLock::new(|| {
            let compilation = htc::Compiler::new().compile_bytes("page.hsvt", b"each(rows) { <p title=text> number </p> }");
            Object::from_bytes("page", compilation.object().unwrap().to_vec()).unwrap()
        });
        let view: Vec<_> = rows.iter().map(|(number, text)| serde_json::json!({"number": number, "text": text})).collect();
        let request = Request::new().view(Data::from_serialize(&serde_json::json!({"rows": view})).unwrap());
        let title = |text: &String| if text.is_empty() { String::new() } else { format!(" title=\"{}\"", support::text(&escaped(text.as_bytes()))) };
        let wanted: String = rows.iter().map(|(number, text)| format!("<p{}>{number}</p>", title(text))).collect();
        prop_assert_eq!(support::text(&Linker::new().link(&PAGE, &request).unwrap().to_vec()), wanted);
    }

    #[test]
    fn the_first_value_of_a_name_counts_in_a_query_of_any_length(names in prop::collection::vec(0..100u8, 0..150)) {
        let header: String = (0..100).map(|name| format!("6\t{name}\tv{name}\n")).collect();
        let object = Object::from_bytes("page", format!("{header}\n{}", ",".repeat(100))).unwrap();
        let query: String = names.iter().enumerate().map(|(at, name)| format!("v{name}={at}&")).collect();
        let first = |name| names.iter().position(|&other| other == name).map_or(",".into(), |at| format!("{at},"));
        let mut page = Vec::new();
        Linker::new().link(&object, &Request::new().query(query)).unwrap().write_body(&mut page).unwrap();
        prop_assert_eq!(String::from_utf8(page).unwrap(), (0..100).map(first).collect::<String>());
    }

    #[test]
    fn the_linker_agrees_with_a_naive_model(
        steps in prop::collection::vec((prop_oneof![0..40usize, 380..400usize], 3..8u8, 0..3usize), 0..12),
        sent in prop::collection::vec(prop::option::of(prop::collection::vec(32..=255u8, 0..20)), 3),
        write_size in 1..600usize,
    ) {
        let (mut header, mut body, mut wanted, mut values) = (String::from("#!/bin/htld\n"), Vec::new(), Vec::new(), sent.clone());
        for (length, instruction, index) in steps {
            let literal: Vec<u8> = (0..length).map(|at| (at + body.len()) as u8).collect();
            body.extend(&literal);
            wanted.extend(literal);
            let value = values[index].clone().unwrap_or_default();
            header += &match instruction {
                3 => format!("3\tv{index}=default+{length}\n"),
                7 => format!("7\t{}\tx$v{index}.txt\n", body.len()),
                _ => format!("{instruction}\t{}\tv{index}\n", body.len()),
            };
            match instruction {
                3 => _ = values[index].get_or_insert(format!("default {length}").into()),
                4 => wanted.extend(value),
                5 => wanted.extend(url_encoded(&value).bytes()),
                6 => wanted.extend(escaped(&value)),
                _ => wanted.extend(format!("root/x{}.txt", url_encoded(&value)).bytes()),
            }
        }
        let pairs = sent.iter().enumerate().filter_map(|(index, value)| Some(format!("v{index}={}", percent(value.as_ref()?))));
        let object = Object::from_bytes("page", [header.as_bytes(), b"\n", &body].concat()).unwrap();
        let page = Linker::new().root("root").host(Mirror::default()).link(&object, &Request::new().query(pairs.collect::<Vec<_>>().join("&")));
        let mut out = Trickle(Vec::new(), write_size, false);
        page.unwrap().write_body(&mut out).unwrap();
        prop_assert_eq!(out.0, wanted);
    }

    #[test]
    fn no_query_leads_an_include_out_of_its_folder(
        pattern in prop::sample::select(&["$a", "$a$b", "$a/$b", ".$a", "$a.$b", ".$a./x", "$a./$b./x", "x/$a?$b"][..]),
        [a, b] in prop::array::uniform2(r"(\.|\.\.|/|\\|%2e|%2f|%252e|%00|%01|%04|\?|x|\+){0,5}"),
    ) {
        let mirror = Mirror::default();
        let object = Object::from_bytes("page", format!("7\t0\tdocs/{pattern}\n\n")).unwrap();
        let linked = Linker::new().root("/root").host(mirror.clone()).link(&object, &Request::new().query(format!("a={a}&b={b}")));
        let opened = mirror.0.lock().unwrap();
        prop_assert_eq!(opened.len(), usize::from(linked.is_ok()));
        for path in opened.iter() {
            let inside = path.strip_prefix("/root/docs").unwrap();
            prop_assert!(inside.iter().count() == pattern.split('/').count() && inside.iter().all(|name| name != ".."), "{path:?}");
        }
    }

    #[test]
    fn any_bytes_give_a_page_or_an_error(bytes in any::<Vec<u8>>(), header in r"([0-8]\t[0-9HF]{1,2}(\t[a$./?]{0,4})?\n){0,4}\n.{0,30}") {
        readers::query(&bytes);
        readers::object(&bytes);
        readers::object(header.as_bytes());
        readers::data(&bytes);
    }

    #[test]
    fn a_damaged_object_gives_a_page_or_an_error(which in any::<Index>(), changes in changes()) {
        static OBJECTS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| released(".htld"));
        readers::object(&damaged(&OBJECTS[which.index(OBJECTS.len())], &changes));
    }

    #[test]
    fn a_damaged_image_gives_a_page_or_an_error(changes in changes()) {
        let data = htld_core::Data::from_bytes("view", readers::VIEW).unwrap();
        readers::data(&damaged(htld_core::data::image_bytes(&data), &changes));
    }

    #[test]
    fn any_records_are_answered_however_they_are_cut(records in prop::collection::vec((0..12u8, 0..3u8, prop::collection::vec(0..3u8, 0..9)), 0..12)) {
        support::protocols::fastcgi(&records.iter().flat_map(|(kind, id, content)| support::fastcgi::record(*kind, (*id).into(), content)).collect::<Vec<_>>());
    }
}
