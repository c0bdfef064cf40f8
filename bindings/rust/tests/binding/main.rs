//! The tests of the crate, in one program so that they link once.

mod complete;
mod fixture;
mod lengths;
mod memory;
mod monitor;
mod solves;
