"""Makes the small inputs of the tutorial, beside this file. Needs the package and tifffile."""

import gzip
import io
from pathlib import Path

import numpy as np
import scipy.io
import tifffile

from emcs import gallery

HERE = Path(__file__).parent


def write_packed(name: str, content: bytes) -> None:
    (HERE / name).write_bytes(gzip.compress(content, mtime=0))


def plate() -> None:
    """Heat flow in a plate whose grains conduct ten thousand times as well as the rest."""
    text = io.BytesIO()
    matrix = gallery.diffusion(gallery.clipped((80, 80), contrast=1e4))
    scipy.io.mmwrite(text, matrix, symmetry="symmetric", precision=17)
    write_packed("plate.mtx.gz", text.getvalue())


def rock() -> None:
    tifffile.imwrite(HERE / "rock.tif", gallery.rock((64, 96, 96)), compression="zlib")


def reservoir() -> None:
    """Six layers of rock, each two cells thick."""
    layers = [10 * gallery.lognormal((40, 30), 2, length=12, seed=seed) for seed in range(6)]
    rows = np.repeat(layers, 2, axis=0).reshape(-1, 10)
    values = "\n".join(" ".join(f"{k:.3g}" for k in row) for row in rows)
    deck = f"DIMENS\n30 40 12 /\nDX\n14400*20 /\nDY\n14400*20 /\nDZ\n14400*2 /\nPERMX\n{values} /\n"
    deck += "COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\nMULTIPLY\nPERMZ 0.1 /\n/\n"
    write_packed("reservoir.grdecl.gz", deck.encode())


def landscape() -> None:
    """Resistances of forest, grass and fields, a river with two fords, and a lake with no data."""
    cover = gallery.gaussian((120, 160), length=12, seed=3)
    resistance = np.select([cover > 0.3, cover > -0.6], [1, 5], 25)
    row, column = np.indices(cover.shape)
    is_ford = (abs(row - 25) < 2) | (abs(row - 95) < 2)
    resistance[(abs(column - 80 - 12 * np.sin(row / 15)) < 2) & ~is_ford] = 500
    resistance[np.hypot(row - 60, column - 35) < 14] = -9999
    text = io.BytesIO()
    header = "ncols 160\nnrows 120\nxllcorner 400000\nyllcorner 5200000\ncellsize 100"
    np.savetxt(text, resistance, "%d", header=header + "\nNODATA_value -9999", comments="")
    write_packed("landscape.asc.gz", text.getvalue())
    reserves = "label,x,y\n1,401550,5210050\n2,402050,5201550\n3,414050,5206050\n"
    (HERE / "reserves.csv").write_text(reserves, encoding="ascii")


plate()
landscape()
rock()
reservoir()
