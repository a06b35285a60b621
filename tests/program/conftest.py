"""Runs the program in a scratch folder. ctest sets LAMELLA and LAMELLA_MPIEXEC."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("LAMELLA", str(ROOT / "build" / "lamella"))


class Lamella:
    def __init__(self, folder):
        self.folder = folder
        self.output = folder / "output"

    def command(self, case, *overrides, ranks=1, options=()):
        """A case is a path, or the text or the bytes of a file."""
        if not isinstance(case, Path):
            data = case.encode() if isinstance(case, str) else case
            case = self.folder / "case.prm"
            case.write_bytes(data)
        launcher = [os.environ.get("LAMELLA_MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
        sets = [word for override in overrides for word in ("--set", override)]
        return [*launcher, PROGRAM, str(case), *sets, *options]

    def run(self, *arguments, **keywords):
        return subprocess.run(
            self.command(*arguments, **keywords), cwd=self.folder, capture_output=True, text=True, timeout=900, check=False
        )

    def runs(self):
        results = json.loads((self.output / "results.json").read_text())
        assert results["format_version"] == 1
        return results["runs"]

    def study(self, *arguments, **keywords):
        done = self.run(*arguments, **keywords)
        assert done.returncode == 0, done.stderr
        assert all(run["converged"] for run in self.runs())
        return self.runs()

    def solve(self, *arguments, **keywords):
        (run,) = self.study(*arguments, **keywords)
        return run

    def refuses(self, *arguments, saying, **keywords):
        """Status 2, one message with these words, and earlier results left alone."""
        self.output.mkdir(exist_ok=True)
        (self.output / "results.json").write_text("earlier")
        before = sorted(self.output.iterdir())
        done = self.run(*arguments, **keywords)
        assert done.returncode == 2, done.stdout + done.stderr
        assert done.stderr.count("Error") == 1 and "Stacktrace" not in done.stderr, done.stderr
        for words in saying:
            assert words in done.stderr
        assert sorted(self.output.iterdir()) == before
        assert (self.output / "results.json").read_text() == "earlier"


@pytest.fixture
def lamella(tmp_path):
    return Lamella(tmp_path)


@pytest.fixture
def prm():
    return lambda name: ROOT / "prm" / f"{name}.prm"


@pytest.fixture
def gmsh(tmp_path):
    """Meshes a script with Gmsh, so that the files do not come from a writer of ours."""
    if not shutil.which("gmsh"):
        pytest.skip("Gmsh is not installed")

    def mesh(script, name, *options):
        (tmp_path / "shape.geo").write_text(script)
        subprocess.run(["gmsh", "-v", "0", "-3", "shape.geo", "-o", name, *options], cwd=tmp_path, check=True)
        return tmp_path / name

    return mesh


@pytest.fixture
def square():
    """A small valid case to spoil."""
    return """\
subsection Mesh
  set Refinements = 3
end
subsection Material
  set Body force = 0.5*x^2; -1
end
subsection Boundary 0
  set Displacement = 0; 0
end
subsection Output
  set Points = 1, 0.5
end
"""
