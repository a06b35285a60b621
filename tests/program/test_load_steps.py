"""What a run in load steps writes, how it fails, and what it refuses."""

import csv
import re
from xml.etree import ElementTree

import meshio
import numpy
import pytest
from pytest import approx

PULL = """\
set Geometry = plane stress
subsection Material
  set Model         = neo-Hookean
  set Shear modulus = 1
  set Bulk modulus  = infinite
end
subsection Boundary 0, 2
  set Slip = true
end
subsection Boundary 1
  set Displacement = 1; free
end
subsection Output
  set Points = 1, 1
end
"""


def rows(lamella):
    with (lamella.output / "results.csv").open() as file:
        return list(csv.DictReader(file))


def series(lamella):
    entries = ElementTree.parse(lamella.output / "solution.pvd").iter("DataSet")
    return {float(entry.get("timestep")): lamella.output / entry.get("file") for entry in entries}


def test_each_step_has_a_row_a_file_and_its_lines(lamella):
    run = lamella.solve(PULL, "Loading/Steps = 4")
    stretches = numpy.array([1.25, 1.5, 1.75, 2])
    assert [float(row["point_1_displacement_x"]) for row in rows(lamella)] == approx(stretches - 1)
    assert [float(row["boundary_1_reaction_force_x"]) for row in rows(lamella)] == approx(stretches - stretches**-2)
    assert list(series(lamella)) == [float(row["t"]) for row in rows(lamella)] == [step["t"] for step in run["steps"]]
    for stretch, file in zip(stretches, series(lamella).values()):
        fields = meshio.read(file).point_data
        assert fields["stretches"][:, 0] == approx(stretch) and fields["J"] == approx(1)
        assert fields["stress"][:, 0] == approx(stretch**2 - 1 / stretch)
    assert run["points"] == run["steps"][-1]["points"] and run["solution_file"] == "solution.vtu"
    log = (lamella.output / "log.txt").read_text()
    assert len(re.findall(r"Newton +\d+: residual", log)) == sum(step["newton_iterations"] for step in run["steps"])


def test_a_linear_problem_follows_its_loads(lamella):
    run = lamella.solve(PULL, "Material/Model = linear", "Boundary 1/Displacement = sin(2*pi*t); free", "Loading/Steps = 4")
    assert [step["boundaries"][1]["reaction_force"][0] for step in run["steps"]] == approx([3, 0, -3, 0], abs=1e-6)


def test_a_constant_wins_over_t(lamella):
    run = lamella.solve(PULL, "Material/Model = linear", "Constants = t = 2", "Boundary 1/Displacement = t; free")
    assert "steps" not in run and run["points"][0]["displacement"][0] == approx(2)


def test_a_limit_point_ends_the_run_and_loses_nothing(lamella, prm):
    a = numpy.linspace(1, 4, 30001)
    b = (7 + a**3) ** (1 / 3) / 2
    greatest = max(2 / b + 1 / (2 * b**4) - 2 / a - 1 / (2 * a**4))
    done = lamella.run(prm("inflated_sphere"), "Mesh/Refinements = 2", "Boundary 0/Pressure = 1")
    (run,) = lamella.runs()
    assert done.returncode == 1 and not run["converged"]
    assert "limit point" in done.stderr and re.search(r"most at \(", done.stderr)
    assert float(re.search(r"load reached is t = ([\d.]+\d)", done.stderr)[1]) == approx(greatest, rel=3e-3)
    assert run["steps"][-1]["t"] == approx(greatest, rel=3e-3)
    assert len(series(lamella)) == len(run["steps"]) and all(file.exists() for file in series(lamella).values())
    assert [row["converged"] for row in rows(lamella)] == ["true"] * len(run["steps"]) + ["false"]


def test_an_arch_does_not_snap_through(lamella):
    arch = ["Mesh/Generator = subdivided_hyper_rectangle", "Mesh/Arguments = 20, 1 : 0, 0 : 20, 0.3 : true"]
    arch += ["Mesh/Transformation = x; y + 1.5 * cos(pi*x/40)", "Boundary 1/Displacement = 0; 0", "Boundary 0/Slip = true"]
    done = lamella.run("", *arch, "Material/Model = neo-Hookean", "Material/Body force = 0; -5e-5", "Output/Points = 0, 1.6")
    assert done.returncode == 1 and "limit point" in done.stderr
    assert lamella.runs()[0]["points"][0]["displacement"][1] > -1.5


def test_an_inverted_cell_ends_the_run(lamella):
    done = lamella.run(PULL, "Geometry = plane strain", "Material/Bulk modulus = 2", "Boundary 1/Displacement = -1.25; free")
    assert done.returncode == 1 and "inverted" in done.stderr and re.search(r"cell at \(", done.stderr)
    assert 0.4 < lamella.runs()[0]["steps"][-1]["t"] < 0.8


def test_a_closed_body_cannot_change_its_volume(lamella):
    done = lamella.run(PULL, "Geometry = plane strain", "Boundary 3/Slip = true", "Boundary 1/Displacement = 0.1; free")
    assert done.returncode == 1 and "closed and incompressible" in done.stderr


def test_a_load_above_the_yield_stress_ends_the_run(lamella, prm):
    done = lamella.run(prm("power_law_channel"), "Mesh/Refinements = 2", "Material/Viscosity = min(1, 0.2 / strain_rate)")
    assert done.returncode == 1 and "limit point" in done.stderr
    assert lamella.runs()[0]["steps"][-1]["t"] == approx(0.4, rel=0.2)


@pytest.mark.parametrize(
    "overrides, words",
    [
        (["Material/Model = Money-Rivlin"], ['Did you mean "Mooney-Rivlin"']),
        (["Material/Model = Yeoh"], ["Coefficients", "Remove the modulus"]),
        (["Material/Model = Yeoh", "Material/Shear modulus ="], ["C10; C20; C30"]),
        (["Material/Model = Ogden", "Material/Shear modulus =", "Material/Coefficients = 1; 2; 3"], ["in pairs"]),
        (["Material/Model = Holzapfel", "Material/Shear modulus =", "Material/Coefficients = 1; 2; 3"], ["Fibres"]),
        (["Material/Coefficients = 1; 2"], ["has no Coefficients"]),
        (["Material/Shear modulus = 1 + t"], ["only loads"]),
        (["Material/Body force = pressure; 0"], ["only a Viscosity"]),
        (["Material oil/Where = x > 0", "Material oil/Viscosity = 1"], ["fluid", "finite strain"]),
        (["Boundary 3/Moment = 1"], ["Rigid = true"]),
        (["Solver/Formulation = positive definite"], ["saddle point"]),
        (["Mesh/Generator = quarter_hyper_shell", "Mesh/Arguments = 0, 0 : 1 : 2 : 2 : true"], ["Slip wall must be plane"]),
    ],
)
def test_bad_input(lamella, overrides, words):
    lamella.refuses(PULL, *overrides, saying=words, options=["--validate"])


def test_a_negative_viscosity(lamella, prm):
    lamella.refuses(prm("power_law_channel"), "Material/Viscosity = -strain_rate", saying=["greater than zero"])
