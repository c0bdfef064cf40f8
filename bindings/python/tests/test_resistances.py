import itertools
import os
import unittest
from pathlib import Path

import numpy as np

import emcs
from emcs import gallery

DATA = os.environ.get("DATA")


def by_each_pair(k, labels, neighbours, mean):
    """From a dense inverse of the network in which the cells of a label are one node."""
    node = np.where(labels > 0, -labels, np.arange(k.size).reshape(k.shape))
    names, node = np.unique(node, return_inverse=True)
    node, weights = node.reshape(k.shape), np.zeros((len(names),) * 2)
    for (j, i), (dj, di) in itertools.product(
        np.ndindex(k.shape), [(0, 1), (1, 0), (1, 1), (1, -1)][: neighbours // 2]
    ):
        if j + dj < k.shape[0] and 0 <= i + di < k.shape[1] and k[j, i] * k[j + dj, i + di] > 0:
            a, b = k[j, i], k[j + dj, i + di]
            middle = (a + b) / 2 if mean == "arithmetic" else 2 * a * b / (a + b)
            weights[node[j, i], node[j + dj, i + di]] += middle / np.hypot(dj, di)
    weights += weights.T
    green = np.linalg.pinv(np.diag(weights.sum(1)) - weights, hermitian=True)
    points = np.flatnonzero(names < 0)[::-1]
    resistances, current = np.zeros((len(points),) * 2), np.zeros(len(names))
    for (m, a), (n, b) in itertools.combinations(enumerate(points), 2):
        v = green[a] - green[b]
        resistances[m, n] = resistances[n, m] = v[a] - v[b]
        flows = weights * (v[:, None] - v)
        current += np.maximum(flows.clip(0).sum(0), flows.clip(0).sum(1))
    return resistances, np.where(k > 0, current[node], np.nan)


class ResistancesTest(unittest.TestCase):
    def test_resistors_in_series_at_a_high_contrast(self):
        k = np.ones((1, 3000))
        k[0, 1000:2000] = 1e-12
        points = [(0, 0), (0, 2999), (0, 2990), (0, 2992)]
        r = emcs.resistances(k, points).resistances
        np.testing.assert_allclose([r[0, 1], r[1, 2], r[2, 3]], [1e15, 9, 2], rtol=1e-6)
        with self.assertRaisesRegex(emcs.NotConverged, "current"):
            emcs.resistances(k, points, current=True)

    def test_regions_and_their_current_agree_with_each_pair(self):
        k = gallery.lognormal((26, 28), 2)
        k[10:14, 5:20] = 0
        labels = np.zeros(k.shape, int)
        labels[0:3, 0:2], labels[20:22, 20:25], labels[5, 9], labels[25, 0], labels[2, 27] = (
            3,
            7,
            8,
            11,
            12,
        )
        labels[24, 10] = labels[7, 22] = 20
        for neighbours, mean in (4, "harmonic"), (8, "arithmetic"), (8, "harmonic"):
            result = emcs.resistances(k, labels, neighbours, mean, current=True)
            resistances, current = by_each_pair(k, labels, neighbours, mean)
            self.assertEqual(result.labels.tolist(), [3, 7, 8, 11, 12, 20])
            np.testing.assert_allclose(result.resistances, resistances, rtol=1e-6)
            np.testing.assert_allclose(result.current, current, atol=1e-6)

    def test_many_points_on_two_wires(self):
        k = np.full((3, 400), 2.0)
        k[1] = np.inf
        places = [(2 * (n % 5 == 0), 4 * n) for n in range(100)]
        result = emcs.resistances(k, places, resistance=True)
        row, x = np.transpose(places)
        expected = np.where(row[:, None] == row, 2.0 * abs(x[:, None] - x), np.inf)
        np.testing.assert_allclose(result.resistances, expected, rtol=1e-6)
        self.assertIsNone(result.current)

    @unittest.skipUnless(DATA, "needs DATA=")
    def test_the_case_of_circuitscape(self):
        folder = Path(DATA, "formats/circuitscape")
        cells, points = (emcs.read_field(folder / f"{name}.asc") for name in ("cellmap", "points"))
        with self.assertWarnsRegex(emcs.Remark, "has 51 .* closed"):
            result = emcs.resistances(cells, points, current=True, resistance=True)
        table = np.loadtxt(folder / "sgVerify4_resistances.out")
        self.assertEqual(result.labels.tolist(), table[0, 1:].tolist())
        np.testing.assert_allclose(
            result.resistances, np.where(table < 0, np.inf, table)[1:, 1:], rtol=1e-7
        )
        current = np.loadtxt(folder / "sgVerify4_cum_curmap.asc", skiprows=6)
        np.testing.assert_allclose(np.nan_to_num(result.current), current.clip(0), atol=1e-5)

    def test_bad_input_names_the_argument_and_the_cell(self):
        k = np.ones((4, 5))
        k[1, 2] = 0
        ends = [(0, 0), (3, 4)]
        for words, arguments in [
            (r"`points` has 3 .*\(1, 2\), which is closed", (k, ends + [(1, 2)])),
            (r"`points` has 2 .*\(1, 2\), which is closed", (k, 2 * (k == 0) + np.eye(4, 5, 4))),
            (r"`points` has both 1 and 3", (k, ends + [(0, 0)])),
            (r"`points` has the shape \(5, 4\)", (k, np.ones((5, 4)))),
            (r"needs two", (k, ends[:1])),
            (r"`neighbours` is 4 or 8", (k, ends, 6)),
            (
                r"`neighbours` can be 8 only on a map",
                (np.ones((2, 2, 2)), [(0, 0, 0), (1, 1, 1)], 8),
            ),
            (r"\(1, 2\) holds 0, but a resistance", (k, ends, 4, "harmonic", False, True)),
        ]:
            self.assertRaisesRegex(emcs.BadInput, words, emcs.resistances, *arguments)
