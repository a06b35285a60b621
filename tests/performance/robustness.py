"""Iterations and coarse sizes on unstructured meshes and at high contrast, with no solver settings."""

import random
import subprocess
import tempfile
from pathlib import Path

from runner import HERE, ROOT, Run, lamella, print_heading, print_row, seconds

PRM = ROOT / "prm"
DIRECT = "Solver/Method = direct"


def report(name: str, runs: list[Run]) -> None:
    last = runs[-1]
    iterations = ", ".join(str(run["iterations"]) for run in runs)
    coarse = last["choices"]["coarse_space"] if last["levels"] > 1 else "direct", last["hierarchy"][-1]["unknowns"]
    print_row(name, last["cells"], iterations, *coarse, seconds(last), round(last["peak_memory_mb"]))


def centres(dimension: int, seed: int) -> str:
    generator = random.Random(seed)
    return ", ".join(f"{axis}{i} = {generator.random():.3f}" for i in range(1, 9) for axis in "xyz"[:dimension])


def meshes(with_direct: bool) -> None:
    for name, case, script, sizes in [
        ("plate", "plate", PRM / "meshes" / "plate.geo", [0.04, 0.0122]),
        ("block", "block", PRM / "meshes" / "block.geo", [0.3, 0.093]),
        ("hexahedra", "block", HERE / "cases" / "hexahedra.geo", [0.08, 0.038]),
    ]:
        for size in sizes:
            with tempfile.TemporaryDirectory() as folder:
                mesh = Path(folder) / "mesh.msh"
                lengths = ["-clmax", str(size), "-setnumber", "h", str(size)]
                subprocess.run(["gmsh", "-v", "0", "-3", str(script), *lengths, "-o", str(mesh)], check=True)
                overrides = [f"Mesh/File = {mesh}", "Mesh/Refinements = 0"]
                if name == "plate":
                    overrides += ["Material insert/Young modulus = 5e6", "Material insert/Poisson ratio = 0.4999"]
                report(name, [lamella(PRM / f"{case}.prm", overrides, 2)])
                if with_direct and size == sizes[-1]:
                    report(name, [lamella(PRM / f"{case}.prm", [*overrides, DIRECT], 2)])


def materials(dimension: int, with_direct: bool) -> None:
    for name in ("sinkers", "inclusions"):
        for contrast in ("1e2", "1e4", "1e6"):
            constants = [f"Constants = D = {contrast}, {centres(dimension, seed)}" for seed in (1, 2, 3)]
            report(f"{name} {dimension}D, {contrast}", [lamella(PRM / f"{name}_{dimension}d.prm", [entry], 2) for entry in constants])
    beam = PRM / f"layered_beam_{dimension}d.prm"
    report(f"layered beam {dimension}D", [lamella(beam, [f"Constants = layers = {n}"], 2) for n in (6, 7, 10)])
    if with_direct and dimension == 3:
        report("inclusions 3D, 1e4", [lamella(PRM / "inclusions_3d.prm", [DIRECT], 2)])


def main(part: str, with_direct: bool) -> None:
    print_heading("Case", "Cells", "Iterations", "Finest coarse space", "Coarsest size", "Seconds", "MB")
    if part == "meshes":
        meshes(with_direct)
    else:
        materials(2 if part == "materials-2d" else 3, with_direct)
