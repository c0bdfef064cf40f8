import os
import pickle
import struct
import unittest
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse as sparse
from scipy import special
from scipy.sparse import linalg

import emcs
from emcs import gallery

DATA = os.environ.get("DATA")


class FlowTest(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("error", emcs.Remark)

    def check_budget(self, result):
        largest = max(max(term.inflow, term.outflow) for term in result.budget.values())
        self.assertGreater(largest, 0)
        self.assertLess(abs(sum(result.budget.values())), 1e-7 * largest)

    def test_pressure_in_sealed_lenses_is_right(self):
        """Against an elimination that never subtracts, and so loses no digits."""
        k = np.where(np.random.default_rng(0).random((7, 9, 11)) < 0.4, 1, 1e-12)
        n, cell = k.size, np.arange(k.size).reshape(k.shape)
        links = np.zeros((n + 2, n + 2))  # the last two nodes are the faces
        for axis in range(3):
            low, high = np.delete(cell, -1, axis), np.delete(cell, 0, axis)
            links[low, high] = 2 / (1 / k.ravel()[low] + 1 / k.ravel()[high])
        links[cell[..., 0], n], links[cell[..., -1], n + 1] = 2 * k[..., 0], 2 * k[..., -1]
        for i in range(n):
            beyond = i + 1 + np.flatnonzero(links[i, i + 1 :])
            own = links[i, beyond]
            links[np.ix_(beyond, beyond)] += np.outer(own, own) / own.sum()
        right = np.r_[np.zeros(n), 1, 0]
        for i in reversed(range(n)):
            right[i] = np.average(right[i + 1 :], weights=links[i, i + 1 :])
        pressure = emcs.flow(k, faces={"x-": 1, "x+": 0}).pressure
        np.testing.assert_allclose(pressure.ravel(), right[:n], atol=1e-6)

    def test_one_number_spares_the_closed_cells_and_a_dict_does_not(self):
        k, faces = np.array([[1.0, 1, 0, 1]]), {"x-": 0, "x+": 0}
        self.assertAlmostEqual(emcs.flow(k, sources=2, faces=faces).budget["faces"], -6)
        with self.assertRaisesRegex(emcs.BadInput, r"`leak`.*\(0, 2\), which is closed"):
            emcs.flow(k, faces=faces, leak=({(0, 2): 1}, 5))

    def test_every_term_agrees_with_an_assembly_of_its_own(self):
        shape = (9, 14, 12)
        k, random = gallery.lognormal(shape, 4), np.random.RandomState(1)
        sources, leak, level = (
            random.standard_normal(shape),
            random.rand(*shape) / 9,
            random.rand(*shape),
        )
        fixed = np.where(random.rand(*shape) < 0.02, 3.0, np.nan)
        result = emcs.flow(k, sources, fixed, {"x-": 10, "z+": -2}, (leak, level), rtol=1e-11)
        hold, load = leak.copy(), sources + leak * level
        for face, pressure in (np.s_[:, :, 0], 10), (np.s_[-1], -2):
            hold[face] += 2 * k[face]
            load[face] += 2 * k[face] * pressure
        A = gallery.diffusion(k, fixed="") + sparse.diags(hold.ravel())
        free, expected = np.isnan(fixed).ravel(), np.nan_to_num(fixed).ravel()
        expected[free] = linalg.spsolve(
            A[free][:, free].tocsc(), (load.ravel() - A @ expected)[free]
        )
        np.testing.assert_allclose(result.pressure.ravel(), expected, atol=1e-7)
        self.check_budget(result)
        self.assertAlmostEqual(result.budget["sources"].inflow, sources[sources > 0].sum())
        through = (2 * k * (10 - result.pressure) * np.isnan(fixed))[:, :, 0].sum()
        self.assertAlmostEqual(result.face_flows["x-"] / through, 1)

    def test_layers_in_series_have_their_flux_and_closed_cells_have_no_pressure(self):
        k = np.ma.masked_equal(np.tile([1.0, 4, 1, 4], (3, 1)) * [[1], [1], [-1]], -1).astype(float)
        k[2] = np.ma.masked
        result = emcs.flow(k, faces={"x-": 10, "x+": 0}, spacing=(2, 5))
        np.testing.assert_allclose(
            result.flux[:2], np.broadcast_to([2, 0, 0], (2, 4, 3)), atol=1e-9
        )
        self.assertAlmostEqual(result.budget["faces"].inflow, 20)
        self.assertTrue(np.isnan(result.pressure[2]).all() and not result.flux[2].any())
        self.assertEqual(
            pickle.loads(pickle.dumps(result)).budget["faces"].outflow,
            result.budget["faces"].outflow,
        )

    def test_budget_is_right_at_a_high_contrast_and_a_high_level(self):
        k = gallery.clipped((120, 120), contrast=1e12)
        result = emcs.flow(k, faces={"y-": 1001, "y+": 1000})
        self.check_budget(result)
        self.assertAlmostEqual(result.face_flows["y-"] / emcs.effective(k).flow, 1, 5)

    def test_a_part_that_nothing_holds_must_balance(self):
        k = np.ones((40, 41))
        k[:, 20] = 0
        with self.assertRaisesRegex(emcs.Inconsistent, r"x = 30, y = 7, z = 0, index \(7, 30\)"):
            emcs.flow(k, sources={(7, 30): 1}, faces={"x-": 5})
        result = emcs.flow(k, sources={(7, 30): 1, (30, 25): -1}, faces={"x-": 5})
        self.check_budget(result)
        np.testing.assert_allclose(result.pressure[:, :20], 5)
        self.assertAlmostEqual(result.pressure[:, 21:].mean(), 0)
        self.assertGreater(result.pressure[7, 30], 0.1)

    def test_a_cooling_fin_converges_to_its_closed_form(self):
        errors = []
        for n in 50, 100, 200:
            result = emcs.flow(
                np.full((4, n), 2.0), faces={"x-": 100}, leak=(18 / n**2, 20), spacing=1 / n
            )
            exact = 20 + 80 * np.cosh(3 * (1 - (np.arange(n) + 0.5) / n)) / np.cosh(3)
            errors.append(abs(result.pressure - exact).max())
            self.check_budget(result)
        np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 4, rtol=0.05)

    def test_a_well_converges_to_theis(self):
        errors = []
        for n in 20, 40, 80:
            size, steps = 12 / n, n * n // 40
            model = emcs.Flow(
                np.full((2 * n + 1,) * 2, 3.0), {(n, n): -2}, spacing=size, storage=0.5
            )
            state = 0
            for _ in range(steps):
                state = model.step(state, 1 / steps)
            self.check_budget(state)
            exact = -2 / (4 * np.pi * 3) * special.exp1(3**2 * 0.5 / (4 * 3))
            errors.append(abs(state.pressure[n, n + n // 4] / exact - 1))
        self.assertLess(errors[-1], 3e-3)
        np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 4, rtol=0.2)

    @unittest.skipUnless(DATA, "needs DATA=")
    def test_the_aquifer_of_modflow(self):
        records = Path(DATA, "formats/modflow/fhb2015_fhb.hds").read_bytes()
        times, rates, heads = [0, 307, 791, 1000], [2000, 6000, 5000, 9000], [0, 1, 5, 2]
        model = emcs.Flow(np.full((3, 10), 5000.0), spacing=(1000, 1000), storage=0.01)
        state, start = 0, 0
        for _, _, _, end, _, _, _, _, *expected in struct.iter_unpack("<2i2d16s3i30d", records):
            knots = np.unique(np.clip(times + [start, end], start, end))
            values = np.interp(knots, times, rates)
            rate = (np.diff(knots) * (values[1:] + values[:-1]) / 2).sum() / (end - start)
            fixed = {(row, 9): np.interp(end, times, heads) for row in range(3)}
            state, start = model.step(state, end - start, {(1, 0): rate}, fixed), end
            np.testing.assert_allclose(state.pressure.ravel(), expected, atol=1e-5)
            self.check_budget(state)
        self.assertAlmostEqual(state.pressure[1, 0], 7.6504288, 5)

    def test_a_kept_model_gives_what_a_fresh_one_does(self):
        k = gallery.lognormal((50, 60), 2)
        model = emcs.Flow(k, faces={"x+": 1}, storage=0.1)
        first = model.solve({(5, 5): 1})
        for field, fixed in (
            (k, {(9, 9): 4}),
            (k * 1.5, {(9, 9): 2}),
            (k * (k < 9), {(0, 0): 3}),
            (k, None),
        ):
            model.update(field)
            self.check_budget(model.step(1, 0.5, {(0, 1): 1}, fixed))
            fresh = emcs.flow(field, {(0, 1): 2}, fixed, {"x+": 1})
            np.testing.assert_allclose(
                model.solve({(0, 1): 2}, fixed).pressure, fresh.pressure, atol=1e-6
            )
        np.testing.assert_allclose(first.flux, emcs.flow(k, {(5, 5): 1}, faces={"x+": 1}).flux)
        model.close()
        self.assertRaises(emcs.WrongOrder, model.solve)

    def test_bad_input_names_the_argument_and_the_cell(self):
        k = np.ones((4, 5))
        k[1, 2] = 0
        model = emcs.Flow(k, storage=1)
        for words, call in [
            (r"`sources` has the shape \(5, 4\)", lambda: emcs.flow(k, np.ones((5, 4)))),
            (r"`sources`.*\(1, 2\), which is closed", lambda: emcs.flow(k, {(1, 2): 1})),
            (r"`fixed`.*\(1, 2\), which is closed", lambda: emcs.flow(k, fixed={(1, 2): 1})),
            (r"`fixed` has the index \(4, 0\), outside", lambda: emcs.flow(k, fixed={(4, 0): 1})),
            (r"`sources` is nan.*\(0, 3\)", lambda: emcs.flow(k, {(0, 3): np.nan})),
            (r"`leak` is -1.*\(0, 0\)", lambda: emcs.flow(k, leak=(-1, 0))),
            (r"`leak` is a pair", lambda: emcs.flow(k, leak=1)),
            (r"`faces`", lambda: emcs.flow(k, faces={"left": 1})),
            (r"`dt` is 0", lambda: model.step(0, 0)),
            (r"`pressure` is nan.*\(0, 0\)", lambda: model.step(np.nan, 1)),
            (r"needs `storage`", lambda: emcs.Flow(k).step(0, 1)),
            (r"`field` has the shape", lambda: model.update(k.T)),
        ]:
            self.assertRaisesRegex(emcs.BadInput, words, call)
