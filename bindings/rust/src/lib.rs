#![doc = include_str!("../README.md")]

mod choices;
mod error;
mod ffi;
mod keys;
mod lengths;
mod memory;
mod monitor;
mod names;
pub mod option;
mod panics;
mod problem;
pub mod reading;
mod solve;
mod solver;

pub use choices::{
    Coarse, Cycle, Method, Multiplier, Rebuild, Reduction, Simd, SpectralForm, Triangle,
};
pub use error::{Error, ErrorKind, Remark, RemarkKind, Result};
pub use keys::{Key, OptionKey, ReadingKey, Value};
pub use memory::Allocator;
pub use monitor::{Monitored, Progress};
pub use names::{choice_names, describe, option_names, reading_names, status_name, version};
pub use problem::Basis;
pub use solve::Solved;
pub use solver::Solver;
