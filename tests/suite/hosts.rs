//! What a link asks of its host, and what it makes of files that change under it.

use std::io;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use libhtld::{Blob, Cache, Data, ErrorKind, Host, Linker, Object, Request};
use support::Folder;

/// Large enough for the cache to map it, and not a whole number of pages.
const LARGE: usize = (2 << 20) + 100;

/// A cache that lets a test act each time a file has been opened.
struct Meddling<F>(Cache, F);

impl<F: Fn(&Path) + Send + Sync> Host for Meddling<F> {
    fn open(&self, path: &Path) -> io::Result<Blob> {
        self.0.open(path).inspect(|_| self.1(path))
    }

    fn link_target(&self, path: &Path) -> Option<PathBuf> {
        self.0.link_target(path)
    }
}

fn cut(path: &Path, length: usize) {
    let file = std::fs::File::options().write(true).open(path).unwrap();
    file.set_len(length as u64).unwrap();
}

fn including(names: &[&str]) -> Object {
    let lines: String = names.iter().map(|name| format!("7\t0\t{name}\n")).collect();
    Object::from_bytes("page", lines + "\n").unwrap()
}

#[test]
fn a_mapped_file_that_is_cut_short_fails_the_link_that_uses_it() {
    // The last cut stays within the last page, and so raises no signal.
    for length in [0, LARGE / 2, LARGE - 1] {
        let folder = Folder::with(&[("large", &"x".repeat(LARGE))]);
        let host = Meddling(Cache::new(), move |path: &Path| cut(path, length));
        let linker = Linker::new().root(folder.root()).host(host);
        let error = linker
            .link(&including(&["large"]), &Request::new())
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::File);
        assert!(error.cause().contains("cut short"), "{error}");
    }
}

#[test]
fn a_mapped_file_that_is_cut_short_fails_as_an_object_and_as_a_view() {
    let text = "x".repeat(LARGE);
    let folder = Folder::with(&[
        ("page", &format!("\n{text}")),
        ("view.json", &format!(r#"{{"v": "{text}"}}"#)),
    ]);
    folder.htc(&["view.json"]).ok();
    let cache = Cache::new();
    let page = Object::from_bytes("page", cache.open(&folder.path("page")).unwrap()).unwrap();
    let view: Data = cache.open_data(&folder.path("view.htd")).unwrap().unwrap();
    let echo = Object::from_bytes("echo", "6\t0\tv\n\n").unwrap();
    for (name, page, request) in [
        ("page", page, Request::new()),
        ("view.htd", echo, Request::new().view(view)),
    ] {
        assert_eq!(
            Linker::new().link(&page, &request).unwrap().to_vec().len(),
            LARGE
        );
        cut(&folder.path(name), 0);
        let error = Linker::new().link(&page, &request).unwrap_err();
        assert!(error.cause().contains("cut short"), "{error}");
    }
}

#[test]
fn a_mapped_file_that_is_cut_short_spoils_no_other_page() {
    let folder = Folder::with(&[("cut", &"x".repeat(LARGE)), ("whole", &"y".repeat(LARGE))]);
    let (cache, victim_path) = (Cache::new(), folder.path("cut"));
    let victim = cache.open(&victim_path).unwrap();
    let host = Meddling(cache, move |_: &Path| {
        cut(&victim_path, 0);
        assert_eq!(std::hint::black_box(&victim)[LARGE / 2], 0);
    });
    let linker = Linker::new().root(folder.root()).host(host);
    let response = linker
        .link(&including(&["whole"]), &Request::new())
        .unwrap();
    assert!(response.to_vec() == "y".repeat(LARGE).as_bytes());
}

#[test]
fn a_mapped_file_that_is_cut_short_after_the_link_is_not_sent() {
    let folder = Folder::with(&[("large", &"x".repeat(LARGE))]);
    let linker = Linker::new().root(folder.root()).host(Cache::new());
    let response = linker
        .link(&including(&["large"]), &Request::new())
        .unwrap();
    assert!(response.is_intact());
    cut(&folder.path("large"), 10);
    let mut sent = Vec::new();
    assert!(response.write_cgi(&mut sent).is_err() && sent.is_empty());
    assert!(!response.is_intact());
    let response = linker
        .link(&including(&["large"]), &Request::new())
        .unwrap();
    assert_eq!(response.to_vec(), b"xxxxxxxxxx");
}

#[test]
fn a_page_is_of_one_release_though_the_link_to_it_turns() {
    let folder = Folder::with(&[
        ("releases/1/www/a", "1"),
        ("releases/1/www/b", "1"),
        ("releases/2/www/a", "2"),
        ("releases/2/www/b", "2"),
        ("srv/other", ""),
    ]);
    let current = folder.path("srv/current");
    symlink("../releases/1", &current).unwrap();
    let root = current.join("www");
    let host = Meddling(Cache::new(), move |_: &Path| {
        std::fs::remove_file(&current).unwrap();
        symlink("../releases/2", &current).unwrap();
    });
    let linker = Linker::new().root(root).host(host);
    let link = || {
        linker
            .link(&including(&["a", "b"]), &Request::new())
            .unwrap()
            .to_vec()
    };
    assert_eq!([link(), link()], [b"11", b"22"]);
}

#[test]
fn links_that_go_in_a_circle_are_an_error() {
    let folder = Folder::default();
    symlink("root/root", folder.path("root")).unwrap();
    let linker = Linker::new().root(folder.path("root")).host(Cache::new());
    let error = linker
        .link(&including(&["a"]), &Request::new())
        .unwrap_err();
    assert!(error.cause().contains("symbolic links"), "{error}");
}

#[test]
fn an_absolute_path_is_judged_by_the_hosts_working_folder() {
    struct Firmware;
    impl Host for Firmware {
        fn open(&self, path: &Path) -> io::Result<Blob> {
            Ok(Blob::new(path.to_string_lossy().into_owned()))
        }

        fn working_folder(&self) -> Option<PathBuf> {
            Some("/flash".into())
        }
    }
    let link = |path| {
        Linker::new()
            .root("rom")
            .host(Firmware)
            .link(&including(&[path]), &Request::new())
    };
    assert_eq!(link("/flash/./rom//menu").unwrap().to_vec(), b"rom/menu");
    assert!(
        link("/flash/romance/menu")
            .unwrap_err()
            .cause()
            .contains("leaves the root")
    );
}
