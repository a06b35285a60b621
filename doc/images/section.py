"""Draws a field of a solution in its plane, or in the middle plane z of a 3D body, with arrows for the displacement."""

import argparse

import matplotlib.pyplot as plt
import meshio
import numpy as np
from matplotlib.colors import LogNorm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solution")
    parser.add_argument("picture")
    parser.add_argument("field")
    parser.add_argument("label")
    parser.add_argument("--log", action="store_true")
    arguments = parser.parse_args()

    mesh = meshio.read(arguments.solution)
    x, cells = mesh.points, mesh.cells[0].data
    in_plane = np.isclose(x[:, 2], (x[:, 2].min() + x[:, 2].max()) / 2)
    triangles = []
    for cell in cells:
        corners = cell[in_plane[cell]]
        if len(corners) >= 3:
            arms = x[corners] - x[corners].mean(axis=0)
            corners = corners[np.argsort(np.arctan2(arms[:, 1], arms[:, 0]))]
            triangles += [corners[[0, i - 1, i]] for i in range(2, len(corners))]

    values = mesh.point_data[arguments.field].reshape(len(x), -1)
    values = values[:, 0] if values.shape[1] == 1 else np.linalg.norm(values, axis=1)
    figure, axes = plt.subplots(figsize=(5.2, 4), layout="constrained")
    colors = axes.tripcolor(x[:, 0], x[:, 1], triangles, values, shading="gouraud", norm=LogNorm() if arguments.log else None)
    colors.set_clim(values[in_plane].min(), values[in_plane].max())
    figure.colorbar(colors, label=arguments.label)

    # One arrow in each square of a coarse grid, at the node nearest its centre.
    nodes = np.flatnonzero(in_plane)
    places = x[nodes, :2] / np.ptp(x[:, 0]) * 22
    nodes = nodes[np.linalg.norm(places - places.round(), axis=1) < 0.25]
    nodes = nodes[np.unique((x[nodes, :2] / np.ptp(x[:, 0]) * 22).round(), axis=0, return_index=True)[1]]
    u = mesh.point_data["displacement"][nodes]
    axes.quiver(x[nodes, 0], x[nodes, 1], u[:, 0], u[:, 1], color="white", scale=16 * np.abs(u).max())
    axes.set_aspect("equal")
    figure.savefig(arguments.picture, dpi=100)


if __name__ == "__main__":
    main()
