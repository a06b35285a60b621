"""How Lamella's cost grows with the size of a problem, and falls with threads and ranks."""

from pathlib import Path

import matplotlib.pyplot as plt
from runner import HERE, ROOT, lamella, print_heading, print_row, seconds

CASES = HERE / "cases"
SIZES = {
    "uniform_2d": range(6, 11),
    "uniform_3d": range(3, 7),
    "distorted_2d": range(6, 10),
    "distorted_3d": range(3, 7),
    "shell_3d": range(1, 4),
}


def sizes(plot: Path) -> None:
    print_heading("Case", "Unknowns", "Iterations", "Seconds", "Whole run (s)", "MB", "Bytes / unknown")
    figure, axes = plt.subplots(figsize=(6, 4))
    for name, refinements in SIZES.items():
        runs = [lamella(CASES / f"{name}.prm", [f"Mesh/Refinements = {r}"], 1) for r in refinements]
        for run in runs:
            memory = run["peak_memory_mb"]
            times = seconds(run), run["seconds"]["total"]
            print_row(name, run["unknowns"], run["iterations"], *times, round(memory), round(memory * 2**20 / run["unknowns"]))
        axes.loglog([run["unknowns"] for run in runs], [seconds(run) for run in runs], "o-", label=name.replace("_", " "))
    axes.loglog([2e4, 1e7], [4e-3, 2], "k:", label="linear growth")
    axes.set(xlabel="unknowns", ylabel="assembly, set-up and solve on one core (s)")
    axes.legend()
    figure.savefig(plot, dpi=100, bbox_inches="tight")


def spectral() -> None:
    print_heading("Dimension", "Degree", "Cells", "Mesh", "Unknowns", "Iterations", "Seconds", "MB")
    for dimension, degree, refinements in (2, 4, 7), (2, 8, 6), (3, 3, 4), (3, 6, 2):
        for mesh in ("uniform", "distorted"):
            settings = ["Discretization/Element = spectral", f"Discretization/Degree = {degree}", f"Mesh/Refinements = {refinements}"]
            run = lamella(CASES / f"{mesh}_{dimension}d.prm", settings, 1, repeats=2)
            size = dimension, degree, f"{2**refinements}^{dimension}", mesh, run["unknowns"]
            print_row(*size, run["iterations"], seconds(run), round(run["peak_memory_mb"]))


def threads() -> None:
    print_heading("Threads", "Seconds", "Speed-up")
    times = [seconds(lamella(CASES / "distorted_3d.prm", ["Mesh/Refinements = 5"], n, repeats=3)) for n in (1, 2)]
    for n, time in enumerate(times, 1):
        print_row(n, time, times[0] / time)


def ranks() -> None:
    """Four ranks on fewer cores give their memory and messages, but no meaningful time."""
    case = CASES / "distorted_3d.prm"
    print_heading("Ranks", "Seconds", "Iterations", "MB / rank, less an empty run's", "Messages / iteration", "kB / iteration")
    for n in (1, 2, 4):
        empty, run = (lamella(case, [f"Mesh/Refinements = {r}"], 1, n, repeats=2) for r in (1, 5))
        traffic = round(run["communication"]["messages"]), round(run["communication"]["bytes"] / 1000)
        print_row(n, seconds(run), run["iterations"], round(run["peak_memory_mb"] - empty["peak_memory_mb"]), *traffic)


def main(part: str) -> None:
    plot = ROOT / "doc" / "images" / "time_against_size.png"
    {"sizes": lambda: sizes(plot), "spectral": spectral, "threads": threads, "ranks": ranks}[part]()
