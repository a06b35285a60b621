"""Iterations on a closed box whose cells are stretched and skewed."""

import subprocess
from pathlib import Path

from runner import HERE, lamella, print_heading, print_row

ASPECTS = [1, 3, 10, 100, 10000]
ANGLES = [90, 30, 10]

# This setting keeps the finest level from being factorized whole.
ITERATE = "Solver/Schwarz/Coarse space = Q2"


def iterations(case: Path, constants: str) -> str:
    try:
        return str(lamella(case, [constants, ITERATE, "Solver/Maximum iterations = 70"], 2)["iterations"])
    except subprocess.CalledProcessError:
        return "over 70"


def main(dimension: int) -> None:
    case = HERE / "cases" / f"sheared_{dimension}d.prm"
    print_heading("Cells", "Angle", *(f"{aspect}:1" for aspect in ASPECTS))
    for name, grading in [("uniform", 0), ("graded", 0.9)]:
        for angle in ANGLES:
            constants = [f"Constants = aspect = {aspect}, angle = {angle}, grading = {grading}" for aspect in ASPECTS]
            print_row(f"{dimension}D, {name}", angle, *(iterations(case, entry) for entry in constants))
