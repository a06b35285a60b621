"""The bush of prm/bush.prm beside CalculiX and FEniCSx: one mesh file, one core, the whole process."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import meshio
import numpy
from runner import BUILD, ENVIRONMENT, HERE, ROOT, print_heading, print_row

TIP, LIMIT_OF_TIP = (0.7, 0, 1.6), 5.643

# Seconds, MB, the tip's displacement and the iterations.
Result = tuple[float, float, float, object]


def measure(command: Sequence[object], folder: Path, limit: float) -> tuple[float, float]:
    """The seconds and the MB of a process that may use one core."""
    environment = {**ENVIRONMENT, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    start = time.perf_counter()
    with (folder / "log").open("w") as log:
        process = subprocess.Popen([str(word) for word in command], cwd=folder, env=environment, stdout=log, stderr=subprocess.DEVNULL)
    timer = threading.Timer(limit, process.kill)
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    timer.cancel()
    if status != 0:
        raise subprocess.CalledProcessError(status, str(command[0]))
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def lamella(mesh: Path, limit: float, element: str) -> Result:
    entries = ["--set", f"Mesh/File = {mesh}", "--set", f"Discretization/Element = {element}"]
    command = [BUILD / "lamella", ROOT / "prm" / "bush.prm", "-j", 1, *entries]
    seconds, memory = measure(command, mesh.parent, limit)
    run = json.loads((mesh.parent / "output" / "results.json").read_text())["runs"][0]
    return seconds, memory, run["points"][0]["displacement"][1], run["iterations"]


def make_mesh(folder: Path, size: float) -> Path:
    mesh, script = folder / "bush.msh", ROOT / "prm" / "meshes" / "bush.geo"
    subprocess.run(["gmsh", "-v", "0", "-3", str(script), "-setnumber", "h", str(size), "-o", str(mesh)], check=True)
    return mesh


def mesh_cards(data: meshio.Mesh) -> list[str]:
    """C3D10 elements in the set BODY, and the nodes of the set BASE."""
    nodes = [f"{i}, " + ", ".join(f"{x:.12e}" for x in point) for i, point in enumerate(data.points, 1)]
    elements = [f"{i}, " + ", ".join(map(str, cell + 1)) for i, cell in enumerate(data.cells_dict["tetra10"], 1)]
    base = [str(i + 1) for i in numpy.unique(data.cells_dict["triangle6"])]
    return ["*NODE", *nodes, "*ELEMENT, TYPE=C3D10, ELSET=BODY", *elements, "*NSET, NSET=BASE", *base]


def calculix(mesh: Path, limit: float) -> Result:
    """Its default solver. Writing the deck is not timed."""
    data = meshio.read(mesh)
    tip = numpy.linalg.norm(data.points - TIP, axis=1).argmin() + 1
    deck = [
        *[*mesh_cards(data), "*NSET, NSET=TIP", str(tip)],
        *["*MATERIAL, NAME=RUBBER", "*ELASTIC", "1, 0.4999", "*DENSITY", "1", "*SOLID SECTION, ELSET=BODY, MATERIAL=RUBBER"],
        *["*STEP", "*STATIC", "*BOUNDARY", "BASE, 1, 3", "*DLOAD", "BODY, GRAV, 1, 0, 1, 0"],
        *["*NODE PRINT, NSET=TIP", "U", "*NODE FILE", "U", "*EL FILE", "S", "*END STEP", ""],
    ]
    (mesh.parent / "deck.inp").write_text("\n".join(deck))
    seconds, memory = measure(["ccx", "deck"], mesh.parent, limit)
    return seconds, memory, float((mesh.parent / "deck.dat").read_text().split()[-2]), "direct"


def fenicsx(mesh: Path, limit: float, solver: str) -> Result:
    """Its forms are compiled before, on the sample's mesh."""
    script = [sys.executable, HERE / "fenicsx_peer.py"]
    measure([*script, ROOT / "prm" / "meshes" / "bush.msh", "cholesky"], mesh.parent, 600)
    seconds, memory = measure([*script, mesh, solver], mesh.parent, limit)
    tip, iterations = (mesh.parent / "log").read_text().split()[-2:]
    return seconds, memory, float(tip), iterations


def main(sizes: Sequence[float], limit: float, with_peers: bool) -> None:
    solvers: dict[str, Callable[[Path, float], Result]] = {
        "Lamella": partial(lamella, element="P2+-P1"),
        "Lamella with P2-P1": partial(lamella, element="P2-P1"),
    }
    if with_peers:
        solvers["CalculiX"] = calculix
        solvers["FEniCSx with MUMPS"] = partial(fenicsx, solver="cholesky")
        solvers["FEniCSx with GAMG"] = partial(fenicsx, solver="amg")

    print_heading("Tetrahedra", "Solver", "Iterations", "Seconds", "Over Lamella's", "MB", "Error of the tip, %")
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            mesh = make_mesh(Path(folder), size)
            n_cells = len(meshio.read(mesh).cells_dict["tetra10"])
            ours = float("nan")
            for name, solve in solvers.items():
                try:
                    seconds, memory, tip, iterations = solve(mesh, limit)
                except subprocess.CalledProcessError:
                    print_row(n_cells, name, "", "failed, or was stopped", "", "", "")
                    continue
                ours = seconds if name == "Lamella" else ours
                print_row(n_cells, name, iterations, seconds, seconds / ours, round(memory), 100 * (tip / LIMIT_OF_TIP - 1))
