"""
Random small problems against a dense solve in higher precision: an answer is right, or the case fails.

LAMELLA_RANDOM_CASES sets their number, and LAMELLA_RANDOM_SEED the first seed.
"""

import functools
import math
import os
import random

import numpy as np
import pytest
from dense_reference import REAL, Reference

pytestmark = pytest.mark.skipif(np.finfo(REAL).eps > 1e-18, reason="longdouble is no wider than double here")

FIRST, COUNT, BATCH = int(os.environ.get("LAMELLA_RANDOM_SEED", 0)), int(os.environ.get("LAMELLA_RANDOM_CASES", 60)), 20
ACCURACY = 1e-5


@functools.cache
def function(text):
    """An expression of the program, or several, as a function of a point."""
    parts = [compile(part.strip(), "", "eval") for part in text.split(";")]
    names = {**vars(math), "free": None}

    def evaluate(x):
        values = [eval(part, names, dict(zip("xyz", map(float, x)))) for part in parts]
        return values if len(parts) > 1 else values[0]

    return evaluate


class RandomCase:
    def __init__(self, seed, dimension):
        self.seed, self.dimension = seed, dimension
        self.random = random.Random(seed)
        self.entries = {}
        self.contrast = self.random.choice([1, 1e8, self.power(0, 8), self.power(4, 8)])
        self.length, self.modulus = self.power(-6, 6), self.power(-3, 21)
        self.choose_mesh()
        self.choose_material()
        self.choose_conditions()
        self.entries["Solver/Method"] = self.random.choice(["gmres", "gmres", "gmres", "direct"])
        # The program may solve a small problem directly, unless it is given a kind of subdomain.
        self.entries["Solver/Schwarz/Subdomains"] = self.random.choice(["automatic", "automatic", "vertex patches"])
        self.reference = Reference(self.counts, function(self.entries["Mesh/Transformation"]), self.material, self.body_force, self.faces)
        self.probed = self.random.sample(range(len(self.reference.cells)), min(16, len(self.reference.cells)))
        self.entries["Output/Points"] = "; ".join(", ".join(map(repr, map(float, x))) for x in self.reference.centers[self.probed])

    def power(self, low, high):
        return 10 ** self.random.uniform(low, high)

    def wave(self):
        """A function of order one that varies across the body."""
        terms = [f"{self.random.uniform(-6, 6) / self.length!r} * ({x} - {o!r})" for x, o in zip("xyz", self.offset)]
        return f"sin({self.random.uniform(0, 6)!r} + {' + '.join(terms)})"

    def choose_mesh(self):
        d, r = self.dimension, self.random
        # A dense solve of 200 cells in 3D is too slow for a test.
        most = self.power(0, math.log10(200 if d == 2 else 48))
        refinements = r.choice([k for k in range(4) if 2 ** (d * k) <= most])
        coarse = [1] * d
        for k in r.choices(range(d), k=40):
            if math.prod(coarse) / coarse[k] * (coarse[k] + 1) * 2 ** (d * refinements) <= most:
                coarse[k] += 1
        self.counts = [n << refinements for n in coarse]
        self.entries["Mesh/Arguments"] = " : ".join([",".join(map(str, coarse)), ",".join("0" * d), ",".join("1" * d), "true"])
        self.entries["Mesh/Refinements"] = refinements

        # Rounding the coordinates bends an oblique wall, which strains a stiff part that slides along it.
        self.is_oblique = r.random() < 0.3
        far = r.choice([0, self.power(0, 5)])
        far = min(far, 1e7 / self.contrast) if self.is_oblique else far
        self.offset = [far * self.length * r.uniform(-1, 1) for _ in range(d)]
        axes = np.eye(d)
        if self.is_oblique:
            axes = np.linalg.qr([[r.gauss(0, 1) for _ in range(d)] for _ in range(d)])[0]
            axes[:, 0] *= np.sign(np.linalg.det(axes))
        axes = axes * [self.length * r.choice([1, self.power(-1.3, 0)]) for _ in range(d)]
        bend = r.choice([0, 0.3])
        bent = [f"({x} + {bend} * {x} * (1 - {x}) * cos({r.uniform(0, 6)!r} + 2 * {y}))" for x, y in zip("xyz", "yx" if d == 2 else "yzx")]
        self.entries["Mesh/Transformation"] = "; ".join(
            f"{o!r} + (" + " + ".join(f"({float(a)!r}) * {s}" for a, s in zip(row, bent)) + ")" for o, row in zip(self.offset, axes)
        )
        self.offset = [float(o) for o in self.offset]

    def choose_material(self):
        r = self.random
        pattern = r.choice([f"{self.wave()} > {r.uniform(-0.7, 0.7)!r}"] * 3 + [f"(1 + {self.wave()}) / 2"])
        stiffness = f"{self.modulus!r} * pow({self.contrast!r}, {pattern})"
        soft, hard = (r.choice([0.01, 0.3, 0.49, 0.4999, 0.499999, 0.5]) for _ in range(2))
        ratio = f"{soft} * (1 - (({pattern}) > 0.5)) + {hard} * (({pattern}) > 0.5)"
        is_fluid = r.random() < 0.4
        self.entries["Material/Viscosity"] = stiffness if is_fluid else ""
        self.entries["Material/Young modulus"] = stiffness
        self.entries["Material/Poisson ratio"] = ratio

        def material(x):
            E, nu = REAL(function(stiffness)(x)), REAL(function(ratio)(x))
            return (E, np.inf) if is_fluid else (E / (2 + 2 * nu), np.inf if nu == 0.5 else E * nu / (1 + nu) / (1 - 2 * nu))

        self.material = material

    def choose_conditions(self):
        d, r = self.dimension, self.random
        stress = self.modulus * self.power(-3, 1)
        is_loaded, is_moved = r.choice([(True, False), (False, True), (True, True)])

        def vector(size, kinds):
            def component(kind):
                return {"1": repr(size * r.uniform(-1, 1)), "wave": f"{size!r} * {self.wave()}"}.get(kind, kind)

            return "; ".join(component(r.choice(kinds)) for _ in range(d))

        force = vector(stress / self.length, ["0", "1", "wave"] if is_loaded and r.random() < 0.6 else ["0"])
        self.entries["Material/Body force"] = force
        self.body_force = function(force)

        rolls = [] if self.is_oblique else ["roll"]
        kinds = ["free", "slip", "clamp"] + ["traction", "pressure"] * is_loaded + ["shift", "move"] * is_moved + rolls
        sides = r.choice([kinds, kinds, ["free"], ["slip", "free"], ["slip", "clamp"]])
        chosen = [r.choice(["clamp", "clamp", r.choice(kinds)]), r.choice(["shift", "move"] + rolls if is_moved else kinds)]
        chosen += [r.choice(sides) for _ in range(2 * d - 2)]
        if r.random() < 0.08:
            chosen = [r.choice(["squeeze", "squeeze", "slip"]) for _ in chosen]

        self.faces = []
        for number, kind in enumerate(chosen):
            entry, text = {
                "free": ("", ""),
                "slip": ("Slip", "true"),
                "clamp": ("Displacement", vector(0, ["0"])),
                "shift": ("Displacement", vector(self.length, ["0", "1", "1"])),
                "move": ("Displacement", vector(self.length, ["0", "1", "wave"])),
                "roll": ("Displacement", vector(self.length * is_moved, ["1", "free"])),
                "traction": ("Traction", vector(stress, ["1", "wave"])),
                "pressure": ("Pressure", f"{stress!r} * {self.wave()}"),
                "squeeze": ("Pressure", repr(stress)),
            }[kind]
            for name, unset in (("Slip", "false"), ("Displacement", ""), ("Traction", ""), ("Pressure", "")):
                self.entries[f"Boundary {number}/{name}"] = text if name == entry else unset
            self.faces.append({entry.lower(): entry != "Slip" and function(text)} if entry else {})

    def reaction_sums(self):
        """Components and faces whose total does not depend on how shared nodes are divided."""
        for k in range(self.dimension):
            holding = [
                number
                for number, face in enumerate(self.faces)
                if ("slip" in face and (self.is_oblique or number // 2 == k))
                or ("displacement" in face and face["displacement"](self.offset)[k] is not None)
            ]
            for faces in [[n] for n in holding] if len({n // 2 for n in holding}) == 1 else [holding] * bool(holding):
                yield k, faces

    def faults(self, run):
        """What is wrong with the program's result."""
        exact = self.reference
        if not run["converged"]:
            excused = (exact.is_loose and (exact.is_unbalanced or exact.is_unloaded) and "free to move" in run["error"]) or (
                exact.is_sealed and "closed and incompressible" in run["error"]
            )
            # Only the automatic method has a stronger one to fall back on.
            excused |= self.entries["Solver/Schwarz/Subdomains"] != "automatic" and any(
                words in run["error"] for words in ("Leave Solver/Method", "cannot be factorized")
            )
            return [] if excused else [f"failed: {run['error'][:150]}"]

        expected, found = [], []
        for k, faces in self.reaction_sums():
            expected.append(exact.reactions[np.unique(np.concatenate([exact.nodes_on(n) for n in faces])), k].sum())
            found.append(sum(run["boundaries"][n]["reaction_force"][k] for n in faces))
        largest = max(abs(f) for b in run["boundaries"] for f in b["reaction_force"])
        gross = np.abs(exact.reactions).sum() + float(np.abs(exact.f).sum())

        # Where a field vanishes, only the rounding of the data gives it a size.
        stress = max(np.abs(exact.center_p).max(), 0.1 * gross / exact.length() ** (self.dimension - 1))
        no_stress = 1e-8 * self.modulus * np.abs(exact.u).max() / exact.length()
        no_motion = 1e-8 * stress / self.modulus * exact.length()
        # Far from the origin the nodes' coordinates are rounded, and a uniform pressure then moves even an incompressible body.
        rounding = np.finfo(float).eps * max(map(abs, self.offset)) * stress / self.modulus
        no_force = no_stress * exact.length() ** (self.dimension - 1)
        u, p = ([point[key] for point in run["points"]] for key in ("displacement", "pressure"))
        comparisons = [
            ("displacement", u, exact.center_u[self.probed], max(np.abs(exact.u).max(), no_motion), exact.u_noise + rounding),
            ("pressure", p, exact.center_p[self.probed], max(stress, no_stress), exact.p_noise),
            ("reaction", found, expected, max(largest, 1e-3 * gross, no_force), exact.reaction_noise),
        ]
        errors = [(name, np.abs(np.subtract(a, b)).max(initial=0), size, noise) for name, a, b, size, noise in comparisons]
        return [f"{name} is off by {e / (size or 1):.1e}" for name, e, size, noise in errors if not e <= ACCURACY * size + 30 * noise]


def study_of(cases):
    lines = [f"set Dimension = {cases[0].dimension}", "subsection Mesh", "set Generator = subdivided_hyper_rectangle", "end"]
    lines += ["subsection Output", "set Format = none", "end"]
    sections = {}
    for path in cases[0].entries:
        section, name = path.rsplit("/", 1)
        values = [str(case.entries[path]) for case in cases]
        sections.setdefault(section, []).append(f"set {name} = " + ("{{ " + " | ".join(values) + " }}" if any(values) else ""))
    for section, entries in sections.items():
        names = section.split("/")
        lines += [f"subsection {name}" for name in names] + entries + ["end"] * len(names)
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("first", range(FIRST, FIRST + COUNT, BATCH))
def test_right_or_refused(lamella, first):
    cases = [RandomCase(seed, 3 if first // BATCH % 3 == 2 else 2) for seed in range(first, first + BATCH)]
    done = lamella.run(study_of(cases), ranks=2 if first // BATCH % 5 == 1 else 1, options=["-j", "1"])
    assert (lamella.output / "results.json").exists(), done.stderr
    runs = lamella.runs()
    assert len(runs) == len(cases) and (done.returncode == 0) == all(run["converged"] for run in runs)
    assert [f"seed {case.seed}: {fault}" for case, run in zip(cases, runs) for fault in case.faults(run)] == []
    assert sum(run["converged"] for run in runs) >= len(runs) // 2
