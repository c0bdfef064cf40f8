import re
import tracemalloc
import unittest
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse as sparse
from scipy.sparse import linalg

import emcs
from emcs import gallery

ROOT = Path(__file__).resolve().parents[3]
A = gallery.diffusion(gallery.clipped((60, 50), contrast=1e4))
N = A.shape[0]
X = np.random.RandomState(1).standard_normal((N, 5))


def residual(matrix, b, x):
    return np.linalg.norm(b - matrix @ x) / np.linalg.norm(b)


class SolverTest(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("error", emcs.Remark)

    def test_every_format_gives_the_same_bits(self):
        b = A @ X[:, 0]
        x = emcs.solve(A, b, rtol=1e-12)
        np.testing.assert_allclose(x, X[:, 0], atol=1e-6)
        wide = A.copy()
        wide.indices, wide.indptr = A.indices.astype(np.int64), A.indptr.astype(np.int64)
        forms = [A.asformat(name) for name in ["csc", "coo", "lil", "dok", "dia", "bsr"]]
        for form in [*forms, wide, sparse.csr_array(A), A.toarray()]:
            np.testing.assert_array_equal(emcs.solve(form, list(b), tol=1e-12), x)
        np.testing.assert_allclose(emcs.solve(sparse.triu(A), b, triangle="upper"), x, atol=1e-2)
        np.testing.assert_allclose(emcs.solve(np.array([[2, -1], [-1, 2]]), [1, 1]), [1, 1])

    def test_blocks_of_rows_give_the_same_bits(self):
        b = A @ X[:, 0]
        for form in "csr", "coo":
            blocks = (A[i : i + 700].asformat(form) for i in range(0, N + 700, 700))
            x = emcs.solve(emcs.RowBlocks(blocks, A.nnz), b)
            np.testing.assert_array_equal(x, emcs.solve(A, b))
            self.assertLess(residual(A, b, x), 1.01e-8)

    def test_bad_blocks_of_rows_keep_the_old_matrix(self):
        b = A @ X[:, 0]
        solver = emcs.Solver(A)
        top, bottom = 2 * A[:100], 2 * A[100:]
        for error, words, blocks, entries in [
            (emcs.BadInput, "after 0 rows", [], A.nnz),
            (emcs.BadInput, "after 100 rows", [top], A.nnz),
            (emcs.BadInput, "does not fit at row 100", [top, A], A.nnz),
            (emcs.BadInput, "does not fit at row 100", [top, bottom[:, 1:]], A.nnz),
            (emcs.BadInput, "sparse matrix", [top, None], A.nnz),
            (emcs.BadInput, "`entries` is", [top, bottom], A.nnz - 1),
            (emcs.TooLarge, "32 bits", [top, bottom], 2**32 + A.nnz),
            (emcs.NotSymmetric, "symmetric", [top, 2 * bottom], A.nnz),
            (ZeroDivisionError, "zero", (top * (1 / k) for k in (1, 0)), A.nnz),
        ]:
            self.assertRaisesRegex(error, words, solver.update, emcs.RowBlocks(blocks, entries))
            self.assertLess(residual(A, b, solver.solve(b)), 1.01e-8)
        solver.update(emcs.RowBlocks([top, bottom], A.nnz + 9))
        self.assertLess(residual(2 * A, b, solver.solve(b)), 1.01e-8)

    def test_shapes_and_guesses(self):
        solver = emcs.Solver(A, atol=0, maxiter=None)
        for columns in X, X[:, :1], X[:, 1], X[:, ::2], X[:, :0]:
            b = A @ columns
            x = solver.solve(b)
            self.assertEqual(x.shape, b.shape)
            self.assertLessEqual(np.linalg.norm(b - A @ x), 1e-8 * np.linalg.norm(b))
        guess = X.copy()
        solver.solve(A @ X, x0=guess)
        self.assertEqual(solver.iterations, 0)
        solver.solve(2 * A @ X, x0=guess)
        np.testing.assert_array_equal(guess, X)

    def test_a_csr_matrix_is_not_copied(self):
        matrix = gallery.poisson((30, 30, 30))
        tracemalloc.start()
        emcs.Solver(matrix).update(matrix)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        self.assertLess(peak, matrix.indptr.nbytes / 2)

    def test_update_reuses_the_levels_only_on_the_same_pattern(self):
        solver = emcs.Solver(A)
        swap = np.arange(N)[::-1] * 7 % N
        for matrix, word in (2 * A, "reused"), (A[swap][:, swap], "afresh"), (A, "afresh"):
            solver.update(matrix)
            self.assertEqual(solver.reused, word == "reused")
            self.assertRegex(repr(solver), f"(?s)level 2: .*{word}")
            self.assertLess(residual(matrix, X[:, 0], solver.solve(X[:, 0])), 1e-8)
        self.assertRaisesRegex(emcs.BadInput, "3 rows", solver.update, np.eye(3))

    def test_preconditions_cg_and_lobpcg(self):
        M = emcs.Solver(A).aspreconditioner()
        x, info = linalg.cg(A, X[:, 0], M=M, maxiter=20, atol=0)
        self.assertEqual(info, 0)
        self.assertLess(residual(A, X[:, 0], x), 1e-5)
        values = linalg.lobpcg(A, X[:, :3], M=M, largest=False, tol=1e-6, maxiter=80)[0]
        np.testing.assert_allclose(np.sort(values), np.sort(linalg.eigsh(A, 3, sigma=0)[0]), 1e-7)

    def test_supports_dirichlet_and_a_given_basis(self):
        natural = gallery.diffusion(gallery.lognormal((33, 33), variance=2), fixed="")
        edge = np.arange(33 * 33) < 33
        solver = emcs.Solver(natural, gallery.box_supports((33, 33), 8), edge)
        basis = solver.basis()
        self.assertEqual(basis.shape, (33 * 33, 25))
        np.testing.assert_allclose(basis.sum(axis=1), 1)
        np.testing.assert_allclose(solver.solve(3.0 * edge), 3, 1e-6)
        iterations = solver.iterations
        solver.configure(coarse="given", basis=basis, supports=None, subdomains=basis)
        solver.solve(3.0 * edge)
        self.assertAlmostEqual(solver.iterations, iterations, delta=1)
        solver.configure(coarse="none", dirichlet=range(33), basis=None)
        solver.solve(3.0 * edge)
        self.assertGreater(solver.iterations, iterations + 3)

    def test_elasticity_gains_from_coordinates_or_modes(self):
        matrix, points = gallery.elasticity(np.ones((12, 200)))
        x, y = points.T
        modes = (
            np.array([[x**0, 0 * x], [0 * x, x**0], [-y, x]]).transpose(2, 1, 0).reshape(-1, 3)
        )
        self.assertLess(abs(matrix @ modes)[np.repeat(x > 1, 2)].max(), 1e-12)
        b = matrix @ np.sin(np.arange(len(modes)))
        counts = []
        for data in {"coordinates": points}, {"near_null": modes}, {"block_size": 2}:
            solver = emcs.Solver(matrix, method="schwarz", **data)
            self.assertLess(residual(matrix, b, solver.solve(b)), 1e-8)
            counts.append(solver.iterations)
        self.assertLess(max(counts[:2]), counts[2])

    def test_failures_are_exceptions_with_the_message(self):
        short, huge = A.copy(), A.copy()
        short.data = short.data[:-1]
        huge.indices = huge.indices + np.full(1, 2**32)
        floating = gallery.diffusion(np.ones((3, 3)), fixed="")
        for kind, words, matrix, b, options in [
            (emcs.NotSymmetric, "triangle", sparse.triu(A), X, {}),
            (emcs.NotPositiveDefinite, "positive", np.array([[1, 2], [2, 1]]), [1, -1], {}),
            (emcs.Inconsistent, "imbalance", floating, np.ones(9), {}),
            (emcs.BadInput, "square", A[1:], X, {}),
            (emcs.BadInput, "real numbers", A * 1j, X, {}),
            (emcs.BadInput, "real numbers", linalg.aslinearoperator(A), X, {}),
            (emcs.BadInput, "indptr", short, X, {}),
            (emcs.TooLarge, "32 bits", huge, X, {}),
            (emcs.BadInput, "shape", A, X.T, {}),
            (emcs.BadInput, "x0", A, X, {"x0": X[:, 0]}),
            (emcs.BadInput, "finite", A, X * np.nan, {}),
            (emcs.BadInput, "max_iterations", A, X, {"tolerance": 1}),
            (emcs.BadInput, "not both", A, X, {"tol": 1, "rtol": 1}),
            (emcs.BadInput, "integers", A, X, {"dirichlet": [0.5]}),
            (emcs.BadInput, "mask", A, X, {"dirichlet": np.arange(N) % 2}),
            (emcs.BadInput, str(N), A, X, {"supports": [[N]]}),
            (emcs.BadInput, "coordinates", A, X, {"coordinates": X}),
            (emcs.NoMemory, "no memory", A, X, {"buffer_bytes": 50000}),
        ]:
            with self.subTest(words), self.assertRaisesRegex(kind, words):
                emcs.solve(matrix, b, **options)
        with self.assertRaises(emcs.NotConverged) as caught:
            emcs.solve(A, A @ X[:, 0], maxiter=5, method="schwarz")
        self.assertEqual(caught.exception.status, "not_converged")
        self.assertLess(residual(A, A @ X[:, 0], caught.exception.x), 0.1)

    def test_remarks_are_warnings_at_the_callers_line(self):
        with self.assertWarnsRegex(emcs.Remark, "rounding") as caught:
            emcs.solve(np.eye(2) + 1e12 * np.array([[1, -1], [-1, 1]]), [1, 0], rtol=0)
        self.assertEqual(caught.filename, __file__)

    def test_is_silent_where_rounding_limits_only_the_residual(self):
        for contrast in 1e5, 1e12:
            matrix = emcs.gallery.diffusion(emcs.gallery.clipped((300, 300), contrast=contrast))
            solver = emcs.Solver(matrix)
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                solver.solve(np.ones(matrix.shape[0]))
            self.assertGreater(solver.residual, 1e-8)
            self.assertLess(solver.error_estimate, 1e-8)

    def test_callback_sees_iterations_and_may_stop_or_raise(self):
        solver, seen = emcs.Solver(A), []
        solver.solve(X[:, 0], callback=lambda *step: seen.append(step))
        self.assertEqual([k for k, _ in seen], list(range(1, solver.iterations + 1)))
        self.assertLess(seen[-1][1], 1e-8)
        self.assertRaises(emcs.Stopped, solver.solve, X, callback=lambda k, r: k == 3)
        self.assertRaises(ZeroDivisionError, solver.solve, X, callback=lambda k, r: 1 / 0)
        self.assertLess(residual(A, X, solver.solve(X)), 1e-8)

    def test_readings_options_and_a_fixed_buffer(self):
        solver = emcs.Solver(A, threads=2, rtol=1e-3)
        self.assertEqual((solver.threads_used, solver.options["tol"]), (2, 1e-3))
        self.assertEqual(solver.readings["method_used"], "schwarz")
        self.assertEqual(emcs.choices("method"), ("auto", "schwarz", "direct"))
        self.assertIn("residual", emcs.describe("tol"))
        self.assertRaises(AttributeError, setattr, solver, "rtol", 1)
        within = emcs.Solver(A, threads=2, buffer_bytes=solver.peak_bytes)
        self.assertLess(residual(A, X, within.solve(X)), 1e-8)

    def test_covers_the_c_api(self):
        header = (ROOT / "emcs.h").read_text()
        functions = set(re.findall(r"^\w[\w *]*\b(emcs_\w+)\(", header, re.MULTILINE))
        self.assertGreater(len(functions), 25)
        self.assertEqual(functions - set(emcs._native.SIGNATURES), set())
        statuses = {name.lower() for name in re.findall(r"EMCS_(\w+) = -", header)}
        self.assertEqual({kind.status for kind in emcs.Error.__subclasses__()}, statuses)
