"""Draws the tutorial's figures from its own code. Needs the package and Matplotlib."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

HERE = Path(__file__).parent


def run_example(containing: str) -> dict[str, Any]:
    text = (HERE / "tutorial.md").read_text(encoding="utf-8")
    names: dict[str, Any] = {}
    exec(
        next(c for c in re.findall(r"```python\n(.*?)```", text, re.DOTALL) if containing in c),
        names,
    )
    return names


def draw(name: str, panels: list[tuple[str, Any, str]], outline: Any = None) -> None:
    figure, axes = plt.subplots(
        1, len(panels), figsize=(3.1 * len(panels), 3.9), layout="constrained"
    )
    for axis, (title, values, colours) in zip(axes, panels):
        image = axis.imshow(values, cmap=colours, origin="lower", interpolation="nearest")
        if outline is not None:
            axis.contour(outline, [0.5], colors="grey", linewidths=0.7)
        axis.set_title(title, fontsize=10)
        axis.set(xticks=[], yticks=[])
        figure.colorbar(image, ax=axis, location="bottom", shrink=0.9, pad=0.03, format="%.2g")
    figure.savefig(HERE / name, dpi=90)


def aquifer() -> None:
    example = run_example("storage")
    head = example["state"].pressure
    draw(
        "aquifer.png",
        [
            ("log10 of the transmissivity", np.log10(example["k"]), "cividis"),
            ("The last head, m", head, "viridis"),
            ("The drawdown, m", example["before"].pressure - head, "magma"),
        ],
    )


def supports() -> None:
    example = run_example("box_supports")
    k, sets, basis = example["k"], example["supports"], example["basis"]
    middle = len(sets) // 2
    count = np.zeros(k.size)
    for j in middle, middle + 1:
        count[sets[j]] += 1
    function = np.full(k.size, np.nan)
    function[sets[middle]] = basis[:, middle].toarray().ravel()[sets[middle]]
    combination = basis @ np.random.RandomState(0).uniform(size=basis.shape[1])
    window = np.s_[48:85, 46:87]
    draw(
        "supports.png",
        [
            ("1. The medium: log10 of k", np.log10(k)[window], "cividis"),
            (
                "2. Two supports, dark where they overlap.\nEach is also a subdomain",
                count.reshape(k.shape)[window],
                "Blues",
            ),
            (
                "3. The basis function of the left one:\nflat on each island",
                function.reshape(k.shape)[window],
                "magma",
            ),
            (
                "4. A member of the coarse space:\na weighted sum of all functions",
                combination.reshape(k.shape)[window],
                "magma",
            ),
        ],
        outline=(k[window] > 1).astype(float),
    )


aquifer()
supports()
