//! How the site's languages write dates and numbers, as the tables that `htld_core::functions::local` reads.
//!
//! Names, signs and short dates are those of the GNU C library. That has no dates in words, so their order is listed here.

use htld_core::functions::{Func, local};
use htld_core::language::language_and_script;
use pure_rust_locales::{Locale, locale_match};

use crate::codes::Code;
use crate::ir::Expr;
use crate::session::Session;
use crate::source::Span;

/// The locale of a language without a region, where the region is not spelt like the language and there are several.
const USUAL_LOCALES: &str = "ar_EG bn_BD ca_ES el_GR en_US eu_ES fy_NL pa_IN pt_BR sq_AL sr_RS sv_SE sw_TZ ta_IN ur_PK zh_CN";

/// Languages or locales, with their patterns for a day and for a month. The first row that names one serves.
const DATES_IN_WORDS: &[(&str, &str, &str)] = &[
    ("en_US en_CA en_PH fil", "%B %-d, %Y", "%OB %Y"),
    ("cs da de et fo is nb nn sl", "%-d. %B %Y", "%OB %Y"),
    // The library lacks the form that a Slovak month takes after a day.
    ("sk", "%-d. %-m. %Y", "%OB %Y"),
    ("fi", "%-d. %Bta %Y", "%OB %Y"),
    ("bs hr sr", "%-d. %B %Y.", "%OB %Y."),
    ("es gl pt", "%-d de %B de %Y", "%OB de %Y"),
    ("ca", "%-d %B del %Y", "%OB del %Y"),
    ("bg mk ru", "%-d %B %Y г.", "%OB %Y г."),
    ("uk", "%-d %B %Y р.", "%OB %Y р."),
    ("he", "%-d ב%B %Y", "%OB %Y"),
    ("hu", "%Y. %B %-d.", "%Y. %OB"),
    ("lt", "%Y m. %B %-d d.", "%Y m. %OB"),
    ("lv", "%Y. gada %-d. %B", "%Y. g. %OB"),
    ("ja zh yue", "%Y年%-m月%-d日", "%Y年%-m月"),
    ("ko", "%Y년 %-m월 %-d일", "%Y년 %-m월"),
    ("vi", "%-d tháng %-m, %Y", "tháng %-m năm %Y"),
];

/// Whether `func` takes the language and its table after its parameters.
pub fn is_local(func: Func) -> bool {
    matches!(func, local::LOCAL_DATE | local::LOCAL_NUMBER)
}

/// A call of `func`, one of the local functions, in `htld.lang`.
pub fn call<'a>(
    session: &mut Session<'a>,
    func: Func,
    [value, option]: [Expr<'a>; 2],
    span: Span,
) -> Expr<'a> {
    let table = Expr::constant(table(session, func, span));
    Expr::Call(func, vec![value, option, Expr::language(), table])
}

/// What `func` must know of each language of the site.
pub fn table<'a>(session: &mut Session<'a>, func: Func, span: Span) -> &'a [u8] {
    let mut tags = session.site.languages.clone();
    if tags.is_empty() {
        tags.push("en".into());
    }
    let mut lines = Vec::new();
    for tag in tags {
        let locale = locale_of(&tag).unwrap_or_else(|| {
            let message = format!("dates and numbers in `{tag}` are written as in English");
            session.warn(
                Code::Translation,
                span,
                message,
                "if the language has a more common tag, list that",
            );
            Locale::en_US
        });
        let fields = match func {
            local::LOCAL_DATE => date_fields(locale),
            _ => number_fields(locale),
        };
        lines.push(format!("{tag}\t{}", fields.join("\t")));
    }
    session.keep(lines.join("\n"))
}

fn locale_of(tag: &str) -> Option<Locale> {
    let tag = tag.to_ascii_lowercase();
    let (language, has_other_script) = language_and_script(tag.as_bytes());
    let mut subtags = tag.split(['-', '_']);
    let language = match subtags.next()? {
        "nn" => "nn",
        _ => str::from_utf8(language).ok()?,
    };
    let region = subtags.find(|subtag| subtag.len() == 2).unwrap_or_default();
    let within = |region: &str| {
        Locale::try_from(&*format!("{language}_{}", region.to_ascii_uppercase())).ok()
    };
    match (language, has_other_script) {
        ("sr", true) => return Some(Locale::sr_RS_latin),
        ("zh", true) if region != "hk" => return Some(Locale::zh_TW),
        ("zh", false) if region != "sg" => return Some(Locale::zh_CN),
        _ => {}
    }
    let usual = USUAL_LOCALES
        .split(' ')
        .find_map(|name| name.strip_prefix(language)?.strip_prefix('_'));
    let mut all_regions =
        ('A'..='Z').flat_map(|one| ('A'..='Z').map(move |other| format!("{one}{other}")));
    within(region)
        .or_else(|| within(usual.unwrap_or(language)))
        .or_else(|| all_regions.find_map(|region| within(&region)))
        .or_else(|| Locale::try_from(language).ok())
}

fn date_fields(locale: Locale) -> Vec<String> {
    let name = locale.to_string();
    let is_named = |listed: &str| listed == name || name.split('_').next() == Some(listed);
    let (long, month) = DATES_IN_WORDS
        .iter()
        .find(|row| row.0.split(' ').any(is_named))
        .map_or(("%-d %B %Y", "%OB %Y"), |row| (row.1, row.2));
    let short = plain_pattern(locale_match!(locale => LC_TIME::D_FMT));
    let months = locale_match!(locale => LC_TIME::MON);
    let names = [
        &[long, &short, month][..],
        months,
        locale_match!(locale => LC_TIME::ALT_MON).unwrap_or(months),
        locale_match!(locale => LC_TIME::ABMON),
        locale_match!(locale => LC_TIME::DAY),
        locale_match!(locale => LC_TIME::ABDAY),
    ];
    names
        .concat()
        .iter()
        .map(|name| name.trim().into())
        .collect()
}

/// A pattern of `strftime` in the parts that the linker knows. Eras and other digits become the common ones.
fn plain_pattern(pattern: &str) -> String {
    let plainer = [
        ("%Ey", "%Y"),
        ("%OC%Oy", "%Y"),
        ("%O", "%"),
        ("%F", "%Y-%m-%d"),
        ("%D", "%m/%d/%y"),
        ("%e", "%-d"),
        ("%-e", "%-d"),
    ];
    plainer.iter().fold(pattern.into(), |pattern, (old, new)| {
        pattern.replace(old, new)
    })
}

fn number_fields(locale: Locale) -> Vec<String> {
    let groups = locale_match!(locale => LC_NUMERIC::GROUPING);
    vec![
        locale_match!(locale => LC_NUMERIC::DECIMAL_POINT).into(),
        locale_match!(locale => LC_NUMERIC::THOUSANDS_SEP).into(),
        groups.last().unwrap_or(&3).to_string(),
    ]
}

#[cfg(test)]
mod tests {
    use htld_core::value::Runtime;

    use super::*;

    #[test]
    fn every_language_of_two_letters_writes_every_style() {
        let pairs =
            || ('a'..='z').flat_map(|one| ('a'..='z').map(move |other| format!("{one}{other}")));
        let names = pairs().flat_map(|language| {
            pairs().map(move |region| format!("{language}_{}", region.to_uppercase()))
        });
        let locales: Vec<_> = names
            .filter_map(|name| Locale::try_from(&*name).ok())
            .collect();
        assert!(locales.len() > 200);
        for locale in locales {
            let (table, arena) = (
                format!("x\t{}", date_fields(locale).join("\t")),
                bumpalo::Bump::new(),
            );
            for style in ["long", "short", "month"] {
                let args = ["2026-03-04", style, "x", &table].map(Into::into);
                let date = local::LOCAL_DATE.call(&Runtime::new(&arena), &args);
                let has_year = |date: &[u8]| date.windows(2).any(|pair| pair == b"26");
                assert!(
                    date.is_ok_and(|date| date.as_bytes().is_some_and(has_year)),
                    "{locale} {style}"
                );
            }
        }
    }
}
