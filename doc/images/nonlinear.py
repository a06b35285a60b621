"""Draws the output of prm/rubber_mount.prm or prm/glacier.prm."""

import argparse
import csv
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LightSource, LogNorm, Normalize
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection


def rubber_mount(folder: Path) -> Figure:
    mesh = meshio.read(folder / "solution.vtu")
    triangles = mesh.cells[0].data[:, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]].reshape(-1, 3)
    _, places, counts = np.unique(mesh.points[triangles].mean(axis=1).round(6), axis=0, return_inverse=True, return_counts=True)
    triangles = triangles[counts[places] == 1]
    corners = (mesh.points + mesh.point_data["displacement"])[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    light = LightSource(100, 35).shade_normals(normals / np.linalg.norm(normals, axis=1, keepdims=True))
    scale = ScalarMappable(Normalize(1, 1.8))
    colors = scale.to_rgba(mesh.point_data["stretches"][triangles, 0].mean(axis=1))[:, :3] * (0.65 + 0.35 * light[:, None])

    figure = plt.figure(figsize=(10, 3.8), layout="constrained")
    body = figure.add_subplot(1, 2, 1, projection="3d", proj_type="ortho", elev=18, azim=-12)
    body.add_collection3d(Poly3DCollection(corners, facecolors=colors, edgecolors=colors, linewidths=0.2))
    body.set(xlim=(-1, 1), ylim=(-1, 1.7), zlim=(0, 1.4))
    body.set_box_aspect((2, 2.7, 1.4), zoom=1.33)
    body.set_axis_off()
    figure.colorbar(scale, ax=body, label="greatest stretch", shrink=0.8, extend="max")

    with (folder / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    plot = figure.add_subplot(1, 2, 2)
    shear = [float(row["point_1_displacement_y"]) for row in rows]
    for component, sign, label in [("y", 1, "shear"), ("z", -1, "compression")]:
        plot.plot(shear, [sign * float(row[f"boundary_top_reaction_force_{component}"]) for row in rows], "o-", label=label)
    plot.set(xlabel="sideways displacement (cm)", ylabel="force on the top (N)")
    plot.legend()
    return figure


def glacier(folder: Path) -> Figure:
    mesh = meshio.read(folder / "solution.vtu")
    x, y = mesh.points[:, 0] / 1000, mesh.points[:, 1]
    triangles = mesh.cells[0].data[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
    figure, (upper, lower) = plt.subplots(2, figsize=(8, 4.4), sharex=True, layout="constrained")
    for axes, values, norm, label in [
        (upper, mesh.point_data["displacement"][:, 0], None, "speed along x (m/a)"),
        (lower, mesh.point_data["viscosity"].ravel(), LogNorm(1e6, 1e8), "viscosity (Pa a)"),
    ]:
        figure.colorbar(axes.tripcolor(x, y, triangles, values, shading="gouraud", norm=norm), label=label)
        axes.set_ylabel("height (m)")
    lower.set_xlabel("x (km)")
    return figure


def main() -> None:
    drawings = {"rubber_mount": rubber_mount, "glacier": glacier}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=drawings)
    parser.add_argument("folder", type=Path)
    parser.add_argument("picture")
    arguments = parser.parse_args()
    drawings[arguments.case](arguments.folder).savefig(arguments.picture, dpi=100)


if __name__ == "__main__":
    main()
