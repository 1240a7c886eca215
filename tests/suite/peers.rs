//! What the core does by itself to stay small, compared with the code that does it elsewhere.

use std::ffi::CString;

use htld_core::time::{DateTime, LocalTime, http_date};
use htld_core::value::{Runtime, Value};
use htld_core::{Data, data};
use proptest::prelude::*;

/// What the C library writes for a time in GMT.
#[allow(unsafe_code)]
fn strftime(seconds: i64, pattern: &[u8]) -> Vec<u8> {
    let (pattern, mut text) = (CString::new(pattern).unwrap(), vec![0_u8; 4096]);
    // SAFETY: zeros are a valid `tm`, and the buffer has the length that is given with it.
    let length = unsafe {
        let mut time = std::mem::zeroed();
        libc::gmtime_r(&seconds, &mut time);
        libc::strftime(
            text.as_mut_ptr().cast(),
            text.len(),
            pattern.as_ptr(),
            &time,
        )
    };
    text.truncate(length);
    text
}

fn json_value() -> impl Strategy<Value = String> {
    let scalar = prop_oneof![
        "null|true|false",
        r"-?(0|[1-9][0-9]{0,20})(\.[0-9]{1,20})?([eE][-+]?[0-9]{1,3})?",
        r#""([a é𝄞]|\\["\\/bfnrt]|\\u(00|20|[dD][89cC])[0-9a-fA-F]{2}|\\ud834\\udd1e){0,4}""#,
    ];
    scalar.prop_recursive(4, 24, 4, |item| {
        let items = prop::collection::vec(item.clone(), 0..4);
        let entries = prop::collection::vec(("[a-d]", item), 0..4);
        let entry = |(key, value): &(String, String)| format!("\"{key}\" :\t{value}");
        prop_oneof![
            items.prop_map(|items| format!("[{} ]", items.join(",\r\n"))),
            entries.prop_map(move |all| format!(
                "{{ {}}}",
                all.iter().map(entry).collect::<Vec<_>>().join(",")
            )),
        ]
    })
}

/// All that is in `data`, with its types and its order.
fn listing(data: &Data) -> String {
    fn list(value: Value<'_>) -> String {
        let entry = |(key, item)| format!("{}: {}", list(key), list(item));
        match value {
            Value::Array(_) => format!(
                "{:?}",
                value.items().flatten().map(list).collect::<Vec<_>>()
            ),
            Value::Record(_) => format!(
                "map {:?}",
                value.entries().flatten().map(entry).collect::<Vec<_>>()
            ),
            scalar => format!("{scalar:?}"),
        }
    }
    let arena = bumpalo::Bump::new();
    list(data::root(&Runtime::new(&arena), data).unwrap())
}

proptest! {
    #![proptest_config(support::seeded(3000))]

    // `%s` and `%z` are left out, since glibc takes them from the zone of the process.
    #[test]
    fn times_are_written_as_by_the_c_library(
        seconds in prop_oneof![-30_000_000_000_i64..253_402_300_800, 0_i64..2_000_000_000],
        pattern in prop::string::bytes_regex(r"(%[-_0^#]{0,2}([1-9]|12)?[a-eghj-npruw-yA-DF-IMPR-Z%]|%[EO]?[a-rt-yA-DF-NP-Z]|(?-u:[ a\xe9])){0,6}").unwrap(),
    ) {
        let clock = DateTime::since_1970(seconds).unwrap();
        prop_assert_eq!(clock.seconds(), seconds);
        prop_assert_eq!(http_date(seconds), strftime(seconds, b"%a, %d %b %Y %T GMT"));
        let ours = LocalTime::in_gmt(clock).format(&pattern);
        let theirs = strftime(seconds, &pattern);
        prop_assert_eq!(ours.escape_ascii().to_string(), theirs.escape_ascii().to_string(), "{}", pattern.escape_ascii());
    }

    #[test]
    fn json_is_read_as_by_serde_json(text in json_value(), place in any::<prop::sample::Index>(), damage in r#"[\]\[{},:"\\.0e\n-]?"#, is_damaged: bool) {
        let mut letters: Vec<String> = text.chars().map(String::from).collect();
        if is_damaged {
            *place.get_mut(&mut letters) = damage;
        }
        let text = letters.concat();
        let ours = Data::from_bytes("test", text.clone()).map(|data| listing(&data));
        let theirs = serde_json::from_str::<serde_json::Value>(&text).map(|value| listing(&Data::from_serialize(&value).unwrap()));
        prop_assert_eq!(ours.ok(), theirs.ok(), "{}", text);
    }
}

#[test]
fn a_time_outside_the_calendar_is_no_date() {
    for seconds in [
        i64::MIN,
        DateTime::FIRST.seconds() - 1,
        DateTime::LAST.seconds() + 1,
        i64::MAX,
    ] {
        assert_eq!(DateTime::since_1970(seconds), None);
    }
    assert_eq!(http_date(-1), b"Wed, 31 Dec 1969 23:59:59 GMT");
    assert_eq!(http_date(i64::MIN), b"Sat, 01 Jan 0000 00:00:00 GMT");
    assert_eq!(http_date(i64::MAX), b"Fri, 31 Dec 9999 23:59:59 GMT");
}

#[test]
fn an_offset_is_written_with_its_sign() {
    let clock = DateTime::since_1970(0).unwrap();
    let time = LocalTime {
        clock,
        offset: -12_600,
        zone: "NST",
    };
    assert_eq!(time.format(b"%z %:z %Z %s %"), b"-0330 -03:30 NST 12600 %");
}
