//! `htld.now`, time zones, and status files.

use std::time::{Duration, SystemTime};

use libhtld::{Host, Linker, Object, Request};
use support::{Folder, example, text};

/// At 01:00 UTC on 29 March 2026, Europe starts its summer time.
const START_OF_SUMMER: u64 = 1_774_746_000;

/// A clock that stands at so many seconds since 1970, and the value of `TZ`.
struct Clock(u64, Option<&'static str>);

impl Host for Clock {
    fn now(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_secs(self.0)
    }

    fn variable(&self, name: &str) -> Option<Vec<u8>> {
        self.1.filter(|_| name == "TZ").map(Vec::from)
    }
}

fn page_at(folder: &Folder, object: &str, clock: Clock) -> String {
    let page = Object::open(folder.path(object)).unwrap();
    let linker = Linker::new().root(folder.root()).host(clock);
    text(&linker.link(&page, &Request::new()).unwrap().to_vec())
}

#[test]
fn every_language_has_the_time_of_the_site() {
    let pages = [
        ("a.hy", "| $htld.now"),
        ("b.shtml", r#"<!--#echo var="htld.now" -->"#),
        ("c.hsvt", "htld.now"),
        ("d.html", r#"<b hy="htld.now"></b>"#),
        (
            "e.shtml",
            r#"<!--#config timefmt="%FT%T" --><!--#echo var="DATE_LOCAL" -->"#,
        ),
    ];
    let folder = Folder::with(&pages);
    folder.write("htld.toml", "timezone = 'Europe/Berlin'");
    for (name, _) in pages {
        folder.htc(&[name, "-o", "p.htld"]).ok();
        let at = |seconds| page_at(&folder, "p.htld", Clock(seconds, Some("JST-9")));
        assert!(
            at(START_OF_SUMMER - 1).contains("2026-03-29T01:59:59"),
            "{name}"
        );
        assert!(
            at(START_OF_SUMMER).contains("2026-03-29T03:00:00"),
            "{name}"
        );
    }
    folder.write("htld.toml", "timezone = 'Europe/Berln'");
    (folder.htc(&["a.hy"])).fails_with(&["htld.toml:1:12", "did you mean `Europe/Berlin`"]);
}

#[test]
fn without_a_zone_of_the_site_tz_decides() {
    let folder = Folder::with(&[("p.hy", "| $htld.now")]);
    folder.htc(&["p.hy"]).ok();
    for (zone, time) in [
        (None, "2026-03-01T01:00:00+00:00"),
        (Some("NST3:30"), "2026-02-28T21:30:00-03:30"),
        (Some("CET-1CEST"), "2026-03-01T02:00:00+01:00"),
    ] {
        let clock = Clock(START_OF_SUMMER - 28 * 86_400, zone);
        assert_eq!(page_at(&folder, "p.htld", clock).trim(), time);
    }
    let answer = folder.cgi("p.htld", "", &[("TZ", "Mars/Olympus")]);
    assert!(answer.page().contains("+00:00") && answer.log.contains("`Mars/Olympus`"));
}

#[test]
fn filters_take_unix_times_and_leave_other_dates_settled() {
    let imports = "context $t\nfrom hypertag.django.filters import $date, $time, $timesince\n";
    let page = "| {t.a : date('Y-m-d H:i O')} {t.b : time('H:i')} {t.a : timesince(t.b)} {t.c : date('j M')}";
    let folder = Folder::with(&[
        ("htld.toml", "timezone = 'Asia/Kolkata'"),
        ("t.json", r#"{"a": 0, "b": 7200.5, "c": "2031-03-04"}"#),
        ("p.hy", &format!("{imports}{page}")),
        ("src/_t.json", r#"{"c": "2031-03-04"}"#),
        (
            "src/p.hy",
            &format!("-- htld const=\"t=_t.json\"\n{imports}| {{t.c : date}}"),
        ),
    ]);
    for stage in ["--const", "--view"] {
        folder.htc(&["p.hy", stage, "t=t.json"]).ok();
        let page = folder.cgi("p.htld", "", &[]).page();
        assert_eq!(
            page.trim(),
            "1970-01-01 05:30 +0530 07:30 2\u{a0}hours 4 Mar"
        );
    }
    folder.htc(&["build", "src", "-o", "out", "--html"]).ok();
    assert_eq!(text(&folder.read("out/p.html")).trim(), "March 4, 2031");
}

#[test]
fn the_example_knows_when_it_is_open() {
    let folder = Folder::default();
    folder.htc(&["build", &example::folder(), "-o", "out"]).ok();
    // That day is a Sunday, and the shop opens on Tuesday at 09:30 in London.
    let opening = START_OF_SUMMER + 2 * 86_400 + 7 * 3600 + 1800;
    for (seconds, words) in [
        (opening - 86_400, "closed now"),
        (opening - 1, "closed now"),
        (opening, "open now"),
    ] {
        let page = page_at(&folder, "out/contact.htld", Clock(seconds, None));
        assert!(page.contains(words), "{seconds}");
    }
}

#[test]
fn a_status_file_has_a_named_format_and_may_be_missing() {
    let page = "-- htld view=\"a?=rows:a.json\" view=\"b?=json:b\" view=\"c?=text:$c.env\" view=\"env:d.conf\"\n\
        context $a, $b, $c, $D\n| {[a, b, c, D]}";
    let folder = Folder::with(&[("p.hy", page), ("d.conf", "D='x y'")]);
    assert_eq!(folder.htc(&["check", "p.hy"]).stderr, "");
    folder.htc(&["p.hy"]).ok();
    let shown = |query| folder.cgi("p.htld", query, &[]);
    assert_eq!(shown("c=c").page().trim(), "[None, None, None, 'x y']");
    folder.write("a.json", "\u{feff} 1\t2 \r\n \r\n\n3 ");
    folder.write("b", "[1]");
    folder.write("c.env", "é");
    assert_eq!(
        shown("c=c").page().trim(),
        "[[['1', '2'], ['3']], [1], 'é', 'x y']"
    );
    folder.write("a.json", b"caf\xe9");
    assert!(shown("c=c").page().contains("[['caf\u{fffd}']]"));
    assert_eq!(shown("c=..").status, 400);
    folder.write("b", "[");
    assert_eq!(shown("c=c").status, 500);
    assert!(
        folder
            .htc(&["p.hy", "--const", "e?=b"])
            .stderr
            .contains("only `view`")
    );
}
