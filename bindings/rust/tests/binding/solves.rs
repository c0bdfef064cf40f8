//! Each way to state and solve a problem.

use crate::fixture::{dot, load, refused, strips, Matrix, ROWS, SIDE, TOL};
use emcs::{option, reading, Coarse, ErrorKind, Rebuild, RemarkKind, Solver};
use std::thread;

#[test]
fn a_solve_reports_its_residual() {
    let matrix = Matrix::model();
    let (b, mut x, mut in_place) = (load(ROWS), vec![f64::NAN; ROWS], load(ROWS));
    let mut solver = matrix.solver();
    let solved = solver.solve(&b, &mut x).unwrap();
    assert!(solved.iterations > 1 && solved.residual < TOL && solved.remark.is_none());
    assert!((solved.residual / matrix.residual(&b, &x) - 1.0).abs() < 1e-2);
    assert_eq!(solver.solve_in_place(&mut in_place), Ok(solved));
    assert_eq!(in_place, x);
    solver.set(option::USE_GUESS, true).unwrap();
    assert_eq!(solver.solve(&b, &mut x).unwrap().iterations, 0);
}

#[test]
fn the_summary_tells_what_was_built() {
    assert_eq!(Solver::new().unwrap().summary(), "");
    let mut matrix = Matrix::square(50, true);
    let mut solver = matrix.solver();
    let summary = solver.summary();
    assert!(summary.starts_with("level 1: 2500 rows"), "{summary}");
    assert!(summary.contains("\nbuilt afresh"), "{summary}");
    for (rebuild, words) in [
        (Rebuild::All, "\nreused"),
        (Rebuild::Finest, "\nreused the coarse levels"),
    ] {
        matrix.val.iter_mut().for_each(|value| *value *= 1.25);
        solver.set(option::REBUILD, rebuild).unwrap();
        solver.set_values(&matrix.val).unwrap();
        solver.build_coarse().unwrap();
        assert!(solver.summary().contains(words), "{}", solver.summary());
        matrix.assert_solved_by(&mut solver);
    }
}

#[test]
fn many_right_hand_sides_are_solved() {
    let matrix = Matrix::model();
    let (b, mut x, mut in_place) = (load(9 * ROWS), vec![0.0; 9 * ROWS], load(9 * ROWS));
    let mut solver = matrix.solver();
    assert_eq!(
        solver.solve_many(&b, &mut x).unwrap(),
        solver.solve_many_in_place(&mut in_place).unwrap()
    );
    assert_eq!(in_place, x);
    for (b, x) in b.chunks(ROWS).zip(x.chunks(ROWS)) {
        assert!(matrix.residual(b, x) < TOL);
    }
}

#[test]
fn the_accuracy_limit_is_a_remark() {
    let matrix = Matrix::model();
    let (b, mut x) = (load(ROWS), vec![0.0; ROWS]);
    let mut solver = matrix.solver();
    solver.set(option::TOL, 1e-30).unwrap();
    let remark = solver.solve(&b, &mut x).unwrap().remark.unwrap();
    assert_eq!(remark.kind(), RemarkKind::AccuracyLimit);
    assert!(remark.message().contains("rounding"), "{remark}");
    assert!(matrix.residual(&b, &x) < 1e-12);
}

#[test]
fn a_solve_that_runs_out_leaves_its_last_iterate() {
    let matrix = Matrix::model();
    let (b, mut x) = (load(ROWS), vec![0.0; ROWS]);
    let mut solver = matrix.solver();
    solver.set(option::MAX_ITERATIONS, 3).unwrap();
    refused(solver.solve(&b, &mut x), ErrorKind::NotConverged, "3");
    let residual = matrix.residual(&b, &x);
    assert!(residual < 0.5 && (solver.get(reading::RESIDUAL) / residual - 1.0).abs() < 1e-6);
}

#[test]
fn the_preconditioner_is_symmetric_and_near_the_inverse() {
    let matrix = Matrix::model();
    let mut solver = matrix.solver();
    let (u, mut z) = (load(ROWS), vec![0.0; ROWS]);
    let (r, mut v) = (matrix.times(&u), u.clone());
    solver.apply(&r, &mut z).unwrap();
    solver.apply_in_place(&mut v).unwrap();
    assert!((dot(&u, &z) / dot(&v, &r) - 1.0).abs() < 1e-4);
    assert!(matrix.residual(&r, &z) < 0.5);
}

#[test]
fn new_values_and_one_based_indices_are_taken() {
    let mut matrix = Matrix::model();
    let from_one = |indices: &[i32]| indices.iter().map(|i| i + 1).collect::<Vec<_>>();
    let mut solver = matrix.solver();
    solver
        .set_matrix(&from_one(&matrix.ptr), &from_one(&matrix.col), &matrix.val)
        .unwrap();
    matrix.val.iter_mut().for_each(|value| *value *= 3.0);
    solver.set_values(&matrix.val).unwrap();
    solver.build_coarse().unwrap();
    matrix.assert_solved_by(&mut solver);
    let basis = solver.get_basis().unwrap();
    assert_eq!((basis.ptr[0], basis.nodes.iter().min()), (1, Some(&1)));
}

#[test]
fn dirichlet_nodes_hold_a_floating_square() {
    let mut solver = Matrix::square(SIDE, false).solver();
    let mut x = vec![0.0; ROWS];
    x[7] = 2.0;
    solver.set_dirichlet(&[7]).unwrap();
    solver.build_coarse().unwrap();
    assert_eq!(solver.solve_in_place(&mut x).unwrap().remark, None);
    assert!(x.iter().all(|x| (x - 2.0).abs() < 1e-5));
    solver.set_dirichlet(&[]).unwrap();
    solver.build_coarse().unwrap();
    refused(
        solver.solve_in_place(&mut x),
        ErrorKind::Inconsistent,
        "load",
    );
}

#[test]
fn a_basis_on_supports_can_be_given_back() {
    let matrix = Matrix::model();
    let mut solver = matrix.solver();
    let (ptr, nodes) = strips(5);
    solver.set_supports(&ptr, &nodes).unwrap();
    solver.build_coarse().unwrap();
    matrix.assert_solved_by(&mut solver);
    let basis = solver.get_basis().unwrap();
    assert_eq!((&basis.ptr, &basis.nodes), (&ptr, &nodes));
    assert!((basis.values.iter().sum::<f64>() / ROWS as f64 - 1.0).abs() < 1e-4);

    solver.set_supports(&[], &[]).unwrap();
    solver.set(option::COARSE, Coarse::Given).unwrap();
    solver
        .set_basis(&basis.ptr, &basis.nodes, &basis.values)
        .unwrap();
    solver.set_subdomains(&[0, 1], &[0]).unwrap();
    refused(
        solver.build_coarse(),
        ErrorKind::BadInput,
        "in no subdomain",
    );
    let (ptr, nodes) = strips(10);
    solver.set_subdomains(&ptr, &nodes).unwrap();
    solver.build_coarse().unwrap();
    matrix.assert_solved_by(&mut solver);
    assert_eq!(solver.get_basis(), Ok(basis));
}

#[test]
fn each_near_null_vector_adds_coarse_functions() {
    let matrix = Matrix::model();
    let mut solver = matrix.solver();
    let (ptr, nodes) = strips(5);
    solver.set_supports(&ptr, &nodes).unwrap();
    let slope = (0..SIDE * SIDE).map(|row| f64::from(row % SIDE));
    let vectors: Vec<f64> = [1.0; ROWS].into_iter().chain(slope).collect();
    for (given, each) in [(&vectors[..], 2), (&[], 1)] {
        solver.set_near_null(given).unwrap();
        solver.build_coarse().unwrap();
        matrix.assert_solved_by(&mut solver);
        assert_eq!(solver.get(reading::BASIS_COUNT), each * (ptr.len() - 1));
    }
}

#[test]
fn coordinates_give_three_modes_in_a_plane() {
    let matrix = Matrix::model();
    let mut solver = matrix.solver();
    let (ptr, nodes) = strips(5);
    solver.set_supports(&ptr, &nodes).unwrap();
    let points: Vec<f64> = (0..SIDE * SIDE).map(f64::from).collect();
    assert!(solver.set_coordinates(2, &points[1..]).is_err());
    solver.set_coordinates(2, &points).unwrap();
    solver.build_coarse().unwrap();
    assert_eq!(solver.get(reading::BASIS_COUNT), 3 * (ptr.len() - 1));
}

#[test]
fn a_solver_with_threads_moves_between_threads() {
    let mut solver = Solver::new().unwrap();
    solver.set(option::THREADS, 2).unwrap();
    let mut solver = Matrix::model().build(solver).unwrap();
    assert_eq!(
        solver.get(reading::THREADS_USED),
        if cfg!(unix) { 2 } else { 1 }
    );
    thread::spawn(move || Matrix::model().assert_solved_by(&mut solver))
        .join()
        .unwrap();
}
