//! Bad input is an error that names its cause.

use crate::fixture::{load, refused, Matrix, ROWS};
use emcs::ErrorKind::{BadInput, NotPositiveDefinite, NotSymmetric, WrongOrder};
use emcs::{option, Method, Solver};
use std::ops::ControlFlow;

#[test]
fn offsets_must_match_their_slices() {
    let matrix = Matrix::model();
    let mut solver = matrix.solver();
    let cases: [(&[i32], &str); 9] = [
        (&[], "has 2 elements; it needs 0"),
        (&[0, 1, 3], "has 2 elements; it needs 3"),
        (&[1, 2, 4], "has 2 elements; it needs 3"),
        (&[1, 2, 2], "has 2 elements; it needs 1"),
        (&[0, 1, i32::MAX], "it needs 2147483647"),
        (&[0, 9, 2], "falls from 9 to 2"),
        (&[1, 2, i32::MIN], "falls from 2"),
        (&[2, 3, 4], "starts at 2"),
        (&[i32::MIN, 0, i32::MAX], "starts at -"),
    ];
    for (ptr, words) in cases {
        refused(solver.set_matrix(ptr, &[0, 1], &[1.0; 2]), BadInput, words);
        refused(solver.set_supports(ptr, &[0, 1]), BadInput, words);
        refused(solver.set_subdomains(ptr, &[0, 1]), BadInput, words);
        refused(solver.set_basis(ptr, &[0, 1], &[1.0; 2]), BadInput, words);
    }
    refused(
        solver.set_matrix(&[0, 1], &[0], &[]),
        BadInput,
        "`val` has 0",
    );
    refused(
        solver.set_basis(&[0, 1], &[0], &[]),
        BadInput,
        "`values` has 0",
    );
    refused(solver.set_matrix(&[], &[], &[]), BadInput, "one row");
    refused(solver.set_matrix(&[0], &[], &[]), BadInput, "one row");
    matrix.assert_solved_by(&mut solver);
}

#[test]
fn vectors_must_match_the_matrix() {
    let mut s = Matrix::model().solver();
    let mut good = load(ROWS);
    for length in [1, ROWS - 1, ROWS + 1] {
        let mut bad = load(length);
        refused(s.solve(&bad, &mut good), BadInput, "`b` has");
        refused(s.solve(&good, &mut bad), BadInput, "`x` has");
        refused(s.solve_in_place(&mut bad), BadInput, "`x` has");
        refused(s.solve_many(&bad, &mut good), BadInput, "`b` has");
        refused(s.solve_many(&good, &mut bad), BadInput, "`x` has");
        refused(s.solve_many_in_place(&mut bad), BadInput, "multiple");
        refused(s.apply(&bad, &mut good), BadInput, "`r` has");
        refused(s.apply(&good, &mut bad), BadInput, "`z` has");
        refused(s.apply_in_place(&mut bad), BadInput, "`z` has");
        refused(s.set_near_null(&bad), BadInput, "multiple");
        refused(s.set_values(&bad), BadInput, "`val` has");
        let mut watched = s.with_monitor(|_| ControlFlow::Continue(()));
        refused(watched.solve(&good, &mut bad), BadInput, "`x` has");
        refused(watched.solve_many(&good, &mut bad), BadInput, "`x` has");
    }
    refused(s.solve(&[], &mut []), BadInput, "`b` has 0");
    refused(s.solve_in_place(&mut load(2 * ROWS)), BadInput, "`x` has");
    assert_eq!(s.solve_many(&[], &mut []).unwrap().iterations, 0);
    assert_eq!(good, load(ROWS));
}

#[test]
fn lengths_follow_the_last_accepted_matrix() {
    let (matrix, mut other) = (Matrix::model(), Matrix::square(3, true));
    let mut solver = matrix.solver();
    other.val[0] = -0.5;
    refused(other.give(&mut solver), NotSymmetric, "(0, 1)");
    assert_eq!(solver.rows(), ROWS);
    refused(solver.set_values(&other.val), BadInput, "`val` has");
    refused(solver.solve_in_place(&mut load(9)), BadInput, "`x` has");
    matrix.assert_solved_by(&mut solver);

    // Duplicates count as they were given, and not as they are stored.
    solver.set_matrix(&[0, 2], &[0, 0], &[1.0, 1.0]).unwrap();
    refused(solver.set_values(&[4.0]), BadInput, "needs 2");
    solver.set_values(&[1.0, 3.0]).unwrap();
    solver.build_coarse().unwrap();
    let mut x = [2.0];
    assert_eq!(solver.solve_in_place(&mut x).unwrap().remark, None);
    assert_eq!(x, [0.5]);
}

#[test]
fn calls_need_their_order() {
    let mut solver = Solver::new().unwrap();
    assert_eq!(solver.rows(), 0);
    refused(solver.set_values(&[]), WrongOrder, "no matrix");
    refused(solver.set_near_null(&[1.0]), WrongOrder, "no matrix");
    refused(solver.solve_many(&[], &mut []), WrongOrder, "no matrix");
    refused(solver.apply(&[], &mut []), WrongOrder, "no matrix");
    refused(solver.get_basis(), WrongOrder, "no matrix");
    solver.set_near_null(&[]).unwrap();
    Matrix::model().give(&mut solver).unwrap();
    refused(
        solver.solve_in_place(&mut load(ROWS)),
        WrongOrder,
        "build_coarse",
    );
}

#[test]
fn bad_matrices_name_their_cause() {
    let mut solver = Solver::new().unwrap();
    refused(
        solver.set_matrix(&[0, 1], &[7], &[1.0]),
        BadInput,
        "column 7",
    );
    refused(
        solver.set_matrix(&[0, 1], &[0], &[f64::NAN]),
        BadInput,
        "finite",
    );
    solver.set(option::METHOD, Method::Direct).unwrap();
    solver
        .set_matrix(&[0, 2, 4], &[0, 1, 0, 1], &[1.0, 2.0, 2.0, 1.0])
        .unwrap();
    refused(solver.build_coarse(), NotPositiveDefinite, "(1, 0)");
}

#[test]
fn bad_names_and_values_are_refused() {
    let mut solver = Solver::new().unwrap();
    refused(solver.set_number("tol\0", 0.5), BadInput, "NUL");
    refused(solver.set_choice("method", "direct\0"), BadInput, "NUL");
    refused(solver.get_number("tol\0"), BadInput, "NUL");
    refused(solver.get_choice("method\0"), BadInput, "NUL");
    refused(solver.set_choice("method", "other"), BadInput, "schwarz");
    refused(solver.get_number(&"é".repeat(5000)), BadInput, "unknown");
    refused(
        solver.set(option::THREADS, usize::MAX),
        BadInput,
        "`threads`",
    );
    solver.set_number("tol", 0.5).unwrap();
    solver.set_choice("method", "direct").unwrap();
    assert_eq!(
        (solver.get(option::TOL), solver.get(option::METHOD)),
        (0.5, Method::Direct)
    );

    let error: Box<dyn std::error::Error + Send + Sync> =
        solver.get_number("other").unwrap_err().into();
    assert!(error.to_string().starts_with("unknown name"));
}

#[test]
fn blocks_of_rows_set_the_lengths_once_they_are_complete() {
    let matrix = Matrix::model();
    let most = matrix.val.len() + 9;
    let give = |solver: &mut Solver, base: i32, first: usize, end: usize| {
        let (from, to) = (matrix.ptr[first], matrix.ptr[end]);
        let entries = from as usize..to as usize;
        let ptr: Vec<i32> = matrix.ptr[first..=end]
            .iter()
            .map(|p| p - from + base)
            .collect();
        let col: Vec<i32> = matrix.col[entries.clone()]
            .iter()
            .map(|j| j + base)
            .collect();
        solver.set_rows(
            ROWS,
            most,
            first + base as usize,
            &ptr,
            &col,
            &matrix.val[entries],
        )
    };
    for base in [0, 1] {
        let mut solver = Matrix::square(2, true).solver();
        give(&mut solver, base, 0, 100).unwrap();
        refused(give(&mut solver, base, 101, ROWS), WrongOrder, "is next");
        Matrix::square(2, true).assert_solved_by(&mut solver);
        give(&mut solver, base, 0, 100).unwrap();
        assert_eq!(solver.rows(), 4);
        refused(solver.build_coarse(), WrongOrder, "are missing");
        refused(
            solver.set_rows(ROWS, most, 100, &[0, 2], &[0], &[1.0]),
            BadInput,
            "`col` has 1",
        );
        refused(
            solver.set_rows(ROWS, most, 100, &[0, 1], &[0], &[]),
            BadInput,
            "`val` has 0",
        );
        give(&mut solver, base, 100, ROWS).unwrap();
        refused(solver.set_values(&vec![1.0; most]), BadInput, "`val` has");
        solver.set_values(&matrix.val).unwrap();
        solver.build_coarse().unwrap();
        matrix.assert_solved_by(&mut solver);
        refused(solver.set_rows(1, 1, 0, &[], &[], &[]), BadInput, "one row");
    }
}
