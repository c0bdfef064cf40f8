//! Allocators, buffers, and the bytes that a call takes.

use crate::fixture::{load, panic_of, refused, strips, Matrix, ROWS};
use emcs::{option, reading, Allocator, ErrorKind, Method, Solver};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ops::ControlFlow;
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, MutexGuard};

thread_local! {
    static RUST_BYTES: Cell<usize> = const { Cell::new(0) };
}

/// Counts the bytes that Rust code asks for on each thread.
struct Counting;

#[global_allocator]
static GLOBAL: Counting = Counting;

// SAFETY: System does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        RUST_BYTES.set(RUST_BYTES.get().wrapping_add(layout.size()));
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

fn rust_bytes(calls: impl FnOnce() -> emcs::Result<()>) -> usize {
    let before = RUST_BYTES.get();
    calls().unwrap();
    RUST_BYTES.get() - before
}

#[derive(Default)]
struct Books {
    calls: usize,
    live_bytes: usize,
    empty: bool,
    panic_at_call: Option<usize>,
    panic_on_release: bool,
}

/// An allocator whose books the test can see and change.
#[derive(Clone, Default)]
struct Ledger(Arc<Mutex<Books>>);

impl Ledger {
    fn books(&self) -> MutexGuard<'_, Books> {
        self.0.lock().unwrap()
    }

    fn solver(&self) -> emcs::Result<Solver> {
        Matrix::model().build(Solver::with_allocator(self.clone())?)
    }
}

// SAFETY: the blocks are System's.
unsafe impl Allocator for Ledger {
    fn allocate(&mut self, size: usize) -> Option<NonNull<u8>> {
        let mut books = self.books();
        books.calls += 1;
        if books.panic_at_call == Some(books.calls) {
            drop(books);
            panic!("in allocate");
        }
        if books.empty {
            return None;
        }
        books.live_bytes += size;
        // SAFETY: the size is never 0.
        NonNull::new(unsafe { System.alloc(Layout::array::<u8>(size).ok()?) })
    }

    unsafe fn release(&mut self, block: NonNull<u8>, size: usize) {
        // SAFETY: the block came from `allocate`, with this layout.
        unsafe { System.dealloc(block.as_ptr(), Layout::array::<u8>(size).unwrap()) };
        self.books().live_bytes -= size;
        // A large block goes back only when C has accepted the matrix that replaces it.
        if self.books().panic_on_release && size > ROWS {
            panic!("in release");
        }
    }
}

#[test]
fn the_binding_copies_no_vector() {
    let (ledger, matrix, (ptr, nodes)) = (Ledger::default(), Matrix::model(), strips(5));
    let (b, mut x, values) = (load(2 * ROWS), load(2 * ROWS), load(nodes.len()));
    let mut solver = ledger.solver().unwrap();
    let set_up = rust_bytes(|| {
        matrix.give(&mut solver)?;
        solver.set(option::METHOD, Method::Schwarz)?;
        solver.set_values(&matrix.val)?;
        solver.set_dirichlet(&[0])?;
        solver.set_supports(&ptr, &nodes)?;
        solver.set_subdomains(&ptr, &nodes)?;
        solver.set_basis(&ptr, &nodes, &values)?;
        solver.set_near_null(&b)?;
        solver.build_coarse()
    });
    let calls = ledger.books().calls;
    let solves = rust_bytes(|| {
        let _ = solver.solve_many(&b, &mut x)?;
        let _ = solver.solve_many_in_place(&mut x)?;
        let (b, x) = (&b[..ROWS], &mut x[..ROWS]);
        let _ = solver.solve(b, x)?;
        let _ = solver.solve_in_place(x)?;
        let _ = solver
            .with_monitor(|_| ControlFlow::Continue(()))
            .solve(b, x)?;
        solver.apply(b, x)?;
        solver.apply_in_place(x)
    });
    assert_eq!((set_up, solves, ledger.books().calls), (0, 0, calls));

    let basis =
        4 * (solver.get(reading::BASIS_COUNT) + 1) + 12 * solver.get(reading::BASIS_ENTRIES);
    assert_eq!(rust_bytes(|| solver.get_basis().map(drop)), basis);
}

#[test]
fn an_allocator_may_refuse_and_gets_everything_back() {
    let ledger = Ledger::default();
    let mut solver = ledger.solver().unwrap();
    assert!(ledger.books().live_bytes > 8 * ROWS);
    ledger.books().empty = true;
    refused(ledger.solver(), ErrorKind::NoMemory, "no memory");
    refused(
        Matrix::square(3, true).give(&mut solver),
        ErrorKind::NoMemory,
        "memory",
    );
    Matrix::model().assert_solved_by(&mut solver);
    drop(solver);
    assert_eq!(
        (ledger.books().live_bytes, Arc::strong_count(&ledger.0)),
        (0, 1)
    );
}

#[test]
fn a_panic_in_any_allocation_goes_on_and_leaks_nothing() {
    let work = |ledger: &Ledger| ledger.solver()?.solve_many_in_place(&mut load(4 * ROWS));
    let whole = Ledger::default();
    assert_eq!(work(&whole).unwrap().remark, None);
    let calls = whole.books().calls;
    for call in 1..=calls {
        let ledger = Ledger::default();
        ledger.books().panic_at_call = Some(call);
        assert_eq!(panic_of(|| work(&ledger)), Some("in allocate"));
        assert_eq!(
            (ledger.books().live_bytes, Arc::strong_count(&ledger.0)),
            (0, 1)
        );
    }
}

#[test]
fn a_panic_in_release_leaves_the_lengths_right() {
    let (ledger, larger) = (Ledger::default(), Matrix::square(40, true));
    let mut solver = ledger.solver().unwrap();
    ledger.books().panic_on_release = true;
    assert_eq!(panic_of(|| larger.give(&mut solver)), Some("in release"));
    ledger.books().panic_on_release = false;
    solver.build_coarse().unwrap();
    larger.assert_solved_by(&mut solver);

    ledger.books().panic_on_release = true;
    assert_eq!(panic_of(|| drop(solver)), Some("in release"));
    assert_eq!(
        (ledger.books().live_bytes, Arc::strong_count(&ledger.0)),
        (0, 1)
    );
}

#[test]
fn two_panics_in_one_call_leave_none_for_the_next() {
    let ledger = Ledger::default();
    let mut solver = ledger.solver().unwrap();
    let next = ledger.books().calls + 1;
    ledger.books().panic_at_call = Some(next);
    let mut watched = solver.with_monitor(|_| panic!("in the monitor"));
    assert_eq!(
        panic_of(|| watched.solve_many_in_place(&mut load(4 * ROWS))),
        Some("in the monitor")
    );
    assert_eq!(ledger.books().calls, next);
    Matrix::model().assert_solved_by(&mut solver);

    ledger.books().panic_on_release = true;
    let unwind = move || {
        let _dropped_on_the_way = solver;
        panic!("in the caller")
    };
    assert_eq!(panic_of(unwind), Some("in the caller"));
}

#[test]
fn a_buffer_of_peak_bytes_suffices() {
    static mut BYTES: [u8; 1 << 20] = [0; 1 << 20];
    let matrix = Matrix::model();
    let peak = matrix.solver().get(reading::PEAK_BYTES);
    let owned = Solver::with_buffer(vec![0; peak]);
    // SAFETY: this is the only use of the array.
    let bytes = unsafe { &mut *std::ptr::addr_of_mut!(BYTES) };
    let for_good = Solver::with_static_buffer(&mut bytes[..peak]);
    for solver in [owned, for_good] {
        matrix.assert_solved_by(&mut matrix.build(solver.unwrap()).unwrap());
    }
    let half = Solver::with_buffer(vec![0; peak / 2]).unwrap();
    refused(matrix.build(half), ErrorKind::NoMemory, "memory");
    for size in [0, 1, 200] {
        refused(
            Solver::with_buffer(vec![0; size]),
            ErrorKind::NoMemory,
            "a buffer of",
        );
    }
}
