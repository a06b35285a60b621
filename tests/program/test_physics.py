"""Materials, boundary conditions and units."""

import math

import pytest
from pytest import approx

TENSION = """\
set Dimension = 3
subsection Mesh
  set Refinements = 1
end
subsection Boundary 0, 2, 4
  set Slip = true
end
subsection Boundary 1
  set Pressure = -1
end
subsection Output
  set Points = 1, 1, 1
end
"""


@pytest.mark.parametrize("formulation", ["saddle point", "positive definite"])
def test_every_poisson_ratio(lamella, formulation):
    ratios = [-0.99, -0.3, 0, 1e-9, 0.04, 0.3, 0.4999] + [0.5] * (formulation == "saddle point")
    runs = lamella.study(TENSION, f"Material/Poisson ratio = {{ {' | '.join(map(str, ratios))} }}", f"Solver/Formulation = {formulation}")
    for nu, run in zip(ratios, runs):
        point = run["points"][0]
        assert point["displacement"] == approx([1, -nu, -nu], abs=1e-6)
        assert point["pressure"] == approx(-nu / (1 + nu), abs=1e-4)
        assert sum(point["stress"], []) == approx([1] + [0] * 8, abs=1e-4)
        assert point["von_mises_stress"] == approx(1, abs=1e-4)


@pytest.mark.parametrize("ranks", [1, 2])
def test_slip_on_oblique_faces(lamella, ranks):
    # The rows of this rotation are (2, -1, 2)/3, (2, 2, -1)/3 and (-1, 2, 2)/3.
    run = lamella.solve(
        TENSION,
        "Mesh/Refinements = 2",
        "Mesh/Transformation = (2*x - y + 2*z)/3; (2*x + 2*y - z)/3; (-x + 2*y + 2*z)/3",
        "Material/Poisson ratio = 0.5",
        ranks=ranks,
    )
    assert run["points"][0]["displacement"] == approx([0.5, 0.5, -1], abs=1e-6)
    assert run["boundaries"][0]["reaction_force"] == approx([-2 / 3, -2 / 3, 1 / 3], abs=1e-6)
    assert run["boundaries"][2]["reaction_force"] == approx([0, 0, 0], abs=1e-6)


def test_slip_on_a_circle(lamella):
    # A rigid rotation meets both conditions; a wall that held on would shear it.
    run = lamella.solve(
        "",
        "Mesh/Generator = hyper_shell",
        "Mesh/Arguments = 0, 0 : 1 : 2 : 8 : true",
        "Mesh/Refinements = 3",
        "Material/Viscosity = 1",
        "Boundary 0/Velocity = -y; x",
        "Boundary 1/Slip = true",
        "Exact solution/Velocity = -y; x",
    )
    assert run["errors"]["displacement_l2"] < 1e-5 and run["volume"] == approx(3 * math.pi, rel=1e-5)


def test_point_constraints(lamella):
    run = lamella.solve(
        "",
        "Mesh/Refinements = 3",
        "Material/Body force = 0; -6*x",
        "Point left/Position = 0, 0",
        "Point left/Displacement = 0; 0",
        "Point right/Position = 1, 0",
        "Point right/Displacement = free; 0",
    )
    reactions = {b["name"]: b["reaction_force"] for b in run["boundaries"]}
    assert reactions["left"] == approx([0, 1], abs=1e-6) and reactions["right"] == approx([0, 2], abs=1e-6)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("entry, value, length", [("Young modulus", 2e11, 1e-3), ("Viscosity", 1e21, 1e6)])
def test_units_do_not_matter(lamella, dimension, entry, value, length):
    def solve(modulus, size):
        run = lamella.solve(
            "",
            f"Dimension = {dimension}",
            f"Mesh/Arguments = 0 : {size} : true",
            f"Mesh/Refinements = {7 - 2 * dimension + 2}",
            f"Material/{entry} = {modulus} * (1 + x/{size} * y/{size})",
            f"Material/Body force = {modulus / size} * y/{size}" + "; 0" * (dimension - 1),
            "Boundary 0/Displacement = " + "; ".join(["0"] * dimension),
            "Output/Points = " + ", ".join([str(0.7 * size)] * dimension),
        )
        point = run["points"][0]
        return run["iterations"], [u / size for u in point["displacement"]] + [point["pressure"] / modulus]

    unit, scaled = solve(1, 1), solve(value, length)
    assert abs(unit[0] - scaled[0]) <= 1 and scaled[1] == approx(unit[1], rel=1e-6)


def test_a_hydrostatic_load_does_not_drown_the_flow(lamella, prm):
    forces = " | ".join(f"0; cos(pi*x) * sin(pi*y) - {weight}" for weight in (0, 1e7))
    plain, heavy = lamella.study(prm("solcx"), "Mesh/Refinements = 5", f"Material/Body force = {{ {forces} }}")
    assert heavy["rms_displacement"] == approx(plain["rms_displacement"], rel=1e-5)


def test_the_pressure_of_a_closed_body_stays_accurate_near_the_limit(lamella):
    # Squeezed evenly, it has p = -lambda div u.
    ratios = [0.3, 0.4999, 0.49999999999]
    runs = lamella.study(
        "",
        "Mesh/Refinements = 4",
        f"Material/Poisson ratio = {{ {' | '.join(map(str, ratios))} }}",
        "Boundary all/Displacement = -0.01*x; 0",
        "Output/Points = 0.3, 0.6",
    )
    for nu, run in zip(ratios, runs):
        assert run["points"][0]["pressure"] == approx(0.01 * nu / (1 + nu) / (1 - 2 * nu), rel=1e-6)
        assert run["points"][0]["displacement"] == approx([-0.003, 0], abs=1e-9)


def test_a_mismatch_from_interpolation_is_absorbed(lamella):
    run = lamella.solve(
        "",
        "Mesh/Refinements = 2",
        "Material/Viscosity = 1",
        "Boundary 0/Velocity = 1; 0",
        "Boundary 1/Velocity = pi/2 * sin(pi*y); 0",
        "Boundary 2, 3/Velocity = 0; 0",
    )
    assert run["boundaries"][1]["flux"] == approx(1, rel=1e-3)


def test_a_slender_beam_converges_below_the_rounding_of_its_solution(lamella):
    run = lamella.solve(
        "",
        "Mesh/Generator = subdivided_hyper_rectangle",
        "Mesh/Arguments = 100, 1 : 0, 0 : 100, 1 : true",
        "Mesh/Refinements = 2",
        "Material/Poisson ratio = 0",
        "Material/Body force = 0; -1",
        "Boundary 0/Displacement = 0; 0",
        "Output/Points = 100, 0.5",
    )
    assert run["residual"] <= 1e-8 and run["points"][0]["displacement"][1] == approx(-1.5e8, rel=2e-4)


@pytest.mark.parametrize("name", ["sinkers_2d", "inclusions_2d", "layered_beam_2d", "inclusions_3d", "layered_beam_3d"])
def test_hard_materials(lamella, prm, name):
    is_3d = name.endswith("3d")
    run = lamella.solve(prm(name), f"Mesh/Refinements = {3 if is_3d else 6}", "Solver/Compare with direct solver = true")
    assert run["iterations"] <= (40 if is_3d else 30) and run["error_vs_direct"] < 1e-5


def test_automatic_says_what_it_chose(lamella, prm):
    assert lamella.solve(prm("solcx"))["choices"]["coarse_space"] == "Q2"
    split = "Discretization/Element = Q2-P1"
    assert lamella.solve(prm("block"), "Solver/Schwarz/Levels = 2")["choices"]["coarse_space"] == "polynomial"
    assert lamella.solve(prm("block"), split, "Solver/Schwarz/Levels = 2")["choices"]["coarse_space"] == "aggregation"
    run = lamella.solve(prm("inclusions_2d"), "Mesh/Refinements = 6", "Solver/Schwarz/Levels = 2")
    assert run["choices"]["coarse_space"] == "adaptive" and "mu jumps" in run["method"]

    # Q2 levels go down to the file's mesh, and the other spaces below it.
    run = lamella.solve(prm("plate"), split, "Mesh/Refinements = 1", "Solver/Schwarz/Levels = 3")
    assert "Q2" in run["method"] and "adaptive" in run["method"] and run["iterations"] <= 25
