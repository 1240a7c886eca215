//! The conversions that need large tables: text to a float, and to another case.
//!
//! The tables are a quarter of a small WebAssembly module, and JavaScript has them already. Both languages round a
//! decimal to the nearest float and change case by Unicode's default rules, so such a module borrows these from its host.

pub use self::source::{parse_float, to_lower, to_upper};

#[cfg(not(all(feature = "small", target_family = "wasm")))]
mod source {
    use alloc::string::String;

    /// The float that is nearest to `number`, which is in the grammar of JSON.
    pub fn parse_float(number: &str) -> Option<f64> {
        number.parse().ok()
    }

    pub fn to_lower(text: &str) -> String {
        text.to_lowercase()
    }

    pub fn to_upper(text: &str) -> String {
        text.to_uppercase()
    }
}

#[cfg(all(feature = "small", target_family = "wasm"))]
#[allow(unsafe_code)]
mod source {
    use alloc::string::String;
    use alloc::vec;

    /// No change of case makes a text longer than this many times its bytes.
    const GROWTH: usize = 3;

    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        fn parse_number(start: *const u8, length: usize) -> f64;
        /// Changes the text at the start of a buffer in place, and returns its new length.
        fn change_case(start: *mut u8, length: usize, room: usize, to_upper: bool) -> usize;
    }

    pub fn parse_float(number: &str) -> Option<f64> {
        // SAFETY: the host reads just these bytes.
        Some(unsafe { parse_number(number.as_ptr(), number.len()) })
    }

    pub fn to_lower(text: &str) -> String {
        changed(text, false)
    }

    pub fn to_upper(text: &str) -> String {
        changed(text, true)
    }

    fn changed(text: &str, to_upper: bool) -> String {
        let mut buffer = vec![0; text.len() * GROWTH];
        buffer[..text.len()].copy_from_slice(text.as_bytes());
        // SAFETY: the host stays within the buffer.
        let length =
            unsafe { change_case(buffer.as_mut_ptr(), text.len(), buffer.len(), to_upper) };
        crate::unicode::to_text(&buffer[..length])
    }
}
