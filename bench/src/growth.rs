//! Cost grows no faster than the job: each is done at one size and at ten times that.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

use libhtld::{Linker, Object, Request};

use crate::measure::{median, time};
use crate::table;

/// Counts the heap, but only on request, so that the other benchmarks do not pay for it.
struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;
static IS_COUNTING: AtomicBool = AtomicBool::new(false);
static HELD: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

fn count(change: isize) {
    if IS_COUNTING.load(Relaxed) {
        PEAK.fetch_max(HELD.fetch_add(change, Relaxed) + change, Relaxed);
    }
}

// SAFETY: each call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        unsafe { System.realloc(old, layout, size) }
    }

    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { System.dealloc(old, layout) }
    }
}

fn peak_heap(job: &dyn Fn()) -> f64 {
    [&HELD, &PEAK]
        .iter()
        .for_each(|counter| counter.store(0, Relaxed));
    IS_COUNTING.store(true, Relaxed);
    job();
    IS_COUNTING.store(false, Relaxed);
    PEAK.load(Relaxed) as f64
}

type Job = Box<dyn Fn()>;

fn report(name: &str, size: usize, job_of: impl Fn(usize) -> Job) {
    let (small, large) = (job_of(size), job_of(10 * size));
    // Ten small jobs against one large one, so that both run for as long.
    let ratio = |_| 10.0 * time(&large) / time(|| (0..10).for_each(|_| small()));
    println!(
        "  {name:<36} {:>7.1} {:>7.1}",
        median((0..21).map(ratio).collect()),
        peak_heap(&large) / peak_heap(&small)
    );
}

/// Opens and links a classic object, and goes over its output.
fn classic(root: &std::path::Path, text: String, query: String) -> Job {
    let (linker, request, bytes) = (
        Linker::new().root(root),
        Request::new().query(query),
        libhtld::Blob::new(text),
    );
    Box::new(move || {
        let page = linker
            .link(
                &Object::from_bytes("page", bytes.clone()).unwrap(),
                &request,
            )
            .unwrap();
        page.write_body(Reader).unwrap();
    })
}

/// Reads all that is written to it, as the system would.
struct Reader;

impl std::io::Write for Reader {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        std::hint::black_box(bytes.iter().fold(0, |all, byte| all ^ byte));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    (0..1000)
        .for_each(|index| std::fs::write(root.join(index.to_string()), "x".repeat(500)).unwrap());
    let each = |count, line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    println!("\nTen times the job (time, peak heap)");
    report("body, from 20 KB", 20_000, |bytes| {
        classic(
            root,
            format!("6\t0\tq\n\n{}", "x".repeat(bytes)),
            "q=1".into(),
        )
    });
    report("variables, from 400", 400, |count| {
        classic(
            root,
            each(count, |index| format!("6\t0\tv{index}\n")) + "\n",
            each(count, |index| format!("v{index}=tea&")),
        )
    });
    report("includes, from 100", 100, |count| {
        classic(
            root,
            each(count, |index| format!("7\t0\t{index}\n")) + "\n",
            String::new(),
        )
    });
    report("rows, from 1,000", 1000, |count| {
        let (object, request) = (
            table::object("table.hsvt", include_str!("../templates/table.hsvt")),
            table::request(&table::rows(count)),
        );
        Box::new(move || drop(Linker::new().link(&object, &request).unwrap()))
    });
    for (name, part) in [
        (
            "source.shtml",
            r#"<!--#if expr="$a@" --><!--#set var="b@" value="$a@" --><!--#endif --><a href="/<!--#echo var="b@" -->">text</a>"#,
        ),
        (
            "source.hsvt",
            "if(a@) { <a href=[\"/item/\" b@]> c@ </a> }\n",
        ),
        (
            "source.html",
            r#"<a hy-if="a@" hy-attr-href="/item/{b@}" hy="c@">text</a>"#,
        ),
        (
            "source.hy",
            "$b@ = htld.query.a@\nif b@\n  a href=\"/item/{b@}\" | $b@\n",
        ),
    ] {
        report(&format!("{name}, from 500 parts"), 500, |count| {
            let template: String = (0..count)
                .map(|index| part.replace('@', &index.to_string()))
                .collect();
            Box::new(move || drop(table::object(name, &template)))
        });
    }
    std::fs::File::create(root.join("large"))
        .unwrap()
        .set_len(1 << 30)
        .unwrap();
    println!(
        "  peak heap with an include of 1 GiB: {} bytes",
        peak_heap(&classic(root, "7\t0\tlarge\n\n".into(), String::new()))
    );
}
