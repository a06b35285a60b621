"""The output directory holds one run, and a run ends well whatever surrounds it."""

import json
import os
import resource
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest
from pytest import approx

SHEAR = """\
subsection Mesh
  set Refinements = 2
end
subsection Boundary 2
  set Displacement = 0; 0
end
subsection Boundary 3
  set Displacement = 0.3; 0
end
subsection Output
  set Points = 0.5, 0.5
end
"""
TABLES = {"results.json", "results.csv", "parameters.prm", "log.txt"}


def names(lamella):
    return {path.name for path in lamella.output.iterdir()}


def contents(lamella):
    return {path.name: path.read_bytes() for path in lamella.output.iterdir()}


@contextmanager
def stopped_run(lamella, *overrides, at):
    """A run that is held still once it has printed a line, and killed in the end."""
    with subprocess.Popen(lamella.command(SHEAR, *overrides), cwd=lamella.folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            next(line for line in process.stdout if at in line)
            process.send_signal(signal.SIGSTOP)
            yield
        finally:
            process.kill()


def test_each_run_removes_the_one_before_and_nothing_else(lamella):
    lamella.solve(SHEAR, "Loading/Steps = 6", ranks=3)
    mine = {"notes.txt", "lines.csv", "solution-0007.vtu", "solution-step0099.vtu", "solution.0005.vtu", "solution_old.vtu"}
    for name in mine:
        shutil.copy(lamella.output / "solution.0000.vtu", lamella.output / name)

    lamella.solve(SHEAR, ranks=2)
    assert names(lamella) == TABLES | mine | {"solution.pvtu", "solution.0000.vtu", "solution.0001.vtu"}
    lamella.solve(SHEAR, "Loading/Steps = 2")
    assert names(lamella) == TABLES | mine | {"solution.pvd", "solution-step0001.vtu", "solution.vtu"}
    lamella.study(SHEAR, "Mesh/Refinements = { 1 | 2 }")
    assert names(lamella) == TABLES | mine | {"solution-0001.vtu", "solution-0002.vtu"}
    assert set(json.loads((lamella.output / "results.json").read_text())["files"]) == names(lamella) - mine
    lamella.solve(SHEAR, "Output/Format = none")
    assert names(lamella) == TABLES | mine


def test_a_run_that_listed_no_files_is_removed_too(lamella):
    lamella.solve(SHEAR, "Loading/Steps = 3", ranks=2)
    (lamella.output / "results.json").write_text(json.dumps({"format_version": 1, "runs": lamella.runs()}))
    lamella.solve(SHEAR)
    assert names(lamella) == TABLES | {"solution.vtu"}


def test_a_failed_run_leaves_no_earlier_fields(lamella):
    lamella.solve(SHEAR)
    assert lamella.run(SHEAR, "Solver/Tolerance = 1e-30").returncode == 1
    assert names(lamella) == TABLES


@pytest.mark.parametrize("fault", ["Output/Points = 2, 2", "Exact solution/Displacement = sqrt(x - 0.5); 0"])
def test_bad_input_changes_nothing(lamella, fault):
    assert lamella.run(SHEAR, fault, "Output directory = new/folder").returncode == 2
    assert not (lamella.folder / "new").exists()
    lamella.study(SHEAR, "Mesh/Refinements = { 1 | 2 }")
    before = contents(lamella)
    assert lamella.run(SHEAR, fault).returncode == 2
    assert contents(lamella) == before


def test_a_mesh_that_the_run_before_wrote_is_kept(lamella):
    lamella.solve(SHEAR, "Loading/Steps = 2")
    mesh = (lamella.output / "solution.vtu").read_bytes()
    case = "subsection Boundary all\n set Displacement = y; 0\nend\n"
    run = lamella.solve(case, "Mesh/File = output/solution.vtu", "Output/Points = 0.3, 0.4")
    assert run["points"][0]["displacement"] == approx([0.4, 0], abs=1e-6) and run["solution_file"] == "solution_2.vtu"
    assert names(lamella) == TABLES | {"solution.vtu", "solution_2.vtu"}
    assert (lamella.output / "solution.vtu").read_bytes() == mesh


def test_parameters_that_are_an_input_are_kept(lamella):
    lamella.solve(SHEAR)
    resolved = lamella.output / "parameters.prm"
    before = resolved.read_bytes()
    lamella.solve(resolved)
    assert names(lamella) == TABLES | {"solution.vtu"}
    for case in [resolved, "include output/parameters.prm"]:
        assert lamella.solve(case, "Mesh/Refinements = 1")["cells"] == 4
        assert resolved.read_bytes() == before and "parameters_2.prm" in (lamella.output / "log.txt").read_text()
    assert lamella.solve(lamella.output / "parameters_2.prm")["cells"] == 4


def test_a_second_run_is_refused_until_the_first_is_killed(lamella):
    with stopped_run(lamella, "Loading/Steps = 500", at="to t = 0.01"):
        for ranks in [1, 2]:
            done = lamella.run(SHEAR, ranks=ranks)
            assert done.returncode == 2 and done.stderr.count("Another run is using") == 1
        assert lamella.run(SHEAR, options=["--validate"]).returncode == 0
    lamella.solve(SHEAR)
    assert names(lamella) == TABLES | {"solution.vtu"}


def test_a_closed_pipe_loses_nothing(lamella):
    reader, writer = os.pipe()
    os.close(reader)
    command = lamella.command(SHEAR, "Loading/Steps = 3")
    done = subprocess.run(command, cwd=lamella.folder, stdout=writer, stderr=writer, timeout=300, check=False)
    os.close(writer)
    assert done.returncode == 0 and lamella.runs()[0]["points"][0]["displacement"][0] == approx(0.15)
    assert "The results are in" in (lamella.output / "log.txt").read_text()


@pytest.mark.parametrize("limit, megabytes", [("RLIMIT_AS", size) for size in range(600, 1100, 100)] + [("RLIMIT_DATA", 200)])
def test_a_limit_on_memory_ends_the_run(lamella, limit, megabytes):
    done = subprocess.run(
        lamella.command(SHEAR, "Material/Model = neo-Hookean"),
        cwd=lamella.folder,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "2"},
        capture_output=True,
        text=True,
        timeout=300,
        preexec_fn=lambda: resource.setrlimit(getattr(resource, limit), (megabytes * 10**6,) * 2),
        check=False,
    )
    if done.returncode == 0:
        assert lamella.runs()[0]["points"][0]["displacement"][0] == approx(0.15)
    else:
        assert "memory" in done.stderr or "error while loading shared libraries" in done.stderr, done.stderr


def test_a_long_study_has_all_its_cases(lamella):
    factors = range(1, 501)
    runs = lamella.study(
        SHEAR,
        "Mesh/Refinements = 1",
        "Output/Format = none",
        f"Constants = a = {{ {' | '.join(map(str, factors))} }}",
        "Boundary 3/Displacement = 2 * a; 0",
    )
    assert [run["points"][0]["displacement"][0] for run in runs] == approx(list(factors))
    assert len((lamella.output / "results.csv").read_text().splitlines()) == 501


def test_a_chain_of_constants_that_branches(lamella):
    chain = ", ".join(f"c{i} = (c{i - 1} + c{i - 2}) / 2" for i in range(2, 200))
    runs = lamella.study(SHEAR, f"Constants = c0 = {{ 1 | 2 }}, c1 = c0, {chain}", "Boundary 3/Displacement = 2 * c199; 0")
    assert [run["points"][0]["displacement"][0] for run in runs] == approx([1, 2])


def test_numbers_fit_a_64_bit_reader(lamella):
    def integer(text):
        assert abs(int(text)) < 2**53
        return int(text)

    run = lamella.solve(SHEAR, "Material/Young modulus = 1e21")
    assert max(abs(boundary["reaction_force"][0]) for boundary in run["boundaries"]) > 2**63
    json.loads((lamella.output / "results.json").read_text(), parse_int=integer)
    for cell in (lamella.output / "results.csv").read_text().splitlines()[1].split(","):
        if cell.lstrip("-").isdigit():
            integer(cell)


def test_the_pieces_of_an_input_stay(lamella):
    lamella.solve(SHEAR, ranks=2)
    pieces = {name: data for name, data in contents(lamella).items() if name.endswith("vtu")}
    lamella.solve("", "Mesh/File = output/solution.pvtu", "Boundary all/Displacement = y; 0", ranks=2)
    assert len(pieces) == 3 and pieces.items() <= contents(lamella).items()
