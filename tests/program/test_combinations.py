"""A quick share of the seeded test of features in combination."""

import subprocess
import sys

from conftest import PROGRAM, ROOT

COUNT = 24


def test_the_first_seeds(tmp_path):
    command = [sys.executable, ROOT / "tests/combinations/combine.py", "0", str(COUNT), "--program", PROGRAM, "--work", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and f"{COUNT} of {COUNT} problems passed" in done.stdout, done.stdout + done.stderr
