"""Takes the numbers of a run back to the problem's own frame and units, and compares them."""

import numpy as np
from frame import Frame
from problem import Array, Problem
from study import Run

Answers = dict[str, dict[str, Array]]  # by kind and name


def answers(f: Frame, run: Run) -> Answers:
    p, v = f.p, f.v
    found: Answers = {"displacement": {}, "stress": {}, "force": {}, "moment": {}, "energy": {}}

    def add(kind: str, name: str, value: Array | float, unit: float) -> None:
        found[kind][name] = np.ravel(np.array(value, float)) / unit / v.factor

    def back(vector: list[float]) -> Array:
        return np.array(f.rotation.T[: p.d] @ vector, float)

    def tensor_back(tensor: list[list[float]]) -> Array:
        return np.array(f.rotation.T[: p.d] @ tensor @ f.rotation[:, : p.d], float)

    add("displacement", "rms", run["rms_displacement"], v.length)
    for i, point in enumerate(run["points"]):
        add("displacement", f"at point {i}", back(point["displacement"]), v.length)
        add("stress", f"at point {i}", tensor_back(point["stress"]), v.stress)
        add("stress", f"of von Mises at point {i}", point["von_mises_stress"], v.stress)
        if not v.tiny_strain:  # At finite strain, it is minus the mean stress.
            add("stress", f"pressure at point {i}", point["pressure"], v.stress)
    for group in run["materials"]:
        name, peaks = group["name"], group["peaks"]
        add("energy", f"of {name}", group["dissipation" if p.fluid else "strain_energy"], f.force * v.length * v.factor)
        add("stress", f"mean in {name}", tensor_back(group["mean_stress"]), v.stress)
        add("stress", f"peak of von Mises in {name}", peaks["von_mises_stress"]["value"], v.stress)
        add("displacement", f"peak in {name}", peaks["displacement"]["value"], v.length)
    for side in run["boundaries"]:
        name = side["name"]
        if name not in (*p.kinds, "patch", "pin"):
            continue
        add("displacement", f"flux through {name}", side["flux"], f.area * v.length)
        add("force", f"reaction on {name}", back(side["reaction_force"]), f.force)
        add("force", f"applied to {name}", back(side["applied_force"]), f.force)
        if not (v.extruded or p.axisymmetric):
            moment = np.array(side["reaction_moment"], float) - np.cross(v.length * f.shift, np.array(side["reaction_force"], float))
            add("moment", f"on {name}", f.rotation.T @ moment if p.d == 3 else moment, f.force * v.length)
    return found


def difference(one: Answers, other: Answers) -> tuple[float, str]:
    """The largest relative difference, and what has it. A kind that nearly vanishes is measured by the others."""
    largest = {kind: max((float(np.abs(x).max()) for x in values.values()), default=0.0) for kind, values in other.items()}
    errors = []
    for kind, values in other.items():
        scale = max(largest[kind], (1 if kind == "moment" else 1e-2) * max(largest.values()), 1e-4)
        for name in values.keys() & one[kind].keys():
            error = float(np.nan_to_num(np.abs(one[kind][name] - values[name]).max() / scale, nan=np.inf))
            errors.append((error, kind, name))
    error, kind, name = max(errors)
    return error, f"{kind} {name}: {one[kind][name]} against {other[kind][name]}"


def imbalance(p: Problem, found: Answers, volume: float) -> float:
    """The sum of all forces, beside the largest. Those of the patch are among the top's, and radial ones need not cancel."""
    forces = [x for name, x in found["force"].items() if "patch" not in name]
    if p.body_force is not None:
        forces.append(p.body_force * p.load * volume)
    total = np.sum(forces, axis=0)[int(p.axisymmetric):]
    return float(np.abs(total).max() / max(np.abs(forces).max(), 1e-6))
