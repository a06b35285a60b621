"""Viscosities that depend on the flow, against closed forms and published values."""

import math
import random

import pytest
from pytest import approx


def test_power_law_channel(lamella, prm):
    runs = lamella.study(prm("power_law_channel"), "Mesh/Refinements = { 3 | 4 }")
    assert runs[1]["rates"]["displacement_l2"] == approx(3, abs=0.2)
    assert runs[1]["points"][0]["displacement"][0] == approx(2 * 0.5**3 / 4, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_any_exponent_in_any_units(lamella, prm, seed):
    generator = random.Random(seed)
    n, force = math.exp(generator.uniform(-0.7, 1.7)), 10 ** generator.uniform(-5, 5)
    run = lamella.solve(prm("power_law_channel"), f"Constants = n = {n}, F = {force}", "Output/Points = 0, 0; 0, 0.7")
    assert run["points"][0]["displacement"][0] == approx(2 * (force / 2) ** n / (n + 1), rel=1e-3)
    assert run["points"][1]["strain_rate"] == approx((0.7 * force / 2) ** n, rel=0.03)
    assert run["newton_iterations"] <= 25


def test_carreau_flow_in_a_pipe(lamella):
    # The flow rate is pi times the integral of r^2 du/dr, and the stress is 4 r.
    def shear_rate(stress):
        low, high = 0.0, 1e4
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if middle * (0.01 + (1 + middle**2) ** -0.3) < stress else (low, middle)
        return low

    radii = [(i + 0.5) / 400 for i in range(400)]
    pipe = ["Geometry = axisymmetric", "Mesh/Refinements = 4", "Boundary 1/Velocity = 0; 0", "Boundary 2/Periodic with = 3"]
    run = lamella.solve("", *pipe, "Material/Viscosity = 0.01 + (1 + (2*strain_rate)^2)^(-0.3)", "Material/Body force = 0; 8")
    assert run["boundaries"][3]["flux"] == approx(math.pi * sum(r * r * shear_rate(4 * r) for r in radii) / 400, rel=1e-4)


def test_a_yield_stress_leaves_a_plug(lamella, prm):
    run = lamella.solve(prm("power_law_channel"), "Material/Viscosity = 1 + 0.25 / (2*strain_rate)", "Output/Points = 0, 0; 0, 0.2")
    assert [point["displacement"][0] for point in run["points"]] == approx([0.75**2 / 2] * 2, rel=1e-4)


def test_viscosity_that_grows_with_the_pressure(lamella):
    # The weight gives the pressure 1 - y, and the shear stress is 0.3 throughout.
    layer = ["Mesh/Refinements = 3", "Boundary 0/Periodic with = 1", "Boundary 2/Velocity = 0; 0", "Boundary 3/Traction = 0.3; 0"]
    run = lamella.solve("", *layer, "Material/Viscosity = exp(2*pressure)", "Material/Body force = 0; -1", "Output/Points = 0.5, 1")
    assert run["points"][0]["displacement"][0] == approx(0.3 * (1 - math.exp(-2)) / 2, rel=1e-5)


def test_a_sheet_thins_as_it_is_pulled(lamella):
    pull = ["Geometry = plane stress", "Boundary 0, 2/Slip = true", "Boundary 1/Velocity = 2; free", "Output/Points = 1, 1"]
    run = lamella.solve("", *pull, "Material/Viscosity = strain_rate^(-2/3)")
    assert run["points"][0]["displacement"] == approx([2, -1])
    assert run["boundaries"][1]["reaction_force"][0] == approx(3 * 2 * math.sqrt(3) ** (-2 / 3))


@pytest.mark.parametrize("length, speed, ranks", [(5e3, 11.69, 1), (20e3, 46.41, 2), (160e3, 107.96, 1)])
def test_ismip_hom_b(lamella, prm, length, speed, ranks):
    constants = f"Constants = L = {length}, slope = 0.5 * pi/180, A = 1e-16, weight = 910 * 9.81"
    surface = "; ".join(f"{i / 200} * L, -{i / 200} * L * tan(slope)" for i in range(200))
    run = lamella.solve(prm("glacier"), constants, f"Output/Points = {surface}", ranks=ranks)
    assert max(point["displacement"][0] for point in run["points"]) == approx(speed, rel=0.01)
    (step,) = run["steps"]
    assert step["newton_iterations"] <= 25 and max(solve["iterations"] for solve in step["newton_history"]) <= 30
    assert [solve["method"] for solve in step["newton_history"][1:3]] == ["Picard", "Newton"]


def test_a_flow_rate_enters_with_the_profile_of_the_fluid(lamella):
    channel = ["Mesh/Refinements = 4", "Boundary 2/Slip = true", "Boundary 3/Velocity = 0; 0", "Boundary 1/Velocity = free; 0"]
    run = lamella.solve("", *channel, "Boundary 0/Flow rate = 4", "Material/Viscosity = strain_rate^(-2/3)", "Output/Points = 0, 0; 1, 0")
    assert [point["displacement"][0] for point in run["points"]] == approx([5, 5], rel=1e-4)
