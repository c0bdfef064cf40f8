//! The monitor borrows, reads, stops and panics.

use crate::fixture::{load, panic_of, refused, Matrix, ROWS, TOL};
use emcs::{option, reading, ErrorKind, Progress};
use std::ops::ControlFlow::{self, Break, Continue};

#[test]
fn a_monitor_borrows_and_gets_readings() {
    let matrix = Matrix::model();
    let mut solver = matrix.solver();
    let (b, mut x, mut seen) = (load(ROWS), vec![0.0; ROWS], Vec::new());
    let record = |progress: &Progress| {
        assert_eq!(progress.get(reading::ITERATIONS), progress.iteration);
        assert_eq!(progress.get_choice("method_used"), Ok("schwarz"));
        refused(progress.get_number("other"), ErrorKind::BadInput, "unknown");
        seen.push((progress.iteration, progress.residual));
        Continue(())
    };
    let solved = solver.with_monitor(record).solve(&b, &mut x).unwrap();
    assert!(solved.remark.is_none() && matrix.residual(&b, &x) < TOL);
    matrix.assert_solved_by(&mut solver);
    assert!(seen.iter().map(|step| step.0).eq(1..=solved.iterations));
    assert!(seen[0].1 > TOL && seen[seen.len() - 1].1 < TOL);
}

fn stop_at_three(progress: &Progress) -> ControlFlow<()> {
    if progress.iteration == 3 {
        Break(())
    } else {
        Continue(())
    }
}

#[test]
fn a_stop_leaves_the_last_iterate() {
    let matrix = Matrix::model();
    let mut solver = matrix.solver();
    let b = load(2 * ROWS);
    let (mut one, mut many, mut many_in_place) = (load(ROWS), vec![7.0; 2 * ROWS], b.clone());
    let mut watched = solver.with_monitor(stop_at_three);
    refused(
        watched.solve_in_place(&mut one),
        ErrorKind::Stopped,
        "monitor",
    );
    refused(
        watched.solve_many(&b, &mut many),
        ErrorKind::Stopped,
        "monitor",
    );
    refused(
        watched.solve_many_in_place(&mut many_in_place),
        ErrorKind::Stopped,
        "monitor",
    );
    assert!((TOL..0.5).contains(&matrix.residual(&b[..ROWS], &one)));
    assert_eq!(many, [&one[..], &[7.0; ROWS]].concat());
    assert_eq!(many_in_place, [&one[..], &b[ROWS..]].concat());
    matrix.assert_solved_by(&mut solver);
}

#[test]
fn a_remark_outlasts_the_monitor() {
    let mut solver = Matrix::model().solver();
    solver.set(option::TOL, 1e-30).unwrap();
    let plain = solver.solve_in_place(&mut load(ROWS)).unwrap();
    let watched = solver
        .with_monitor(|_| Continue(()))
        .solve_in_place(&mut load(ROWS));
    assert!(plain.remark.is_some());
    assert_eq!(watched, Ok(plain));
}

#[test]
fn a_panic_stops_the_solve_and_goes_on() {
    let matrix = Matrix::model();
    let mut solver = matrix.solver();
    let mut calls = 0;
    let mut watched = solver.with_monitor(|_| {
        calls += 1;
        panic!("in the monitor")
    });
    assert_eq!(
        panic_of(|| watched.solve_many_in_place(&mut load(9 * ROWS))),
        Some("in the monitor")
    );
    assert_eq!((calls, solver.get(reading::ITERATIONS)), (1, 1));
    matrix.assert_solved_by(&mut solver);
}
