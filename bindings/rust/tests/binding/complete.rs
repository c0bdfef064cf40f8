//! The crate has all that the C API has.

use emcs::{option, reading, ErrorKind, OptionKey, RemarkKind, Solver, Value};
use emcs::{Coarse, Cycle, Method, Multiplier, Rebuild, Reduction, Simd, SpectralForm, Triangle};
use std::collections::BTreeSet;
use std::fmt::Display;
use std::fs;
use std::str::FromStr;

const HEADER: &str = include_str!(env!("EMCS_HEADER"));

/// The names after `prefix` that are followed by a parenthesis.
fn calls<'a>(text: &'a str, prefix: &str) -> BTreeSet<&'a str> {
    let is_name = |name: &&str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let after = text.split(prefix).skip(1);
    after
        .filter_map(|rest| Some(rest.split_once('(')?.0))
        .filter(is_name)
        .collect()
}

#[test]
fn every_function_is_called() {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap();
    let sources: String = files
        .map(|file| fs::read_to_string(file.unwrap().path()).unwrap())
        .collect();
    let declared = calls(HEADER, "emcs_");
    assert!(declared.contains("solve"));
    assert_eq!(calls(&sources, "ffi::emcs_"), declared);
}

#[test]
fn every_status_has_a_kind() {
    let mut count = 0;
    for line in HEADER
        .lines()
        .filter_map(|line| line.trim().strip_prefix("EMCS_"))
    {
        let Some((name, rest)) = line.split_once(" = ") else {
            continue;
        };
        let code: i32 = rest.split([',', ' ']).next().unwrap().parse().unwrap();
        let name = name.to_lowercase();
        assert_eq!(emcs::status_name(code), name);
        let (variant, shown, value) = match code {
            0 => continue,
            1.. => RemarkKind::from_code(code).map(|k| (format!("{k:?}"), k.to_string(), k.code())),
            _ => ErrorKind::from_code(code).map(|k| (format!("{k:?}"), k.to_string(), k.code())),
        }
        .unwrap_or_else(|| panic!("no kind for {name}"));
        assert_eq!(variant.to_lowercase(), name.replace('_', ""));
        assert_eq!((shown, value), (name, code));
        count += 1;
    }
    let named = (-100..100).filter(|&code| code != 0 && emcs::status_name(code) != "unknown");
    assert_eq!(count, named.count());
}

/// Checks an enum against the library's list, and gives its option's name.
fn choice<T>(key: OptionKey<T>, all: &[T]) -> &'static str
where
    T: Value + Default + Display + FromStr<Err = emcs::Error>,
{
    let mut solver = Solver::new().unwrap();
    assert_eq!(solver.get(key), T::default());
    let names: Vec<String> = all.iter().map(T::to_string).collect();
    assert_eq!(names, emcs::choice_names(key.name()).collect::<Vec<_>>());
    for (&value, name) in all.iter().zip(&names) {
        assert_eq!(format!("{value:?}").to_lowercase(), name.replace('_', ""));
        assert_eq!(name.parse(), Ok(value));
        match solver.set(key, value) {
            Ok(()) => assert_eq!(
                (solver.get(key), solver.get_choice(key.name())),
                (value, Ok(&**name))
            ),
            Err(error) => assert!(error.message().contains("on this processor"), "{error}"),
        }
    }
    assert!("other"
        .parse::<T>()
        .unwrap_err()
        .message()
        .contains(&names.join(", ")));
    key.name()
}

/// Checks that a number reaches the library and comes back, and gives its name.
fn number<T: Value>(key: OptionKey<T>, value: T, in_c: f64) -> &'static str {
    let mut solver = Solver::new().unwrap();
    solver.set(key, value).unwrap();
    assert_eq!(
        (solver.get(key), solver.get_number(key.name())),
        (value, Ok(in_c))
    );
    key.name()
}

#[test]
fn every_option_and_choice_is_typed() {
    let typed = [
        choice(option::TRIANGLE, Triangle::ALL),
        choice(option::METHOD, Method::ALL),
        choice(option::COARSE, Coarse::ALL),
        choice(option::CYCLE, Cycle::ALL),
        choice(option::MULTIPLIER, Multiplier::ALL),
        choice(option::SPECTRAL_FORM, SpectralForm::ALL),
        choice(option::REBUILD, Rebuild::ALL),
        choice(option::REDUCTION, Reduction::ALL),
        choice(option::SIMD, Simd::ALL),
        number(option::MULTIPLIER_TOL, 0.5, 0.5),
        number(option::MULTIPLIER_MAX_ITERATIONS, 3, 3.0),
        number(option::MULTIPLIER_SHIFT, 0.5, 0.5),
        number(option::SMOOTHING_DEGREE, 3, 3.0),
        number(option::SMOOTHING_WEIGHT, 0.5, 0.5),
        number(option::SPECTRAL_THRESHOLD, 0.5, 0.5),
        number(option::LEVELS, 3, 3.0),
        number(option::BLOCK_SIZE, 3, 3.0),
        number(option::THREADS, 3, 3.0),
        number(option::TOL, 0.5, 0.5),
        number(option::ABSOLUTE_TOL, 0.5, 0.5),
        number(option::MAX_ITERATIONS, 3, 3.0),
        number(option::USE_GUESS, true, 1.0),
        number(option::MEMORY_LIMIT, 1000, 1000.0),
        number(option::ERROR_TOL, 0.5, 0.5),
        number(option::REMOVE_IMBALANCE, true, 1.0),
    ];
    assert_eq!(BTreeSet::from(typed), emcs::option_names().collect());
}

#[test]
fn every_reading_is_typed() {
    let matrix = crate::fixture::Matrix::model();
    let mut solver = matrix.solver();
    matrix.assert_solved_by(&mut solver);
    macro_rules! read {
        ($($key:ident)*) => {[$({
            let name = reading::$key.name();
            let by_name = match solver.get_choice(name) {
                Ok(choice) => choice.to_owned(),
                Err(_) => solver.get_number(name).unwrap().to_string(),
            };
            assert_eq!(solver.get(reading::$key).to_string(), by_name);
            assert_eq!(name.to_uppercase(), stringify!($key));
            name
        }),*]};
    }
    let typed = read!(ITERATIONS RESIDUAL CONDITION METHOD_USED LEVEL_COUNT COARSE_SIZE COMPLEXITY
        MULTIPLIER_ITERATIONS ENERGY BASIS_COUNT BASIS_ENTRIES PEAK_BYTES THREADS_USED SIMD_USED
        ERROR_ESTIMATE);
    assert_eq!(BTreeSet::from(typed), emcs::reading_names().collect());
    assert!(emcs::choice_names("method_used").all(|name| name.parse::<Method>().is_ok()));
    assert!(emcs::choice_names("simd_used").all(|name| name.parse::<Simd>().is_ok()));
}

#[test]
fn names_are_described() {
    for name in emcs::option_names().chain(emcs::reading_names()) {
        assert!(!emcs::describe(name).unwrap().is_empty());
    }
    for name in ["", "other", "method\0"] {
        assert_eq!(emcs::describe(name), None);
        assert_eq!(emcs::choice_names(name).count(), 0);
    }
}

#[test]
fn the_version_is_the_librarys() {
    assert_eq!(emcs::version(), env!("CARGO_PKG_VERSION"));
}
