//! The checks that keep C inside the caller's slices.

use crate::{Error, ErrorKind, Result};

/// The counts that a pointer array states.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub rows: usize,
    pub entries: usize,
}

impl Shape {
    /// Checks a pointer array. An empty one states no rows.
    pub fn of(name: &str, ptr: &[i32]) -> Result<Self> {
        let (Some(&base), Some(&end)) = (ptr.first(), ptr.last()) else {
            return Ok(Self {
                rows: 0,
                entries: 0,
            });
        };
        let rows = ptr.len() - 1;
        count("rows or sets", rows)?;
        if base != 0 && base != 1 {
            return Err(Error::bad_input(format!(
                "`{name}` starts at {base}; it must start at 0, or at 1 for 1-based indices"
            )));
        }
        if let Some(i) = ptr.windows(2).position(|pair| pair[1] < pair[0]) {
            let (from, to) = (ptr[i], ptr[i + 1]);
            return Err(Error::bad_input(format!(
                "`{name}` falls from {from} to {to} after `{name}[{i}]`; it must ascend"
            )));
        }
        let entries = (end - base) as usize;
        Ok(Self { rows, entries })
    }

    /// The rows as C counts them; `of` has seen that they fit.
    pub fn count(self) -> i32 {
        self.rows as i32
    }

    /// Checks that a slice has one element for each entry.
    pub fn fits_entries(self, name: &str, length: usize) -> Result<()> {
        exact(
            name,
            length,
            self.entries,
            "one for each entry that the offsets state",
        )
    }

    /// Checks that a slice is one vector.
    pub fn fits_rows(self, name: &str, length: usize) -> Result<()> {
        exact(name, length, self.rows, "one for each row of the matrix")
    }

    /// How many whole vectors a slice holds. A matrix has at least one row.
    pub fn vectors_in(self, name: &str, length: usize) -> Result<i32> {
        let rows = self.rows;
        if length % rows != 0 {
            return Err(Error::bad_input(format!(
                "`{name}` has {length} elements; it needs a multiple of the matrix's {rows} rows"
            )));
        }
        count("vectors", length / rows)
    }
}

pub(crate) fn exact(name: &str, length: usize, needed: usize, why: &str) -> Result<()> {
    if length != needed {
        return Err(Error::bad_input(format!(
            "`{name}` has {length} elements; it needs {needed}, {why}"
        )));
    }
    Ok(())
}

pub(crate) fn count(things: &str, count: usize) -> Result<i32> {
    i32::try_from(count).map_err(|_| {
        let message = format!("there are {count} {things}; the most is {}", i32::MAX);
        Error::new(ErrorKind::TooLarge, message)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    // Slices of these lengths would take 8 GiB or more.
    #[test]
    fn counts_beyond_int32_are_refused() {
        let most = i32::MAX as usize;
        assert_eq!(count("nodes", most), Ok(i32::MAX));
        assert_eq!(
            count("nodes", most + 1).unwrap_err().kind(),
            ErrorKind::TooLarge
        );
        let one_row = Shape::of("ptr", &[0, 1]).unwrap();
        assert_eq!(
            one_row.vectors_in("b", most + 1).unwrap_err().kind(),
            ErrorKind::TooLarge
        );
    }
}
