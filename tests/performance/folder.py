"""Every .prm file below a folder, on one core: the whole process of each of some builds."""

import json
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from runner import print_heading, print_row
from tetrahedra import measure


def main(folder: Path, programs: Sequence[Path], overrides: Sequence[str], limit: float) -> None:
    print_heading("Case", "Program", "Cells", "Coarse space", "Iterations", "Seconds", "Over the first", "MB", "rms displacement")
    sets = [word for override in overrides for word in ("--set", override)]
    for case in sorted(folder.rglob("*.prm")):
        name, first = str(case.relative_to(folder).with_suffix("")), float("nan")
        for number, program in enumerate(programs, 1):
            with tempfile.TemporaryDirectory() as work:
                command = [program.resolve(), case.resolve(), "-j", 1, *sets, "--set", "Output directory = output"]
                try:
                    seconds, memory = measure(command, Path(work), limit)
                except subprocess.CalledProcessError:
                    print_row(name, number, "", "failed, or was stopped", *[""] * 5)
                    continue
                run = json.loads((Path(work) / "output" / "results.json").read_text())["runs"][-1]
            first = seconds if number == 1 else first
            space = run["choices"]["coarse_space"] if run["levels"] > 1 else "direct"
            answer = f"{run['rms_displacement']:.6g}"
            print_row(name, number, run["cells"], space, run["iterations"], seconds, seconds / first, round(memory), answer)
