"""Load steps change neither the answer of a linear problem nor what is checked of it."""

import numpy as np
import pytest
from pytest import approx

CHANNEL = ["Mesh/Refinements = 2", "Material/Viscosity = 1", "Boundary 0/Velocity = 6*y*(1-y)*t; 0", "Boundary 2, 3/Velocity = 0; 0"]
FREE_BAR = ["Mesh/Refinements = 2", "Material/Poisson ratio = 0.3", "Boundary 0/Traction = -0.1*t*(1-t); 0", "Output/Points = 1, 0.5"]


@pytest.mark.parametrize("geometry", ["plane strain", "plane stress", "axisymmetric"])
@pytest.mark.parametrize("element", ["Q2-P1", "spectral"])
def test_a_linear_problem_has_one_answer(lamella, geometry, element):
    body = [f"Geometry = {geometry}", f"Discretization/Element = {element}", "Mesh/Refinements = 2", "Boundary 2/Displacement = 0; 0"]
    material = ["Material/Poisson ratio = { -0.5 | 0 | 0.3 }", "Material/Free strain = 0.01 * x^3", "Material/Body force = 0; -0.01"]
    answers = {}
    for run in lamella.study("", *body, *material, "Loading/Steps = { 1 | 3 }", "Output/Points = 0.3, 0.8"):
        (point,) = run["points"]
        numbers = [*point["displacement"], point["pressure"], *np.ravel(point["stress"]), run["materials"][0]["strain_energy"]]
        assert numbers == approx(answers.setdefault(run["parameters"]["Material/Poisson ratio"], numbers), rel=1e-5, abs=1e-9)


def test_a_closed_fluid_keeps_its_volume_at_every_t(lamella):
    lamella.refuses("", *CHANNEL, "Boundary 1/Velocity = 6*y*(1-y)*t^2; 0", saying=["At t = 0.1", "net inflow of 0.09"])
    lamella.solve("", *CHANNEL, "Boundary 1/Velocity = 6*y*(1-y)*t; 0")


def test_a_free_body_is_in_balance_at_every_t(lamella):
    lamella.refuses("", *FREE_BAR, saying=["At t = 0.1", "the load drives that motion"])
    run = lamella.solve("", *FREE_BAR, "Boundary 1/Traction = 0.1*t*(1-t); 0")
    (middle,) = (step for step in run["steps"] if step["t"] == 0.5)
    assert middle["points"][0]["displacement"][0] == approx(0.025 * (1 - 0.3**2) / 2)


@pytest.mark.parametrize("viscosity, speed", [("1", "1"), ("1 + 1e-9 * strain_rate", "1"), ("1", "if(t < 0.9, 1, 0)")])
def test_a_changed_flux_is_noted(lamella, viscosity, speed):
    walls = [f"Boundary 0/Velocity = {speed}; 0", "Boundary 2, 3/Velocity = 0; 0"]
    (note,) = lamella.solve("", "Mesh/Refinements = 3", f"Material/Viscosity = {viscosity}", *walls)["notes"]
    assert "flux of -1, but on the mesh the flux is -0.9583" in note


def test_a_linear_problem_reports_the_loads_that_are_there_at_the_start(lamella):
    bar = ["Material/Poisson ratio = 0", "Boundary 0/Displacement = 0; 0", "Boundary 1/Traction = 1 - t; 0", "Output/Points = 1, 0"]
    steps = lamella.solve("", *bar, "Loading/Steps = 2")["steps"]
    assert [step["t"] for step in steps] == [0, 0.5, 1]
    assert [step["points"][0]["displacement"][0] for step in steps] == approx([1, 0.5, 0], abs=1e-7)
    assert all(step["newton_iterations"] == 1 for step in steps)


def test_a_moving_force_keeps_the_factorization_and_obeys_betti(lamella):
    force = ["Point p/Position = { 1, 1 | 0.5, 1 }", "Point p/Force = 0; 1", "Output/Points = 1, 1; 0.5, 1"]
    solver = ["Mesh/Refinements = 3", "Solver/Method = direct", "Solver/Compare with direct solver = true"]
    first, second = lamella.study("", "Boundary 0/Displacement = 0; 0", *force, *solver)
    assert first["points"][1]["displacement"][1] == approx(second["points"][0]["displacement"][1], rel=1e-7)
    assert second["seconds"]["setup"] == 0


def test_a_comparison_with_the_direct_solver_for_each_load_on_ranks(lamella):
    solver = ["Mesh/Refinements = 4", "Solver/Schwarz/Levels = 2", "Solver/Compare with direct solver = true"]
    runs = lamella.study("", "Boundary 0/Displacement = 0; 0", "Boundary 1/Traction = { 1; 0 | 0; 1 | 1; 1 }", *solver, ranks=3)
    assert all(run["error_vs_direct"] < 1e-6 for run in runs)


def test_a_bad_exact_solution_is_refused_before_any_step(lamella):
    held = ["Boundary 0/Displacement = 0; 0", "Boundary 1/Traction = 0; 1", "Loading/Steps = 3"]
    lamella.refuses("", *held, "Exact solution/Displacement = sqrt(x - 0.5); 0", saying=["sqrt"])


def test_an_idle_setting_gets_a_note(lamella):
    idle = ["Solver/Method = direct", "Solver/Schwarz/Overlap = 2"]
    run = lamella.solve("", "Boundary 0/Displacement = 0; 0", "Boundary 1/Traction = 0; 1", *idle)
    assert any("no effect" in note for note in run["notes"])
