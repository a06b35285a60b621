"""Draws a problem: an element, a geometry, a law, and a condition for each side of a small distorted box."""

import dataclasses
import random
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SIDES = [("left", "right"), ("bottom", "top"), ("back", "front")]
SIZE = np.array([1.5, 1.0, 0.8])

# The kinds of side that leave a plate beside them some motion, and those that let no volume through.
LOOSE = ["free", "traction", "pressure", "force", "slip", "spring", "slip spring", "roller"]
SEALING = ["clamp", "given", "slip", "slip spring", "roller", "periodic", "image", "axis"]


@dataclasses.dataclass
class Side:
    axis: int
    end: int
    kind: str
    vector: Array
    moment: Array

    @property
    def name(self) -> str:
        return SIDES[self.axis][self.end]


class Problem:
    """All that is drawn at random, in the box's own frame and units."""

    def __init__(self, seed: int, r: random.Random) -> None:
        self.seed, self.random = seed, r
        self.geometry = r.choice(["plane strain", "plane stress", "axisymmetric", "3D"])
        self.d = 3 if self.geometry == "3D" else 2
        self.axisymmetric = self.geometry == "axisymmetric"
        self.draw_material()
        self.draw_mesh()
        self.draw_sides()
        self.draw_shape()
        self.draw_extras()

    def vector(self) -> Array:
        return np.array([self.random.choice([-1, 1]) * round(self.random.uniform(0.05, 1), 2) for _ in range(self.d)])

    def draw_material(self) -> None:
        r = self.random
        self.fluid = self.geometry != "plane stress" and r.random() < 0.4
        self.nonlinear = r.random() < 0.4
        self.model = r.choice(["neo-Hookean", "Mooney-Rivlin", "Yeoh", "Ogden", "Holzapfel"])
        self.load = r.choice([0.03, 0.15]) if self.nonlinear else 0.03
        self.poisson = r.choice([-0.5, 0.0, 0.3, 0.4999, 0.4999, 0.5, 0.5])
        self.insert = r.choice([None, "group", "where"])
        self.contrast = r.choice([0.1, 5, 1000])
        self.field = r.choice([None, None, "table", "mesh"])
        self.body_force = self.vector() if r.random() < 0.6 else None
        self.free_strain = not self.fluid and r.random() < 0.35

    def draw_mesh(self) -> None:
        r = self.random
        self.element = r.choice(["Q2-P1", "spectral", "P2+-P1", "P2-P1"])
        self.simplices = self.element.startswith("P2") or (self.d == 2 and r.random() < 0.2)
        self.degree = r.choice([2, 3, 4] if self.d == 2 else [2, 3])
        self.coarse = r.choice([2, 4]) if self.d == 2 else 2
        self.refinements = r.choice([0, 1, 2] if self.d == 2 else [0, 0, 1])
        if self.nonlinear and self.coarse == 4:
            self.refinements = min(self.refinements, 1)
        self.distortion = r.choice([0, 0.15])
        self.inner_radius = r.choice([0, 0.7]) if self.axisymmetric else 0
        self.by_place = r.random() < 0.3

    def draw_kinds(self) -> dict[str, str]:
        """The theme decides on two opposite sides, and on what the others may be."""
        r = self.random
        base, far = r.sample(SIDES[1 if self.axisymmetric else r.randrange(self.d)], 2)
        held, loaded = ["clamp", "clamp", "given", "spring", "slip spring"], ["traction", "pressure", "force", "spring"]
        at_base, at_far, beside = {
            "plain": (held, loaded, LOOSE + ["given", "clamp"]),
            "plate": (held, ["rigid force", "rigid pressure", "rigid spring", "rigid pressed"], LOOSE),
            "duct": (["flow rate"], ["free", "pressure", "spring"], ["clamp", "clamp", "slip", "slip spring"]),
            "closed": (["clamp"], ["clamp", "slip", "slip spring"], ["clamp", "slip", "slip spring"]),
            "piston": (["clamp"], ["rigid force", "rigid pressure"], ["slip"]),
            "floating": (["pressure", "slip", "roller"], ["pressure"], ["pressure"]),
        }[self.theme]
        kinds = {base: r.choice(at_base), far: r.choice(at_far)}
        for low, high in SIDES[: self.d]:
            if low not in kinds:
                is_periodic = not self.axisymmetric and r.random() < 0.3
                kinds[low], kinds[high] = ("periodic", "image") if is_periodic else r.choices(beside, k=2)
        if self.axisymmetric and self.inner_radius == 0:
            kinds["left"] = "axis"
        elif self.axisymmetric and self.theme == "plain" and r.random() < 0.5:
            kinds.update(bottom="periodic", top="image", left="given", right="traction")
        return kinds

    def draw_sides(self) -> None:
        """They are in the order of their sections, which is random."""
        r = self.random
        self.theme = r.choice(["plain", "plate", "duct" if self.fluid else "plate", r.choice(["closed", "piston"]), "floating"])
        self.kinds = self.draw_kinds()
        self.periodic = "periodic" in self.kinds.values()
        self.sides = [
            Side(axis, end, self.kinds[SIDES[axis][end]], self.vector(), np.array([r.uniform(-0.2, 0.2) for _ in range(3)]))
            for axis in range(self.d)
            for end in range(2)
        ]
        r.shuffle(self.sides)
        if self.theme in ("closed", "piston"):
            self.body_force = self.vector()
        if self.theme == "floating":  # Its load must be balanced.
            self.body_force, self.free_strain = None, not self.fluid

    def draw_shape(self) -> None:
        """The top may slope, and have a gentle kink in its middle."""
        is_box = self.theme in ("closed", "piston", "floating") or self.kinds["top"] == "image"
        self.taper = 0 if is_box or self.kinds["right"] == "image" else self.random.choice([0, 0.2])
        self.kink = 0 if is_box or self.kinds["top"] == "flow rate" else self.random.choice([0, 0, 0.05])

    def draw_extras(self) -> None:
        r = self.random
        self.patch = self.kinds["top"] in ("free", "traction") and r.random() < 0.4
        self.point = r.choice([None, None, None, "force", "held"])
        if self.theme == "floating":
            self.point = None
        if self.point == "held" and (self.theme in ("closed", "piston") or "rigid" in self.kinds["top"]):
            self.point = "force"
        if self.point and not self.fluid:  # The strain at a point is singular, and under the larger load a hyperelastic cell collapses.
            self.load = 0.03
        self.point_vector = self.vector()
        self.smoothing = r.random() < 0.5
        self.mean_pressure = self.theme == "closed" and self.is_incompressible() and r.random() < 0.7
        self.probes = [[r.uniform(0.05, 0.95) for _ in range(self.d)] for _ in range(3)]

    def place(self, unit: Iterable[float]) -> Array:
        """The point with these coordinates in the unit box."""
        x = np.array(list(unit), float)
        x *= SIZE[: len(x)]
        x[1] *= 1 + self.taper * x[0] + self.kink * abs(x[0] - SIZE[0] / 2)
        x[0] += self.inner_radius
        return x

    def plate_translations(self, plate: Side) -> Array:
        """The projection onto those that the plate's own section and the sides at its rim allow."""
        axes = np.eye(self.d)
        held = [axes[0] * self.axisymmetric, axes[plate.axis] * (plate.kind == "rigid pressed")]
        for side in self.sides:
            if side.axis != plate.axis and "slip" in side.kind and side.name == "top":
                ends = [plate.end] if plate.axis == 0 else [0, 1]
                held += [axes[1] - (self.taper + self.kink * (2 * end - 1)) * axes[0] for end in ends]
            elif side.axis != plate.axis and ("slip" in side.kind or side.kind == "roller"):
                held.append(axes[side.axis])
        projection: Array = axes - np.linalg.pinv(held) @ np.array(held)
        return projection

    def is_incompressible(self) -> bool:
        return self.fluid or (self.poisson == 0.5 and not self.insert and self.geometry != "plane stress")

    def is_ill_posed(self) -> bool:
        """Whether a load drives a free body, a plate cannot move, or a closed and incompressible body must change its volume."""
        if self.theme == "floating" and self.geometry == "plane stress" and self.nonlinear:
            return True  # A pressure on the rim of a sheet is out of balance once the thickness varies.
        plates = [self.plate_translations(side) for side in self.sides if "rigid" in side.kind]
        if any(np.allclose(translations, 0) for translations in plates):
            return True
        is_closed = all(np.allclose(plates[0][s.axis], 0) if "rigid" in s.kind else s.kind in SEALING for s in self.sides)
        changes_volume = self.free_strain or bool({"given", "rigid pressed"} & set(self.kinds.values()))
        return is_closed and self.is_incompressible() and changes_volume

    def __str__(self) -> str:
        law = ("non-Newtonian" if self.fluid else self.model) if self.nonlinear else "Stokes" if self.fluid else "linear"
        sides = ", ".join(f"{side.name} {side.kind}" for side in self.sides)
        names = "insert field free_strain point patch by_place taper kink refinements smoothing mean_pressure".split()
        extras = ", ".join(f"{name} = {getattr(self, name)}" for name in names if getattr(self, name))
        return f"{self.element}, {self.geometry}, {law}; {sides}; {extras}"


def draw(seed: int) -> Problem:
    """A problem that has a solution, so the program may neither refuse it nor fail."""
    r = random.Random(seed)
    while (problem := Problem(seed, r)).is_ill_posed():
        pass
    return problem
