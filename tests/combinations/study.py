"""Solves several variants in one start of the program."""

import dataclasses
import json
import os
import subprocess
from pathlib import Path
from typing import Any

from data_files import mesh_text, table_text
from frame import Frame
from problem import Problem
from sections import Sections, all_sections
from variants import Variant

Run = dict[str, Any]  # as in results.json

# Open MPI may run as root and on fewer cores than ranks, and stays on this machine.
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}


class StudyError(Exception):
    """The program refused the whole study, crashed or hung."""


def study_text(cases: list[Sections]) -> str:
    lines = []
    for section in dict.fromkeys(name for case in cases for name in case):
        path = section.split("/") if section else []
        lines += ["subsection " + name for name in path]
        for entry in dict.fromkeys(name for case in cases for name in case.get(section, {})):
            values = [case.get(section, {}).get(entry, "") for case in cases]
            text = values[0] if len(set(values)) == 1 else "{{ " + " | ".join(values) + " }}"
            lines.append(f"{'  ' * len(path)}set {entry} = {text}")
        lines += ["end"] * len(path)
    return "\n".join(lines) + "\n"


@dataclasses.dataclass
class Studies:
    """Those of one problem, in one folder."""

    program: Path
    problem: Problem
    folder: Path
    stems: dict[str, str] = dataclasses.field(default_factory=dict)

    def case(self, v: Variant) -> Sections:
        """Writes the files that it names. Variants with one mesh have one file, so that the program may reuse it."""
        f = Frame(self.problem, v)
        key = repr((v.rotation, v.shift, v.length, v.extruded, v.refined_by == "file"))
        if key not in self.stems:
            self.stems[key] = v.name.replace(" ", "_")
            (self.folder / f"{self.stems[key]}.msh").write_text(mesh_text(f))
            (self.folder / f"{self.stems[key]}.csv").write_text(table_text(f))
        return all_sections(f, f"{self.stems[key]}.msh", f"{self.stems[key]}.csv")

    def solve(self, name: str, chosen: list[Variant], ranks: int, threads: int) -> list[Run]:
        head = f"# Cases: {', '.join(v.name for v in chosen)}\nset Output directory = {name}\n"
        (self.folder / f"{name}.prm").write_text(head + study_text([self.case(v) for v in chosen]))
        launcher = [os.environ.get("LAMELLA_MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
        # Jobs that start and end at once must not share Open MPI's session directory.
        environment = MPI_ENVIRONMENT | dict(os.environ) | {"OMPI_MCA_orte_tmpdir_base": str(self.folder.resolve())}
        done = subprocess.run(
            ["timeout", "900", *launcher, str(self.program), "-j", str(threads), f"{name}.prm"],
            cwd=self.folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
        )
        path = self.folder / name / "results.json"
        runs: list[Run] = json.loads(path.read_text())["runs"] if path.exists() else []
        if len(runs) != len(chosen) or (done.returncode == 0) != all(run["converged"] for run in runs):
            raise StudyError(f"status {done.returncode} with {len(runs)} of {len(chosen)} cases: {done.stderr.strip()[:400]}")
        return runs
