"""The problems in prm/ against closed forms and published values."""

import math

import pytest
from pytest import approx


def test_cooks_membrane(lamella, prm):
    run = lamella.solve(prm("cook"))
    assert run["points"][0]["displacement"][1] == approx(7.763129, abs=1e-6)
    assert run["volume"] == approx(1440)
    assert run["boundaries"][0]["reaction_force"] == approx([0, -100], abs=1e-5)
    assert run["boundaries"][1]["applied_force"] == approx([0, 100])
    assert (lamella.output / "solution.vtu").exists()


@pytest.mark.parametrize("ranks", [1, 3])
def test_thick_cylinder(lamella, prm, ranks):
    run = lamella.solve(prm("thick_cylinder"), ranks=ranks)
    assert [p["displacement"][0] for p in run["points"]] == approx([5.062275e-3, 1.687725e-3], rel=1e-5)
    assert run["volume"] == approx(18 * math.pi, rel=1e-7)
    assert run["points"][0]["stress"][1][1] == approx(90 / 72, rel=5e-3)
    assert run["boundaries"][2]["reaction_force"] == approx([-3, 0], abs=1e-5)


def test_donea_huerta(lamella, prm):
    finest = lamella.study(prm("donea_huerta"))[-1]
    assert finest["rms_displacement"] == approx(7.776157914e-3, rel=1e-5)
    assert finest["rates"] == approx({"displacement_l2": 3, "displacement_h1": 2, "pressure_l2": 2}, abs=0.05)


def test_solcx(lamella, prm):
    assert lamella.solve(prm("solcx"))["rms_displacement"] == approx(1.26188864e-3, rel=1e-5)


def test_driven_cavity(lamella, prm):
    run = lamella.solve(prm("driven_cavity"), "Output/Points = 0.5, 0.53; 0.5, 0.536; 0.5, 0.542; 0, 1")
    below, least, above, corner = (p["displacement"][0] for p in run["points"])
    assert least == approx(-0.20776, abs=1e-5)
    assert least < min(below, above) and corner == approx(0, abs=1e-12)


def test_square_duct(lamella, prm):
    inlet, outlet, *walls = lamella.solve(prm("square_duct"))["boundaries"]
    assert [inlet["flux"], outlet["flux"]] == approx([-0.03514425374, 0.03514425374], rel=5e-5)
    assert [wall["reaction_force"][0] for wall in walls] == approx([-0.25] * 4, rel=1e-6)


def test_fluid_at_rest(lamella, prm):
    # Without the pressure, the load would drive a speed of rho g / mu = 1e7.
    unmapped, mapped = lamella.study(prm("fluid_at_rest"), "Discretization/Pressure mapping = { unmapped | mapped }")
    assert unmapped["rms_displacement"] < 1e-5 and unmapped["errors"]["pressure_l2"] < 1e-7
    assert mapped["rms_displacement"] > 1e-2


# u = (sin x sin y, x^2 y, 0) with mu = 1 and lambda = L. Its divergence is cos x sin y + x^2.
MANUFACTURED = """\
set Constants = L = 4
subsection Material
  set Young modulus = (3*L + 2) / (L + 1)
  set Poisson ratio = L / (2*L + 2)
  set Body force = 2*sin(x)*sin(y) + (L + 1)*(sin(x)*sin(y) - 2*x); -2*y - (L + 1)*cos(x)*cos(y) {zero}
end
subsection Boundary all
  set Displacement = sin(x)*sin(y); x^2*y {zero}
end
subsection Exact solution
  set Displacement = sin(x)*sin(y); x^2*y {zero}
  set Pressure = -L * (cos(x)*sin(y) + x^2)
end
subsection Solver
  set Tolerance = 1e-12
end
"""


@pytest.mark.parametrize("formulation", ["saddle point", "positive definite"])
@pytest.mark.parametrize("dimension, refinements", [(2, "{ 3 | 4 }"), (3, "{ 2 | 3 }")])
def test_rates_on_a_distorted_mesh(lamella, dimension, refinements, formulation):
    runs = lamella.study(
        MANUFACTURED.format(zero="; 0" * (dimension - 2)),
        f"Dimension = {dimension}",
        f"Mesh/Refinements = {refinements}",
        "Mesh/Transformation = x + 0.2*x*y; y + 0.1*x^2" + "; z + 0.2*x*z" * (dimension - 2),
        f"Solver/Formulation = {formulation}",
    )
    assert runs[1]["rates"] == approx({"displacement_l2": 3, "displacement_h1": 2, "pressure_l2": 2}, abs=0.1)


@pytest.mark.parametrize("dimension, degrees", [(2, "{ 2 | 3 | 4 | 5 | 6 | 7 | 8 }"), (3, "{ 2 | 3 | 4 | 5 }")])
def test_spectral_convergence(lamella, dimension, degrees):
    runs = lamella.study(
        MANUFACTURED.format(zero="; 0" * (dimension - 2)),
        f"Dimension = {dimension}",
        "Mesh/Refinements = 1",
        "Discretization/Element = spectral",
        f"Discretization/Degree = {degrees}",
    )
    errors = [run["errors"]["displacement_h1"] for run in runs]
    assert all(finer < coarser / 8 for coarser, finer in zip(errors, errors[1:]))


def test_paper_condition_numbers(lamella, prm):
    for name, overrides, expected in [
        ("table01", ["Mesh/Arguments = 2 : 0 : 1 : true"], [153.5, 39.96]),
        ("table09", ["Mesh/Arguments = 2 : 0 : 1 : true"], [50.28, 11.04]),
        ("table04", ["Mesh/Subdivisions = 4", "Solver/Schwarz/Overlap = 1", "Material/Poisson ratio = 0.4999"], [38.39, 30.69]),
        ("table10", ["Mesh/Subdivisions = 4", "Solver/Schwarz/Overlap = 1", "Material/Poisson ratio = 0.4999"], [35.60, 27.99]),
    ]:
        runs = lamella.study(prm(f"paper/{name}"), "Output directory = output", *overrides)
        assert [run["condition_number"] for run in runs] == approx(expected, rel=4e-4)
