"""Starts Lamella and its peers for the benchmarks, one process for each measurement."""

import json
import os
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = ROOT / "build"

Run = dict[str, Any]

ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    **os.environ,
}


def launcher(ranks: int) -> list[str]:
    return ["mpirun", "--oversubscribe", "-np", str(ranks)] if ranks > 1 else []


def seconds(run: Run) -> float:
    """Assembly, set-up and solve. A peer's assembly is not timed."""
    return float(sum(run["seconds"].get(phase, 0) for phase in ("assembly", "setup", "solve")))


def study(case: Path, overrides: Sequence[str], threads: int, ranks: int = 1) -> list[Run]:
    with tempfile.TemporaryDirectory() as folder:
        sets = [word for entry in ["Output/Format = none", *overrides] for word in ("--set", entry)]
        command = [*launcher(ranks), str(BUILD / "lamella"), str(case), "-j", str(threads), *sets]
        subprocess.run(command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.DEVNULL, check=True)
        return list(json.loads((Path(folder) / "output" / "results.json").read_text())["runs"])


def lamella(case: Path, overrides: Sequence[str], threads: int, ranks: int = 1, repeats: int = 1) -> Run:
    """The quickest of several runs."""
    return min((study(case, overrides, threads, ranks)[0] for _ in range(repeats)), key=seconds)


def peer(case: Path, overrides: Sequence[str], options: str, threads: int, ranks: int, limit: float) -> Run | None:
    """None if it fails, or needs more than `limit` seconds after assembly."""
    command = [*launcher(ranks), str(BUILD / "tests" / "performance" / "measure"), str(case), str(threads), options, *overrides]
    with subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        process.stdout.readline()
        try:
            # A peer may print a banner before the measurements.
            run: Run = json.loads("{" + ("\n" + process.communicate(timeout=limit)[0]).rpartition("\n{")[2])
        except (subprocess.TimeoutExpired, json.JSONDecodeError):
            process.terminate()
            return None
    return run if run["converged"] else None


def print_row(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True)


def print_heading(*names: str) -> None:
    print()
    print_row(*names)
    print("|---" * len(names) + "|")
