"""The bush of prm/sheared_bush.prm beside CalculiX: one mesh file, one core, the whole process."""

import json
import resource
import tempfile
from collections.abc import Sequence
from pathlib import Path

import meshio
import numpy
from runner import BUILD, ROOT, print_heading, print_row
from tetrahedra import make_mesh, measure, mesh_cards

# The ratio that CalculiX gives a material which is to be incompressible.
POISSON_RATIO = 0.475
HEIGHT, SHEAR = 1.6, 0.3
LIMIT = 3600

# Seconds, MB, the shear force, the load steps and the Newton steps.
Result = tuple[float, float, float, int, int]


def processor_time(command: Sequence[object], folder: Path) -> tuple[float, float]:
    """Seconds and MB. The runs are long, so other work on the machine must not count."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    _, memory = measure(command, folder, LIMIT)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, memory


def lamella(mesh: Path) -> Result:
    overrides = ["--set", f"Mesh/File = {mesh}", "--set", f"Material/Poisson ratio = {POISSON_RATIO}"]
    seconds, memory = processor_time([BUILD / "lamella", ROOT / "prm" / "sheared_bush.prm", "-j", 1, *overrides], mesh.parent)
    run = json.loads((mesh.parent / "output" / "results.json").read_text())["runs"][0]
    (force,) = [boundary["reaction_force"][1] for boundary in run["boundaries"] if boundary["name"] == "top"]
    return seconds, memory, force, len(run["steps"]), sum(step["newton_iterations"] for step in run["steps"])


def calculix(mesh: Path) -> Result:
    """It starts with a quarter of the load. With its default, the whole, it diverges and then cuts back to that."""
    data = meshio.read(mesh)
    top = [str(i + 1) for i in numpy.flatnonzero(data.points[:, 2] > HEIGHT - 1e-3)]
    bulk_modulus = 2 * (1 + POISSON_RATIO) / (3 * (1 - 2 * POISSON_RATIO))
    deck = [
        *[*mesh_cards(data), "*NSET, NSET=TOP", *top],
        *["*MATERIAL, NAME=RUBBER", "*HYPERELASTIC, NEO HOOKE", f"0.5, {2 / bulk_modulus:.12f}"],
        *["*SOLID SECTION, ELSET=BODY, MATERIAL=RUBBER", "*STEP, NLGEOM", "*STATIC", "0.25, 1"],
        *["*BOUNDARY", "BASE, 1, 3", "TOP, 1, 1", "TOP, 3, 3", f"TOP, 2, 2, {SHEAR * HEIGHT:.12f}"],
        *["*NODE PRINT, NSET=TOP, TOTALS=ONLY", "RF", "*NODE FILE", "U", "*EL FILE", "S", "*END STEP", ""],
    ]
    (mesh.parent / "deck.inp").write_text("\n".join(deck))
    seconds, memory = processor_time(["ccx", "deck"], mesh.parent)
    force = float((mesh.parent / "deck.dat").read_text().split()[-2])
    increments = [line.split() for line in (mesh.parent / "deck.sta").read_text().splitlines()[2:]]
    return seconds, memory, force, int(increments[-1][1]), sum(int(words[3]) for words in increments)


def main(size: float, with_peer: bool) -> None:
    print_heading("Tetrahedra", "Solver", "Load steps", "Newton steps", "Seconds", "Over Lamella's", "MB", "Shear force")
    with tempfile.TemporaryDirectory() as folder:
        mesh = make_mesh(Path(folder), size)
        n_cells = len(meshio.read(mesh).cells_dict["tetra10"])
        results = {"Lamella": lamella(mesh)}
        if with_peer:
            results["CalculiX"] = calculix(mesh)
    for name, (seconds, memory, force, load_steps, newton_steps) in results.items():
        print_row(n_cells, name, load_steps, newton_steps, seconds, seconds / results["Lamella"][0], round(memory), f"{force:.5f}")
