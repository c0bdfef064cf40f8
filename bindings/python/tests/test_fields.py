import importlib.util
import tempfile
import unittest
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import scipy.sparse as sparse

import emcs
from emcs import gallery

DECK = """DIMENS\n4 2 2 /\nDX\n16*10 /\nDY\n16*10 /\nDZ\n16*2 /\nTOPS\n0 0 1 1 0 0 1 1 /
PERMX\n16*50 /\nPERMY\n16*50 /\nPERMZ\n16*5 /\nPORO\n16*0.25 /\n"""


class FieldsTest(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("error", emcs.Remark)
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def written(self, text):
        (self.folder / "f").write_text(text)
        return self.folder / "f"

    def test_one_spacing_leaves_a_plane_field_its_thickness(self):
        with tempfile.TemporaryDirectory() as folder:
            for shape, dz in ((4, 6), 1), ((2, 4, 6), 10):
                np.save(f"{folder}/k.npy", np.ones(shape))
                field = emcs.read_field(f"{folder}/k.npy", spacing=10)
                self.assertEqual(field.spacing, (10, 10, dz))

    def test_arrays_as_users_have_them(self):
        channel = np.zeros((6, 4, 5), bool)
        channel[:, 1] = True
        self.assertAlmostEqual(emcs.effective(channel, axis=0).effective_conductivity, 0.25)
        self.assertAlmostEqual(emcs.effective(channel[0], axis=-1).effective_conductivity, 0.25)
        labels = np.ma.array(np.zeros(channel.shape, "u1"), mask=~channel)
        self.assertAlmostEqual(emcs.effective(labels, {0: 8}, axis="x").effective_conductivity, 2)
        self.assertRaisesRegex(emcs.BadInput, "axis", emcs.effective, channel, axis=3)

    def test_a_load_and_a_mask_in_the_shape_of_the_grid(self):
        edge, b = np.zeros((5, 7), bool), np.zeros((5, 7))
        edge[:, [0, -1]], b[:, -1] = True, 6
        x = emcs.solve(sparse.csr_array(gallery.diffusion(np.ones((5, 7)), "")), b, dirichlet=edge)
        np.testing.assert_allclose(x, np.tile(np.arange(7.0), (5, 1)), atol=1e-9)

    def test_a_deck_keeps_its_fault_in_every_problem(self):
        field = emcs.read_field(
            self.written(DECK + "FAULTS\nF 2 2 1 2 1 2 X /\n/\nMULTFLT\nF 0.1 /\n/\n")
        )
        self.assertEqual(
            (field.shape, field.spacing, field.values_z[0, 0, 0]), ((2, 2, 4), (10, 10, 2), 5)
        )
        result = emcs.effective(field, axis="x")
        self.assertLess(result.effective_permeability, 20)
        through = emcs.flow(field, faces={"x-": 1, "x+": 0}).face_flows["x-"]
        self.assertAlmostEqual(through / result.flow, 1)
        coarse = emcs.upscale(field, (2, 2, 1))
        np.testing.assert_allclose([coarse.values, coarse.porosity * 200], 50)
        self.assertAlmostEqual(emcs.effective(coarse, axis="x").flow / result.flow, 1, 1)
        coarse.write(self.folder / "coarse")
        again = emcs.effective(emcs.read_field(self.folder / "coarse"), axis="x")
        self.assertAlmostEqual(again.flow, emcs.effective(coarse, axis="x").flow)

    def test_upscaled_layers_have_their_means(self):
        coarse = emcs.upscale(np.tile([[1.0], [4.0]], (3, 8)), (4, 2))
        self.assertEqual((coarse.shape, coarse.spacing), ((3, 2), (4, 2, 1)))
        np.testing.assert_allclose([np.asarray(coarse) / 2.5, coarse.values_y / 1.6], 1)

    def test_files_are_read_or_refused_by_their_cause(self):
        header = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 30\n"
        grid = emcs.read_field(self.written(header + "1 -9999\n3 4\n"))
        self.assertEqual((grid.values.tolist(), grid.spacing), ([[1, None], [3, 4]], (30, 30, 1)))
        self.assertEqual(emcs.read_field(self.written("1 2 3 4\n5 6\n"), (3, 2)).values[2, 0], 5)
        self.assertEqual(
            emcs.read_field(self.written("\0\1\0\2"), (1, 2), ">u2").values.tolist(), [[1, 2]]
        )
        with self.assertWarnsRegex(emcs.Remark, "OPERATE"):
            deck = emcs.read_field(self.written(DECK + "OPERATE\nPERMX 6* MULTX PERMY 2 /\n/\n"))
        self.assertEqual(deck.not_applied, ("OPERATE",))
        self.assertRaisesRegex(emcs.BadInput, "cannot read", emcs.read_field, self.folder / "none")

    @unittest.skipUnless(importlib.util.find_spec("matplotlib"), "needs Matplotlib")
    def test_results_draw_their_values(self):
        import matplotlib.pyplot

        matplotlib.use("agg")
        k = gallery.lognormal((12, 14))
        flow, effective = emcs.flow(k, faces={"x-": 1, "x+": 0}), emcs.effective(k)
        circuit = emcs.resistances(k, [(0, 0), (5, 5)], current=True)
        for result, values in (
            (flow, flow.pressure),
            (effective, effective.pressure),
            (circuit, circuit.current),
        ):
            self.assertEqual(result.plot().images[0].get_array().max(), values.max())
        self.assertEqual(emcs.upscale(k, (7, 6)).plot().images[0].get_array().shape, (2, 2))
        matplotlib.pyplot.close("all")

    def test_the_build_knows_other_platforms(self):
        spec = importlib.util.spec_from_file_location(
            "backend", Path(__file__).parents[1] / "backend.py"
        )
        backend = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(backend)
        self.assertEqual(
            backend._words(r'"C:\My tools\gcc.exe" -m64'), [r"C:\My tools\gcc.exe", "-m64"]
        )
        self.assertEqual(backend._words(r"ccache my\ cc"), ["ccache", "my cc"])
        for name, machine, tag in [
            ("macosx-14.2-arm64", "arm64", "macosx_14_0_arm64"),
            ("macosx-10.9-universal2", "arm64", "macosx_11_0_arm64"),
            ("macosx-10.9-universal2", "x86_64", "macosx_10_9_x86_64"),
            ("macosx-13-x86_64", "x86_64", "macosx_13_0_x86_64"),
            ("linux-x86_64", "x86_64", "linux_x86_64"),
        ]:
            with mock.patch("sysconfig.get_platform", lambda: name), mock.patch(
                "platform.machine", lambda: machine
            ):
                self.assertEqual(backend._platform_tag(), "py3-none-" + tag)
