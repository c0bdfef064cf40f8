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


plate()
rock()
reservoir()
