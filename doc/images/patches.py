"""Draws the subdomains of two runs, one of them with its layers of overlap, and a vertex patch."""

import argparse
from typing import Any

import matplotlib.pyplot as plt
import meshio
from matplotlib.collections import PolyCollection

Vertex = tuple[float, ...]

# The boundary of a Q2 cell, whose nodes are counted x first.
OUTLINE = [0, 1, 2, 5, 8, 7, 6, 3]


class Cells:
    def __init__(self, file: str) -> None:
        mesh = meshio.read(file)
        self.outlines = mesh.points[:, :2].reshape(-1, 9, 2)[:, OUTLINE]
        self.vertices: list[set[Vertex]] = [{tuple(x) for x in outline[::2].round(4)} for outline in self.outlines]
        self.subdomains = list(mesh.point_data["subdomain"].ravel()[::9])

    def subdomain_at(self, x: float, y: float) -> set[int]:
        cell = ((self.outlines.mean(axis=1) - (x, y)) ** 2).sum(axis=1).argmin()
        return {c for c, subdomain in enumerate(self.subdomains) if subdomain == self.subdomains[cell]}

    def touching(self, vertices: set[Vertex]) -> set[int]:
        return {c for c, own in enumerate(self.vertices) if own & vertices}

    def draw(self, axes: Any, title: str, core: set[int], n_layers: int) -> None:
        numbers = list(dict.fromkeys(self.subdomains))
        colors: list[object] = [str(0.98 - 0.05 * (numbers.index(subdomain) * 2 % 5)) for subdomain in self.subdomains]
        patches = [core]
        for _ in range(n_layers):
            patches.append(self.touching(set().union(*(self.vertices[c] for c in patches[-1]))))
        for patch, color in reversed(list(zip(patches, ["#1f77b4", "#ff9f40", "#ffd9a8"]))):
            for c in patch:
                colors[c] = color
        axes.add_collection(PolyCollection(self.outlines, facecolors=colors, edgecolors="0.45", linewidths=0.3))
        axes.autoscale()
        axes.set(title=title, aspect="equal")
        axes.axis("off")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("squares", "parts", "picture"):
        parser.add_argument(name)
    arguments = parser.parse_args()

    squares, parts = Cells(arguments.squares), Cells(arguments.parts)
    figure, axes = plt.subplots(1, 3, figsize=(11, 3), width_ratios=[1, 2, 1], layout="constrained")
    squares.draw(axes[0], "coarse cells, overlap 2", squares.subdomain_at(0.4, 0.6), 2)
    parts.draw(axes[1], "graph partition, overlap 2", parts.subdomain_at(0.95, 0.7), 2)
    squares.draw(axes[2], "a vertex patch", squares.touching({(0.375, 0.625)}), 0)
    figure.savefig(arguments.picture, dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    main()
