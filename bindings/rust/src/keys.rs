//! Options and readings with their types.

use crate::{Result, Solver};
use std::ffi::CStr;
use std::fmt::Debug;
use std::marker::PhantomData;

/// Traits that other crates cannot name, and so cannot implement.
pub(crate) mod sealed {
    use super::{CStr, Result, Solver};

    pub trait Value: Sized {
        fn store(self, solver: &mut Solver, name: &CStr) -> Result<()>;
        fn load(solver: &Solver, name: &CStr) -> Result<Self>;
    }

    pub trait Key {
        fn c_name(&self) -> &'static CStr;
    }
}

/// The type of an option or reading: `f64`, `usize`, `bool`, or one of the crate's enums.
pub trait Value: sealed::Value + Copy + Debug + PartialEq {}

/// A constant of [`option`](crate::option) or [`reading`](crate::reading).
pub trait Key: sealed::Key + Copy {
    /// What [`Solver::get`] gives for it.
    type Value: Value;
}

macro_rules! number {
    ($type:ty, $to_c:expr, $from_c:expr) => {
        impl Value for $type {}

        impl sealed::Value for $type {
            fn store(self, solver: &mut Solver, name: &CStr) -> Result<()> {
                solver.store_number(name, $to_c(self))
            }

            fn load(solver: &Solver, name: &CStr) -> Result<Self> {
                solver.load_number(name).map($from_c)
            }
        }
    };
}

number!(f64, f64::from, f64::from);
number!(usize, |whole| whole as f64, |real| real as usize);
number!(bool, f64::from, |real| real != 0.0);

macro_rules! key {
    ($(#[$about:meta])* $key:ident) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug)]
        pub struct $key<T>(&'static CStr, PhantomData<T>);

        impl<T> $key<T> {
            pub(crate) const fn new(name: &'static CStr) -> Self {
                Self(name, PhantomData)
            }

            /// The name in the C library, as [`describe`](crate::describe) takes it.
            pub fn name(&self) -> &'static str {
                self.0.to_str().unwrap_or_default()
            }
        }

        impl<T> sealed::Key for $key<T> {
            fn c_name(&self) -> &'static CStr {
                self.0
            }
        }

        impl<T: Value> Key for $key<T> {
            type Value = T;
        }
    };
}

key! {
    /// Names an option of type `T`. They are all in [`option`](crate::option).
    OptionKey
}

key! {
    /// Names a reading of type `T`. They are all in [`reading`](crate::reading).
    ReadingKey
}

impl Solver {
    /// Sets an [option](crate::option). A value out of range is refused with the valid ones.
    ///
    /// ```
    /// use emcs::{option, Coarse, Solver};
    ///
    /// let mut solver = Solver::new()?;
    /// solver.set(option::COARSE, Coarse::Spectral)?;
    /// solver.set(option::MAX_ITERATIONS, 200)?;
    /// assert_eq!(solver.get(option::COARSE), Coarse::Spectral);
    /// # Ok::<(), emcs::Error>(())
    /// ```
    pub fn set<T: Value>(&mut self, key: OptionKey<T>, value: T) -> Result<()> {
        value.store(self, key.0)
    }

    /// Gets an [option](crate::option) or a [reading](crate::reading).
    pub fn get<K: Key>(&self, key: K) -> K::Value {
        sealed::Value::load(self, key.c_name()).expect("every key has the library's name and type")
    }
}
