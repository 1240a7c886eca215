//! What a release has written links in every later one.

use std::process::Command;

use support::{Run, project, text};

#[test]
fn every_released_object_gives_its_page() {
    let versions = std::fs::read_dir(project().join("fixtures/released"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut count = 0;
    for folder in versions.filter(|folder| folder.join("query").exists()) {
        let query = std::fs::read_to_string(folder.join("query")).unwrap();
        let files = std::fs::read_dir(&folder)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        for object in files.filter(|file| {
            file.extension()
                .is_some_and(|extension| extension == "htld")
        }) {
            let mut command = Command::new(support::htld());
            let page = Run::of(
                command
                    .env_clear()
                    .args(["--body", "--query", query.trim_end(), "--root"])
                    .args([&folder, &object]),
            )
            .ok();
            assert_eq!(
                page,
                text(&std::fs::read(object.with_extension("out")).unwrap()),
                "{}",
                object.display()
            );
            count += 1;
        }
    }
    assert!(count >= 5, "only {count} released objects were found");
}

#[test]
fn an_unknown_version_is_named() {
    let object = libhtld::Object::from_bytes("new.htld", "#!/bin/htld\n8\t2\t0\n\n").unwrap_err();
    assert!(
        object
            .to_string()
            .contains("new.htld:2: the object is of version `2`"),
        "{object}"
    );
    let mut image = std::fs::read(project().join("fixtures/released/1/view.htd")).unwrap();
    image[8] = 2;
    assert!(
        libhtld::Data::from_bytes("new.htd", image)
            .unwrap_err()
            .to_string()
            .contains("version 2 needs a newer htld")
    );
}
