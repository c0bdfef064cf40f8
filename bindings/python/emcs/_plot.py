"""Results as pictures. Matplotlib is needed only here."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import BadInput


def draw(values: NDArray[Any], title: str, ax: Any, layer: int | None, decades: float = 0) -> Any:
    """With `decades`, values that span over two get a logarithmic scale of at most so many."""
    try:
        import matplotlib.colors
        import matplotlib.pyplot
    except ImportError as error:
        raise ImportError("plot() needs Matplotlib: pip install matplotlib") from error
    if values.ndim == 3:
        layer = len(values) // 2 if layer is None else layer
        if not -len(values) <= layer < len(values):
            raise BadInput(f"`layer` is {layer}, but the field has {len(values)} layers")
        values, title = values[layer], f"{title}, z = {layer}"
    shown = np.where(getattr(values, "mask", False), np.nan, np.asarray(values, float))
    positive = shown[shown > 0]
    norm = None
    if decades > 0 and positive.size > 0 and positive.max() > 100 * positive.min():
        low = max(positive.min(), positive.max() / 10**decades)
        norm, shown = matplotlib.colors.LogNorm(low, positive.max()), shown.clip(low)
    ax = matplotlib.pyplot.subplots()[1] if ax is None else ax
    ax.figure.colorbar(ax.imshow(shown, norm=norm, interpolation="nearest"), ax=ax)
    ax.set(title=title, xlabel="x", ylabel="y", facecolor="lightgrey")
    return ax
