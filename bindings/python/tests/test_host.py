"""Threads, signals and fork."""

import copy
import gc
import os
import signal
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import emcs
from emcs import gallery

A = gallery.diffusion(gallery.clipped((80, 80), contrast=1e3))
B = np.ones(A.shape[0])

# Without a coarse space, a long line takes tens of thousands of iterations.
SLOW = {"coarse": "none", "maxiter": 10**6}
LINE = gallery.poisson((400000,))


def in_child(check):
    child = os.fork()
    if child == 0:
        signal.alarm(120)
        try:
            os._exit(0 if check() else 1)
        finally:
            os._exit(2)
    return os.waitpid(child, 0)[1] == 0


class HostTest(unittest.TestCase):
    def test_a_closed_solver_refuses_every_call(self):
        with emcs.Solver(A) as solver:
            M = solver.aspreconditioner()
            self.assertRaises(TypeError, copy.copy, solver)
        for call in solver.solve, M.matvec, lambda b: solver.update(A), lambda b: solver.residual:
            self.assertRaisesRegex(emcs.WrongOrder, "closed", call, B)
        solver.close()
        self.assertIn("closed", repr(solver))

    def test_a_callback_cannot_pull_the_solver_from_under_its_solve(self):
        solver = emcs.Solver(A)
        for misuse in solver.close, solver.basis, lambda: solver.update(A), lambda: solver.solve(B):
            self.assertRaises(emcs.WrongOrder, solver.solve, B, callback=lambda *_: misuse())
        x = solver.solve(B, callback=lambda *_: solver.level_count < 2)
        self.assertLess(np.linalg.norm(B - A @ x), 1e-8 * np.linalg.norm(B))

    def test_a_finalizer_may_meet_a_result_that_is_gone(self):
        seen = []

        class Cycle:
            def __del__(self):
                try:
                    seen.append(self.result.pressure.shape == (2, 2))
                except emcs.WrongOrder:
                    seen.append(True)

        cycle = Cycle()
        cycle.itself, cycle.result = cycle, emcs.effective(np.ones((2, 2)))
        del cycle
        gc.collect()
        self.assertEqual(seen, [True])

    def test_threads_share_a_solver_until_one_closes_it(self):
        solver = emcs.Solver(A)
        expected = solver.solve(B)

        def work(turn):
            try:
                return solver.close() if turn == 20 else solver.solve(B)
            except emcs.WrongOrder:
                return None

        with ThreadPoolExecutor(4) as pool:
            results = [x for x in pool.map(work, range(40)) if x is not None]
        self.assertTrue(10 < len(results) < 30)
        for x in results:
            np.testing.assert_array_equal(x, expected)

    def test_a_signal_from_another_thread_stops_a_solve(self):
        """That thread runs only because the GIL is released."""
        # A job in the background starts with SIGINT ignored.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, before)
        solver = emcs.Solver(LINE, **SLOW)
        line = np.random.RandomState(0).uniform(1, 2, (400000, 1))
        for solve in lambda: solver.solve(line), lambda: emcs.effective(line, **SLOW):
            with self.assertRaises(KeyboardInterrupt):
                threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
                solve()
        self.assertGreater(solver.residual, 1e-3)

    def test_the_child_of_a_fork_solves(self):
        solver = emcs.Solver(A, threads=2)
        x = solver.solve(B)

        def check():
            same = np.array_equal(solver.solve(B), x)
            solver.update(2 * A)
            halved = np.allclose(solver.solve(B), x / 2)
            solver.close()
            return same and halved

        self.assertTrue(in_child(check))

    def test_a_solver_that_is_busy_at_a_fork_is_closed_in_the_child(self):
        solver = emcs.Solver(A)
        inside, forked = threading.Event(), threading.Event()

        def wait(iteration, residual):
            inside.set()
            forked.wait()

        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(solver.solve, B, callback=wait)
            inside.wait()
            closed = in_child(lambda: solver.close() is None and "closed" in repr(solver))
            forked.set()
        self.assertTrue(closed)
        np.testing.assert_array_equal(future.result(), solver.solve(B))
