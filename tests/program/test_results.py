"""What a run leaves behind."""

import csv
import json
import resource
import subprocess
from pathlib import Path

import pytest
from pytest import approx

HERE = Path(__file__).parent


def answers(runs):
    return [(run["parameters"], run["iterations"], run["points"]) for run in runs]


def test_studies_and_their_resolved_file(lamella, square, tmp_path):
    runs = lamella.study(
        square,
        "Solver/Schwarz/Overlap = { 1 | 2 }",
        "Material/Young modulus = {{ 1 | 2 | 4 }}",
        "Material/Body force = 0; {{ 1 | 2 | 4 }}",
    )
    assert [run["parameters"]["Solver/Schwarz/Overlap"] for run in runs] == ["1", "2"] * 3
    assert [run["rms_displacement"] for run in runs] == approx([runs[0]["rms_displacement"]] * 6)
    assert len(list(lamella.output.glob("solution-*.vtu"))) == 6
    with open(lamella.output / "results.csv", newline="") as table:
        assert [int(row["iterations"]) for row in csv.DictReader(table)] == [run["iterations"] for run in runs]
    assert answers(lamella.study(lamella.output / "parameters.prm")) == answers(runs)


def test_the_resolved_file_finds_its_mesh(lamella, prm):
    runs = lamella.study(prm("plate"), "Mesh/Refinements = 0")
    assert answers(lamella.study(lamella.output / "parameters.prm")) == answers(runs)


def test_files_of_format_version_1_still_hold(lamella):
    def keys(value):
        if isinstance(value, list):
            return {key for item in value for key in keys(item)}
        items = value.items() if isinstance(value, dict) else []
        return {(name, *rest) for name, item in items for rest in keys(item) | {()}}

    stored = json.loads((HERE / "format_1" / "results.json").read_text())["runs"]
    runs = lamella.study(HERE / "format_1" / "parameters.prm")
    assert keys(stored) <= keys(runs)
    assert [run["rms_displacement"] for run in runs] == approx([run["rms_displacement"] for run in stored], rel=1e-6)


def test_the_parameter_reference_is_current(lamella, prm):
    printed = lamella.run("", options=["--print-parameters=markdown"]).stdout
    assert printed == (HERE.parents[1] / "doc" / "parameters.md").read_text()
    assert json.loads(lamella.run("", options=["--print-parameters=json"]).stdout)["Solver/Tolerance"]["default"] == "1e-8"
    assert lamella.solve(lamella.run("", options=["--print-parameters"]).stdout, "Boundary all/Slip = true")["cells"] == 1


@pytest.mark.parametrize("dimension", [2, 3])
def test_vtu_has_the_fields_at_every_node(lamella, dimension):
    meshio = pytest.importorskip("meshio")
    lamella.solve(
        "",
        f"Dimension = {dimension}",
        "Mesh/Refinements = 1",
        "Material/Viscosity = 3",
        "Boundary all/Velocity = y^2" + "; 0" * (dimension - 1),
    )
    mesh = meshio.read(lamella.output / "solution.vtu")
    x, y = mesh.points[:, 0], mesh.points[:, 1]
    fields = {name: values.reshape(len(x), -1) for name, values in mesh.point_data.items()}
    assert len(x) == 6**dimension and {"material", "subdomain"} <= set(fields)
    assert fields["displacement"][:, 0] == approx(y**2, abs=1e-6)
    assert fields["pressure"][:, 0] == approx(6 * x - 3, abs=1e-5)
    assert fields["strain"][:, 1] == approx(y, abs=1e-5) and fields["stress"][:, 3] == approx(6 * y, abs=1e-5)
    assert fields["von_mises_stress"][:, 0] == approx(6 * 3**0.5 * y, abs=1e-4)


def test_ranks_and_threads_change_nothing(lamella, square):
    def solve(**keywords):
        run = lamella.solve(square, "Mesh/Refinements = 6", "Material/Young modulus = 1 + x*y", **keywords)
        return [run["iterations"], *run["points"][0]["displacement"]]

    expected = approx(solve(options=["-j", "1"]), rel=1e-9)
    assert solve(options=["-j", "4"]) == expected and solve(ranks=3) == expected
    assert (lamella.output / "solution.pvtu").read_text().count("<Piece") == 3


def test_ranks_with_no_cells(lamella, square):
    serial = lamella.solve(square, "Mesh/Refinements = 0")["rms_displacement"]
    assert lamella.solve(square, "Mesh/Refinements = 0", ranks=3)["rms_displacement"] == approx(serial)


def test_a_failing_case_keeps_the_other_rows(lamella, square):
    done = lamella.run(square, "Solver/Maximum iterations = { 100 | 2 | 100 }")
    assert done.returncode == 1 and "Residual history" in done.stderr and "Advice" in done.stderr
    assert [run["converged"] for run in lamella.runs()] == [True, False, True]
    assert "points" not in lamella.runs()[1] and not (lamella.output / "solution-0002.vtu").exists()


def test_an_unreachable_tolerance_is_not_converged(lamella, square):
    done = lamella.run(square, "Solver/Tolerance = 1e-30")
    assert done.returncode == 1 and "rounding" in done.stderr


def test_the_singular_one_level_method_is_named(lamella, prm):
    done = lamella.run(prm("paper/table06_one_level"), "Mesh/Arguments = 3 : 0 : 1 : true", "Solver/Right-hand side = random")
    assert done.returncode == 1 and done.stderr.count("version 2 makes the preconditioner singular") == 1


def test_an_interrupted_study_keeps_its_rows(lamella, square):
    command = lamella.command(square, "Mesh/Refinements = { 1 | 2 | 9 }")
    with subprocess.Popen(command, cwd=lamella.folder, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line.startswith("Case 3"))
        process.kill()
    assert [run["cells"] for run in lamella.runs()][:2] == [4, 16]


def test_a_full_disk_leaves_the_old_file(lamella, square):
    lamella.solve(square)
    before = (lamella.output / "solution.vtu").read_bytes()
    done = subprocess.run(
        lamella.command(square, "Mesh/Refinements = 7"),
        cwd=lamella.folder,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, 2**20)),
        check=False,
    )
    assert done.returncode == 1 and "cannot be written" in done.stderr
    assert (lamella.output / "solution.vtu").read_bytes() == before and not list(lamella.output.glob(".*"))


def test_user_text_stays_text(lamella, square):
    name = '"a\\b" <&> é'
    runs = lamella.study(
        square, f"Point {name}/Position = 1, 1", f"Point {name}/Displacement = 0; 0", "Material/Body force = { -x; 1 | +1; 0 }"
    )
    assert runs[0]["boundaries"][-1]["name"] == name
    with open(lamella.output / "results.csv", newline="", encoding="utf-8") as table:
        rows = list(csv.DictReader(table))
    assert [row["Material/Body force"] for row in rows] == ["'-x; 1", "'+1; 0"] and f"boundary_{name}_flux" in rows[0]
