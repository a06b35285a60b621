"""Takes a problem's own coordinates and units to those of a variant, as numbers and as expressions."""

import numpy as np
from numpy.typing import ArrayLike
from problem import SIZE, Array, Problem
from variants import Variant

SECTOR = 0.02  # radians


def number(value: float) -> str:
    return f"({float(value)!r})"


class Frame:
    def __init__(self, p: Problem, v: Variant) -> None:
        self.p, self.v = p, v
        self.d = 3 if v.extruded else p.d
        self.rotation = np.eye(self.d) if v.rotation is None else v.rotation
        self.shift = np.zeros(self.d) if v.shift is None else v.shift
        self.is_sector = v.extruded and p.axisymmetric
        share = SECTOR / (2 * np.pi) if self.is_sector else SIZE[2] if v.extruded else 1
        self.area: float = v.length ** (2 if p.axisymmetric else p.d - 1) * share
        self.force = v.stress * self.area

    def padded(self, vector: ArrayLike) -> Array:
        values = np.array(vector, float)
        return np.append(values, np.zeros(self.d - len(values)))

    def position(self, x: Array) -> Array:
        if self.is_sector:
            x = np.array([x[0], x[1], x[0] * np.tan(SECTOR * (x[2] / SIZE[2] - 0.5))])
        return self.v.length * (self.rotation @ x + self.shift)

    def point(self, x: Array) -> str:
        """In an extruded body, it is half way through."""
        return ", ".join(repr(float(c)) for c in self.position(np.append(x, SIZE[2] / 2)[: self.d]))

    def coordinate(self, k: int) -> str:
        """The problem's own coordinate, as an expression of the variant's."""
        terms = [
            f"{number(self.rotation[i, k])}*({'xyz'[i]}/{number(self.v.length)}-{number(self.shift[i])})"
            for i in range(self.d)
            if self.rotation[i, k] != 0
        ]
        return f"({'+'.join(terms)})"

    def unit_coordinate(self, k: int) -> str:
        """Likewise that in the unit box, which undoes `Problem.place`."""
        x = f"({self.coordinate(0)}-{self.p.inner_radius})"
        height = f"(1+{self.p.taper}*{x}+{self.p.kink}*abs({x}-{SIZE[0] / 2}))"
        return f"({x if k == 0 else self.coordinate(k)}/{height if k == 1 else SIZE[k]})"

    def vector(self, vector: ArrayLike, scale: float, factor: str) -> str:
        return "; ".join(f"{number(c * scale)}*{factor}" for c in self.rotation @ self.padded(vector))

    def component(self, k: int, scale: float, factor: str) -> str:
        """One that is given while the others are free. The frame's axes must lie along the problem's."""
        return "; ".join(f"{number(c * scale)}*{factor}" if c != 0 else "free" for c in self.rotation[:, k])
