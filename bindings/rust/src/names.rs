//! The library's static words, and strings on their way to it.

use crate::{ffi, Error, Result};
use std::ffi::{c_char, CStr, CString};

/// # Safety
/// `text` is null, or a C string that lasts as long as the program.
pub(crate) unsafe fn static_text(text: *const c_char) -> Option<&'static str> {
    if text.is_null() {
        return None;
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_str().ok()
}

pub(crate) fn c_string(text: &str) -> Result<CString> {
    CString::new(text).map_err(|_| Error::bad_input(format!("{text:?} has a NUL in it")))
}

/// The names of all options.
pub fn option_names() -> impl Iterator<Item = &'static str> {
    // SAFETY: any index is allowed, and gives a static string or null.
    (0..).map_while(|index| unsafe { static_text(ffi::emcs_option_name(index)) })
}

/// The names of all readings.
pub fn reading_names() -> impl Iterator<Item = &'static str> {
    // SAFETY: any index is allowed, and gives a static string or null.
    (0..).map_while(|index| unsafe { static_text(ffi::emcs_reading_name(index)) })
}

/// The values that an option or reading can have, an option's default first. A number has none,
/// nor has an unknown name.
pub fn choice_names(name: &str) -> impl Iterator<Item = &'static str> {
    let name = c_string(name).ok();
    (0..).map_while(move |index| {
        // SAFETY: `name` is a C string, and any index gives a static string or null.
        unsafe { static_text(ffi::emcs_choice_name(name.as_ref()?.as_ptr(), index)) }
    })
}

/// One line about an option or reading, if there is one of that name.
pub fn describe(name: &str) -> Option<&'static str> {
    let name = c_string(name).ok()?;
    // SAFETY: `name` is a C string, and the result is a static string or null.
    unsafe { static_text(ffi::emcs_describe(name.as_ptr())) }
}

/// The name of a status of the C library, such as `"not_converged"`; `"unknown"` for other values.
pub fn status_name(code: i32) -> &'static str {
    // SAFETY: any value is allowed, and gives a static string.
    unsafe { static_text(ffi::emcs_status_name(code)) }.unwrap_or_default()
}

/// The version of the C library as `"major.minor.patch"`, which is also the crate's.
pub fn version() -> &'static str {
    // SAFETY: the string is static.
    unsafe { static_text(ffi::emcs_version()) }.unwrap_or_default()
}
