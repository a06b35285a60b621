"""The ways to solve one problem, whose answers must agree."""

import dataclasses
import random

import numpy as np
from problem import Array, Problem


@dataclasses.dataclass
class Variant:
    """One way to solve a problem. It must agree with the one named `like`."""

    name: str
    like: str | None = "base"
    tolerance: float = 2e-5
    entries: dict[str, str] = dataclasses.field(default_factory=dict)  # by their paths, in place of `DEFAULTS`
    constants: dict[str, float] = dataclasses.field(default_factory=dict)  # in place of `CONSTANTS`
    in_parallel: bool = False  # It is also solved on ranks and threads.

    # The frame and the units
    rotation: Array | None = None
    shift: Array | None = None
    length: float = 1
    stress: float = 1

    # The mesh
    extruded: bool = False  # a 3D slab or sector in place of a 2D mesh
    refined_by: str = "Refinements"  # or "Subdivisions", or the "file"

    # The law and the loads
    tiny_strain: bool = False  # a hyperelastic model under so small a load that it is linear
    flat_viscosity: bool = False  # It uses strain_rate, to no effect.
    path: bool = False  # The loads grow as the square of the load factor.

    @property
    def factor(self) -> float:
        """On all loads. The answers are divided by it."""
        return 1e-5 if self.tiny_strain else 1


# A study must give an entry in all its cases, so each that a variant sets needs its default here.
DEFAULTS = {
    "Solver/Schwarz/Coarse space": "automatic",
    "Solver/Schwarz/Subdomain size": "automatic",
    "Discretization/Evaluation": "cell centres",
    "Loading/Steps": "automatic",
    "Solver/Method": "gmres",
    "Solver/Tolerance": "1e-8",
    "Solver/Formulation": "saddle point",
    "Solver/Schwarz/Levels": "automatic",
    "Solver/Schwarz/Subdomains": "automatic",
    "Solver/Schwarz/Variant": "multiplicative",
}

# a and b scale loads, k the springs and m the modulus. w is a threshold of Where.
CONSTANTS = {"a": 1, "b": 1, "k": 1, "m": 1, "w": 0.8137}

DIRECT = {"Solver/Method": "direct"}
TWO_LEVELS = {"Solver/Schwarz/Levels": "2"}
GDSW = {"Solver/Schwarz/Coarse space": "GDSW", "Solver/Schwarz/Subdomain size": "12"}
CG = {"Solver/Formulation": "positive definite", "Solver/Method": "cg", "Solver/Schwarz/Variant": "hybrid"}


def patches(r: random.Random) -> dict[str, str]:
    return {"Solver/Schwarz/Subdomains": r.choice(["vertex patches", "graph partition"])}


def solvers(p: Problem, r: random.Random) -> list[Variant]:
    result = [
        Variant("direct", entries=DIRECT),
        Variant("levels", entries=TWO_LEVELS, in_parallel=True),
        Variant("patches", entries=patches(r), in_parallel=True),
        Variant("gdsw", entries=GDSW, in_parallel=True),
    ]
    if not (p.fluid or p.nonlinear or p.poisson == 0.5 or p.element == "P2-P1"):
        result.append(Variant("cg", entries=CG, in_parallel=True))
    return result


def rotation(p: Problem, r: random.Random) -> Array:
    """Any that the problem's sections can follow. A body of revolution is mirrored end for end."""
    if p.axisymmetric:
        return np.diag([1.0, -1.0])
    matrix: Array
    if {"roller", "rigid pressed"} & set(p.kinds.values()):  # These name components, so take quarter turns.
        matrix = np.eye(p.d)[r.sample(range(p.d), p.d)] * [r.choice([-1, 1]) for _ in range(p.d)]
    else:
        matrix = np.linalg.qr([[r.gauss(0, 1) for _ in range(p.d)] for _ in range(p.d)])[0]
    matrix[:, 0] *= np.sign(np.linalg.det(matrix))
    return matrix


def frames(p: Problem, r: random.Random) -> list[Variant]:
    shift = np.array([0 if p.axisymmetric and k == 0 else r.uniform(-30, 30) for k in range(p.d)])
    return [
        Variant("moved", rotation=rotation(p, r), shift=shift, in_parallel=True),
        Variant("units", length=r.choice([1e-6, 1e-3, 1e5]), stress=r.choice([1e-6, 1e9, 1e21])),
    ]


def meshes(p: Problem, r: random.Random) -> list[Variant]:
    """Other ways to the same fine mesh."""
    result = []
    if p.refinements > 0:
        result.append(Variant("subdivided", refined_by="Subdivisions" if p.simplices else r.choice(["Subdivisions", "file"])))

    # Extruded triangles, a sector that reaches the axis, and a point that is no line would be other discrete problems.
    # Smoothing weighs the points of a sector by their radii, and those of a cross-section alike.
    has_twin = (p.geometry == "plane strain" or (p.inner_radius > 0 and not p.smoothing)) and not p.simplices and not p.point
    is_cheap = p.refinements < 2 and (p.element == "Q2-P1" or (p.degree < 4 and p.coarse == 2))
    if has_twin and is_cheap:
        result.append(Variant("extruded", tolerance=5e-3 if p.axisymmetric else 2e-5, extruded=True))
    return result


def forms(p: Problem, r: random.Random) -> list[Variant]:
    """Load steps, and nonlinear laws that come to linear ones."""
    steps = {"Loading/Steps": "2"}
    result = [Variant("steps", entries=steps, in_parallel=True), Variant("path", entries=steps, path=True)]
    if p.fluid and not p.nonlinear:  # A viscosity that uses strain_rate is taken at the quadrature points.
        like = "at points" if p.field else "base"
        at_points = Variant("at points", None if p.field else "base", entries={"Discretization/Evaluation": "quadrature points"})
        result += [at_points, Variant("flat viscosity", like, flat_viscosity=True)]

    # A hyperelastic model takes the free strain and a negative lambda at each point, where Hooke's law projects them.
    coarse_pressure = p.element == "P2-P1" or (p.element == "spectral" and (p.degree == 2 or p.geometry == "plane stress"))
    has_linear_limit = p.poisson > 0 and not (p.free_strain and coarse_pressure) and p.model != "Holzapfel"  # Fibres are slack at rest.
    # Its Mean pressure is that of the mean stress, which on a face is Hooke's pressure only as the mesh gets fine.
    if not p.fluid and not p.nonlinear and has_linear_limit and not p.mean_pressure:
        result.append(Variant("tiny strain", tolerance=2e-4, tiny_strain=True))
    return result


def reuse(p: Problem, r: random.Random) -> list[Variant]:
    """Cases in a row that may share a mesh, a matrix or a factorization, against the same cases alone."""
    if p.nonlinear:
        return []
    changes: list[dict[str, float]] = [{"a": -2}, {"b": 3}, {"a": 0}, {"k": 7}, {"a": 0.5}, {"m": 2}, {"w": 1.2}, {"b": -1}]
    series: list[dict[str, float]] = []
    for change in r.sample(changes, 5):
        series.append((series[-1] if series else {}) | change)
    solver = r.choice([DEFAULTS, DIRECT, TWO_LEVELS, patches(r)])

    # A change of tolerance stops all reuse.
    alone = [Variant(f"alone {i}", None, constants=c, entries={"Solver/Tolerance": f"{9 - i}e-9"}) for i, c in enumerate(series)]
    return alone + [Variant(f"reuse {i}", f"alone {i}", constants=c, entries=solver, in_parallel=True) for i, c in enumerate(series)]


def variants(p: Problem) -> list[Variant]:
    r = random.Random(p.seed)
    families = [solvers, frames, meshes, forms, reuse]
    return [Variant("base", None, in_parallel=True)] + [v for family in families for v in family(p, r)]
