import json
import os
import pickle
import subprocess
import tempfile
import tracemalloc
import unittest
import warnings

import numpy as np
import scipy.io

import emcs
from emcs import gallery

ROCK = gallery.rock((20, 24, 28), porosity=0.4)
DATA = os.environ.get("DATA")
PROGRAM = os.environ.get("EMCS_SOLVE")


def program(*arguments):
    return json.loads(subprocess.check_output([PROGRAM, "--json", *arguments]))


def read_field(name):
    with open(f"{DATA}/fields/{name}") as file:
        numbers = np.array(" ".join(line.split("#")[0] for line in file).split(), float)
    return numbers[6:].reshape(numbers[2::-1].astype(int)), numbers[3:6]


class EffectiveTest(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("error", emcs.Remark)

    def test_layers_give_their_means_pressure_and_flux(self):
        field = np.array([[1.0] * 3, [3.0] * 3])
        result = emcs.effective(field, spacing=(5, 2))
        field[:] = 7
        self.assertAlmostEqual(result.effective_permeability, 1.5)
        np.testing.assert_allclose(result.pressure, [[0.625] * 3, [0.125] * 3])
        np.testing.assert_allclose(result.flux, np.tile([0, 0.375, 0], (2, 3, 1)), atol=1e-12)
        self.assertEqual(np.isnan(result.effective_tensor).sum(), 8)
        every = emcs.effective(field, field_z=2 * field, axis="all", boundary="periodic")
        np.testing.assert_allclose(every.effective_tensor, np.diag([7, 7, 14]), atol=1e-9)
        self.assertEqual(every.flux.shape, (3, 2, 3, 3))

    def test_every_type_and_order_gives_the_same_bits(self):
        result = emcs.effective(ROCK, {0: 1}, axis="x")
        self.assertAlmostEqual(result.conducting_fraction, np.mean(ROCK == 0))
        self.assertTrue(np.isnan(result.pressure[ROCK > 0]).all())
        np.testing.assert_allclose(
            result.flux[..., 0].mean(axis=(0, 1)) * 28, result.effective_permeability, 1e-6
        )
        for form in np.asfortranarray(ROCK), ROCK.astype(">i4"), ROCK.astype("f2"), ROCK > 0:
            same = emcs.effective(form, {(-1, 0): 1}, axis="x", threads=1)
            self.assertEqual(same.tortuosity, result.tortuosity)
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(result)).flux, result.flux)

    def test_an_image_is_not_turned_into_doubles(self):
        image = np.pad(ROCK, [(0, 100), (0, 0), (0, 100)], constant_values=255)
        tracemalloc.start()
        emcs.effective(image, {0: 1})
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        self.assertLess(peak, 1.5 * image.size)

    def test_bad_input_is_refused_and_labels_earn_a_remark(self):
        for words, field, arguments in [
            ("holds -1", -np.ones((2, 2)), {}),
            ("shape", np.ones(4), {}),
            ("complex", ROCK * 1j, {}),
            ("overlaps", ROCK, {"phases": {0: 1, (0, 9): 2}}),
            ("dict", ROCK, {"phases": [0, 1]}),
            ("spacing", ROCK, {"spacing": (1, 2)}),
            ("axis", ROCK * 1.0, {"axis": 3}),
            ("field_z", ROCK, {"field_z": ROCK[1:]}),
        ]:
            with self.subTest(words), self.assertRaisesRegex(emcs.BadInput, words):
                emcs.effective(field, **arguments)
        with self.assertWarnsRegex(emcs.Remark, r"labels 0 \(40%\), 255"):
            emcs.effective(ROCK)
        with self.assertWarnsRegex(emcs.Remark, "no path"):
            self.assertEqual(emcs.effective(np.eye(3)).effective_permeability, 0)

    @unittest.skipUnless(PROGRAM, "needs EMCS_SOLVE")
    def test_gives_the_bits_of_the_c_program(self):
        A = gallery.diffusion(gallery.lognormal((20, 20, 20)))
        with tempfile.TemporaryDirectory() as folder:
            np.save(f"{folder}/rock.npy", ROCK)
            theirs = program("--field", f"{folder}/rock.npy", "--phases", "0=1", "--tol", "1e-8")
            scipy.io.mmwrite(f"{folder}/A.mtx", A, precision=17)
            program(f"{folder}/A.mtx", "-o", f"{folder}/x.mtx")
            x = scipy.io.mmread(f"{folder}/x.mtx")
        np.testing.assert_array_equal(emcs.solve(A, np.ones_like(x)), x)
        ours = emcs.effective(ROCK, {0: 1})
        for name in emcs.Effective.__annotations__:
            expected = np.array(theirs[name], float) if "tensor" in name else theirs[name]
            np.testing.assert_array_equal(getattr(ours, name), expected, name)

    @unittest.skipUnless(PROGRAM and DATA, "needs EMCS_SOLVE and DATA")
    def test_spe10_has_the_bits_of_the_c_program(self):
        (kx, spacing), (kz, _) = read_field("spe10m2_kx.txt"), read_field("spe10m2_kz.txt")
        ours = emcs.effective(kx, spacing=spacing, field_z=kz)
        files = f"{DATA}/fields/spe10m2_k"
        theirs = program("--field", files + "x.txt", "--field-z", files + "z.txt")
        self.assertAlmostEqual(ours.effective_permeability, 58.79842, 5)
        self.assertEqual(ours.effective_permeability, theirs["effective_permeability"])
        self.assertEqual(ours.residual, theirs["residual"])
