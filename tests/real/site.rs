//! The example site in Chromium, and our plural rules against Chromium's.

use serde_json::json;
use support::{Folder, Server, eventually, example};

use crate::webdriver::Browser;

#[test]
fn the_example_fits_a_wide_and_a_narrow_screen() {
    let folder = Folder::default();
    let (server, browser) = (
        Server::htc(&folder, &[&example::folder()]),
        Browser::start(),
    );
    for width in [1100, 360] {
        browser.set_width(width);
        for (name, address) in [
            ("home", "/"),
            ("teas", "/teas/?lang=de"),
            ("tea", "/teas/longjing"),
            ("post", "/posts/water"),
            ("lost", "/a/b/c"),
            ("ssi", "/samples/ssi"),
            ("hsvt", "/samples/hsvt"),
            ("hytde", "/samples/hytde"),
        ] {
            browser.open(&server, address);
            browser.screenshot(&format!("{name}-{width}"));
            let layout = "[getComputedStyle(document.querySelector('header')).display, \
                innerWidth, document.documentElement.scrollWidth <= innerWidth]";
            assert_eq!(
                browser.evaluate(layout),
                json!(["flex", width, true]),
                "{address}"
            );
        }
    }
}

#[test]
fn the_catalogue_is_searched_sorted_and_paged_with_and_without_htmx() {
    let folder = Folder::default();
    folder.htc(&["build", &example::folder(), "-o", "out"]).ok();
    let (server, browser) = (Server::serve(&folder, &["out"]), Browser::start());
    let act = |script: &str, first_tea: &str| {
        browser.evaluate(&format!("void (() => {{ {script} }})()"));
        let shown =
            "document.querySelector('#results:not(.htmx-settling, .htmx-added) td')?.innerText";
        eventually(first_tea, || {
            (browser.evaluate(shown) == first_tea).then_some(())
        });
    };
    for has_htmx in [true, false] {
        if !has_htmx {
            folder.write("out/vendor/htmx.min.js", "");
        }
        // The browser must not use the script that it has cached.
        browser.open(&server, "/teas/");
        browser.evaluate("fetch('/vendor/htmx.min.js', {cache: 'reload'}).then(() => null)");
        browser.open(&server, "/teas/?page=1");
        browser.evaluate("window.isSamePage = true");
        act("document.querySelector('th.price a').click()", "Rooibos");
        act(
            "document.querySelector('.pages a:last-child').click()",
            "Silver Needle",
        );
        let typing = "const field = document.querySelector('[name=q]'); field.value = 'japan'; \
            field.dispatchEvent(new Event('input', {bubbles: true}));";
        let sending = if has_htmx {
            ""
        } else {
            "field.form.requestSubmit()"
        };
        act(&format!("{typing} {sending}"), "Genmaicha");
        let state = browser.evaluate("[Boolean(window.isSamePage), location.search]");
        assert_eq!(state, json!([has_htmx, "?q=japan&sort=price"]));
    }
}

const LANGUAGES: &str = "af am ar be bg bn br bs ca ceb cs cy da de dsb el en es et fa ff fi fil fr ga gd gu gv \
    he hi hr hu hy id is it ja kab kn ko ln lt lv mk ms mt nb nl pa pl pt pt-PT ro ru se si \
    sk sl sr sv th tr uk vi zh zu";

#[test]
fn plural_forms_are_those_of_the_browser() {
    let languages: Vec<_> = LANGUAGES.split(' ').collect();
    let wholes = (0..=230)
        .chain([1000, 1001, 1011, 1_000_000, 2_000_000, 1_000_001])
        .map(f64::from);
    let fractions = (1..=130)
        .map(|n| f64::from(n) / 10.0)
        .chain((1..=125).map(|n| f64::from(n) / 100.0));
    let numbers = json!(
        wholes
            .chain(fractions)
            .chain([-1.0, -2.0, 21.001])
            .collect::<Vec<_>>()
    );
    let forms = "zero{zero} one{one} two{two} few{few} many{many} other{other}";
    let folder = Folder::with(&[
        ("htld.toml", &format!("languages = {}", json!(languages))),
        (
            "p.hsvt",
            &format!("each(.) {{ i(\"{{,plural,{forms}}} \") {{ . }} }}"),
        ),
        ("numbers.json", &numbers.to_string()),
    ]);
    folder.htc(&["p.hsvt", "--view", "numbers.json"]).ok();
    let browser = Browser::start();
    for language in languages {
        let script = format!("{numbers}.map((n) => new Intl.PluralRules('{language}').select(n))");
        let ours = folder
            .cgi("p.htld", &format!("lang={language}"), &[])
            .page();
        let (ours, theirs): (Vec<_>, _) =
            (ours.split_whitespace().collect(), browser.evaluate(&script));
        for (index, number) in numbers.as_array().unwrap().iter().enumerate() {
            assert_eq!(ours[index], theirs[index], "{number} in {language}");
        }
    }
}
