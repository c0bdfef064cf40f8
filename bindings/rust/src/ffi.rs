//! The declarations of emcs.h.

use std::ffi::{c_char, c_void};

#[repr(C)]
pub struct Handle {
    opaque: [u8; 0],
}

pub type Status = i32;
pub type Monitor = unsafe extern "C" fn(*mut c_void, i32, f64) -> i32;

#[repr(C)]
pub struct Allocator {
    pub allocate: Option<unsafe extern "C" fn(*mut c_void, usize) -> *mut c_void>,
    pub release: Option<unsafe extern "C" fn(*mut c_void, *mut c_void, usize)>,
    pub context: *mut c_void,
}

extern "C" {
    pub fn emcs_create(out: *mut *mut Handle, allocator: *const Allocator) -> Status;
    pub fn emcs_destroy(s: *mut Handle);
    pub fn emcs_buffer_allocator(out: *mut Allocator, buffer: *mut c_void, size: usize) -> Status;

    pub fn emcs_set_number(s: *mut Handle, name: *const c_char, value: f64) -> Status;
    pub fn emcs_set_choice(s: *mut Handle, name: *const c_char, value: *const c_char) -> Status;
    pub fn emcs_get_number(s: *const Handle, name: *const c_char, value: *mut f64) -> Status;
    pub fn emcs_get_choice(
        s: *const Handle,
        name: *const c_char,
        value: *mut *const c_char,
    ) -> Status;
    pub fn emcs_option_name(index: i32) -> *const c_char;
    pub fn emcs_reading_name(index: i32) -> *const c_char;
    pub fn emcs_choice_name(name: *const c_char, index: i32) -> *const c_char;
    pub fn emcs_describe(name: *const c_char) -> *const c_char;

    pub fn emcs_set_matrix(
        s: *mut Handle,
        n: i32,
        row_ptr: *const i32,
        col: *const i32,
        val: *const f64,
    ) -> Status;
    pub fn emcs_set_rows(
        s: *mut Handle,
        n: i32,
        entries: i32,
        first: i32,
        count: i32,
        row_ptr: *const i32,
        col: *const i32,
        val: *const f64,
    ) -> Status;
    pub fn emcs_set_values(s: *mut Handle, val: *const f64) -> Status;
    pub fn emcs_set_dirichlet(s: *mut Handle, count: i32, nodes: *const i32) -> Status;
    pub fn emcs_set_supports(
        s: *mut Handle,
        count: i32,
        ptr: *const i32,
        nodes: *const i32,
    ) -> Status;
    pub fn emcs_set_subdomains(
        s: *mut Handle,
        count: i32,
        ptr: *const i32,
        nodes: *const i32,
    ) -> Status;
    pub fn emcs_set_basis(
        s: *mut Handle,
        count: i32,
        ptr: *const i32,
        nodes: *const i32,
        values: *const f64,
    ) -> Status;
    pub fn emcs_set_near_null(s: *mut Handle, count: i32, vectors: *const f64) -> Status;

    pub fn emcs_set_coordinates(s: *mut Handle, dimension: i32, coordinates: *const f64) -> Status;
    pub fn emcs_build_coarse(s: *mut Handle) -> Status;
    pub fn emcs_get_basis(
        s: *mut Handle,
        capacity: i32,
        ptr: *mut i32,
        nodes: *mut i32,
        values: *mut f64,
    ) -> Status;
    pub fn emcs_apply(s: *mut Handle, r: *const f64, z: *mut f64) -> Status;
    pub fn emcs_solve(s: *mut Handle, b: *const f64, x: *mut f64) -> Status;
    pub fn emcs_solve_many(s: *mut Handle, count: i32, b: *const f64, x: *mut f64) -> Status;
    pub fn emcs_set_monitor(
        s: *mut Handle,
        monitor: Option<Monitor>,
        context: *mut c_void,
    ) -> Status;

    pub fn emcs_message(s: *const Handle) -> *const c_char;
    pub fn emcs_summary(s: *const Handle) -> *const c_char;
    pub fn emcs_status_name(status: Status) -> *const c_char;
    pub fn emcs_version() -> *const c_char;
}
