"""The mesh and the table that a variant reads."""

import itertools
import random
from collections.abc import Sequence

import numpy as np
from frame import Frame
from problem import SIDES, Array

Element = tuple[int, int, list[int]]  # Gmsh's type, the group and the nodes
BULK, INSERT = 11, 12


def temperature(x: Array) -> float:
    return float(0.3 + 0.2 * x[0] + 0.4 * x[1])


def vertices(f: Frame) -> Array:
    """A grid of points, in the problem's own frame."""
    p, r = f.p, random.Random(f.p.seed)
    counts = [p.coarse] * p.d + [1] * f.v.extruded
    moves = {
        i: [r.uniform(-1, 1) * p.distortion * all(0 < k < p.coarse for k in i) for _ in i]
        for i in itertools.product(range(p.coarse + 1), repeat=p.d)
    }
    grid = np.zeros([n + 1 for n in counts] + [f.d])
    for i in np.ndindex(grid.shape[:-1]):
        grid[i] = p.place((i + f.padded(moves[i[: p.d]])) / counts)
    for axis in list(range(p.d)) * p.refinements * (f.v.refined_by == "file"):
        halves = np.arange(2 * grid.shape[axis] - 1)
        grid = (grid.take(halves // 2, axis) + grid.take((halves + 1) // 2, axis)) / 2
    return grid


def elements(f: Frame, numbers: Array, corner: Sequence[int], axes: tuple[int, ...], group: int) -> list[Element]:
    """Those that fill the cell or face of the grid that reaches from a corner along some axes."""

    def node(steps: tuple[int, ...]) -> int:
        return int(numbers[tuple(c + (k in steps) for k, c in enumerate(corner))])

    if f.p.simplices or len(axes) == 1:
        kind = {1: 1, 2: 2, 3: 4}[len(axes)]
        return [(kind, group, [node(order[:k]) for k in range(len(axes) + 1)]) for order in itertools.permutations(axes)]
    ring = [(), axes[:1], axes[:2], axes[1:2]]
    if len(axes) == 2:
        return [(3, group, [node(steps) for steps in ring])]
    return [(5, group, [node(steps + top) for top in ((), axes[2:]) for steps in ring])]


def mesh_text(f: Frame) -> str:
    """Gmsh 2.2, with a group for each side, two materials and the field T."""
    p, d, grid = f.p, f.d, vertices(f)
    nodes = grid.reshape(-1, d)
    numbers = np.arange(1.0, len(nodes) + 1).reshape(grid.shape[:-1])
    counts = [n - 1 for n in numbers.shape]

    groups = [(d, BULK, "bulk"), (d, INSERT, "insert")]
    cells: list[Element] = []
    for i in itertools.product(*map(range, counts)):
        is_in_corner = min(i[:2]) * p.coarse >= (p.coarse - 1) * counts[0]
        cells += elements(f, numbers, i, tuple(range(d)), INSERT if is_in_corner else BULK)
    for axis, end in itertools.product(range(p.d if p.by_place else 0, d), range(2)):
        groups.append((d - 1, 1 + 2 * axis + end, SIDES[axis][end]))
        for i in itertools.product(*([end * n] if k == axis else range(n) for k, n in enumerate(counts))):
            cells += elements(f, numbers, i, tuple(k for k in range(d) if k != axis), groups[-1][1])

    def block(name: str, rows: list[str], head: str = "") -> str:
        return "\n".join([f"${name}", f"{head}{len(rows)}", *rows, f"$End{name}", ""])

    places = [" ".join(repr(float(c)) for c in np.append(f.position(x), 0)[:3]) for x in nodes]
    return (
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        + block("PhysicalNames", [f'{dimension} {tag} "{name}"' for dimension, tag, name in groups])
        + block("Nodes", [f"{i} {x}" for i, x in enumerate(places, 1)])
        + block("Elements", [f"{i} {kind} 2 {tag} {tag} {' '.join(map(str, own))}" for i, (kind, tag, own) in enumerate(cells, 1)])
        + block("NodeData", [f"{i} {temperature(x)!r}" for i, x in enumerate(nodes, 1)], '1\n"T"\n1\n0.0\n3\n0\n1\n')
    )


def table_text(f: Frame) -> str:
    """The field T on a grid along the variant's axes."""
    rows = [",".join("xyz"[: f.d]) + ",T"]
    for x in map(np.array, itertools.product([-4.0, 0.3, 4.0], repeat=f.d)):
        rows.append(",".join(repr(float(c)) for c in [*(f.v.length * (x + f.shift)), temperature(f.rotation.T @ x)]))
    return "\n".join(rows) + "\n"
