"""What is assumed of materials and loads gets a note, or a way to say otherwise."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

CASES = Path(__file__).parent / "cases"
AT_POINTS = "Discretization/Evaluation = quadrature points"


def reaction(run, name):
    return next(side for side in run["boundaries"] if side["name"] == name)


def test_a_group_with_the_default_material(lamella):
    case = CASES / "forgotten_material.prm"
    notes = lamella.solve(case)["notes"]
    assert '"steel"' in notes[0] and "default Young modulus" in notes[0] and "rubber" not in notes[0]
    (note,) = lamella.solve(case, "Material steel/Young modulus = 2.1e5")["notes"]
    assert "default Poisson ratio" in note
    assert not lamella.solve(case, "Material/Young modulus = 1", "Material/Poisson ratio = 0.3")["notes"]


def test_a_viscosity_that_varies_inside_cells(lamella):
    case, meshes = CASES / "burstedde.prm", "Mesh/Refinements = { 2 | 3 }"
    for run in lamella.study(case, meshes):
        assert "Evaluation" in run["notes"][0]
    runs = lamella.study(case, meshes, AT_POINTS)
    assert [run["errors"]["pressure_l2"] for run in runs] == approx([1.2e-2, 2.8e-3], rel=0.03)
    assert not any("Evaluation" in note for run in runs for note in run["notes"])


@pytest.mark.parametrize("model", ["linear", "neo-Hookean"])
def test_moduli_at_the_quadrature_points(lamella, model):
    """A shear stress of s in a layer with G = 1 / (1 + y) moves its top by 1.5 s, which the element has exactly."""
    layer = ["Material/Shear modulus = 1 / (1 + y)", "Boundary 0/Periodic with = 1", "Boundary 2/Displacement = 0; 0"]
    load = ["Boundary 3/Traction = 1e-4; 0", "Output/Points = 0.3, 1; 0.3, 0.4"]
    top, inside = lamella.solve("", "Mesh/Refinements = 1", f"Material/Model = {model}", *layer, *load, AT_POINTS)["points"]
    assert top["displacement"][0] == approx(1.5e-4, rel=1e-6) and inside["stress"][0][1] == approx(1e-4, rel=1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_law_that_uses_the_pressure_of_a_closed_body(lamella, ranks):
    case = CASES / "rock_under_a_lid.prm"
    assert "Mean pressure" in lamella.solve(case, "Mesh/Refinements = 1", ranks=ranks)["notes"][0]
    run = lamella.solve(case, "Boundary 3/Mean pressure = -0.1", ranks=ranks)
    assert [point["pressure"] for point in run["points"]] == approx([-0.1, 0.6], abs=1e-3) and "Mean pressure" not in str(run["notes"])


@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize("element", ["Q2-P1", "P2+-P1"])
def test_the_mean_pressure_of_a_fluid_at_rest(lamella, gmsh, element, steps):
    mesh = gmsh('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Mesh.MeshSizeMax = 0.4;', "box.msh")
    fluid = [f"Mesh/File = {mesh}", f"Discretization/Element = {element}", "Material/Viscosity = 3", "Material/Body force = 0; -2"]
    walls = ["Boundary all/Slip = true", "Boundary side/Where = x < 1e-9", "Boundary side/Mean pressure = 5"]
    run = lamella.solve("", *fluid, *walls, f"Loading/Steps = {steps}", "Output/Points = 1, 0; 1, 1")
    assert [point["pressure"] for point in run["points"]] == approx([6, 4])
    assert reaction(run, "side")["reaction_force"] == approx([5, 0], abs=1e-6)


def test_a_mean_pressure_needs_a_free_level(lamella, square):
    lamella.refuses(square, "Boundary 1/Mean pressure = 0", saying=["Boundary 1", "closed and incompressible"])
    twice = ["Boundary all/Velocity = 0; 0", "Boundary all/Mean pressure = 0", "Boundary 1/Mean pressure = 1"]
    lamella.refuses("", "Material/Viscosity = 1", *twice, saying=["Boundary 1", "Mean pressure too"])


def test_a_fast_layer_does_not_soften_a_slow_one(lamella):
    for run in lamella.study(CASES / "slow_layer.prm"):
        assert run["points"][0]["displacement"][0] == approx(2, rel=1e-3) and not run["notes"]


def test_a_floor_that_cannot_be_lowered_gets_a_note(lamella):
    (note,) = lamella.solve(CASES / "slow_layer.prm", "Constants = m = 1e-17")["notes"]
    assert "strain_rate" in note and "floor" in note


def test_a_rotation_that_is_multiplied_by_t(lamella):
    def turn(angle):
        return f"Boundary 2/Displacement = 0; y*cos({angle}) - z*sin({angle}) - y; y*sin({angle}) + z*cos({angle}) - z"

    case = CASES / "half_turn.prm"
    lamella.refuses(case, saying=["Boundary 2", "multiply the angle by t"])
    assert "50% of their area" in lamella.solve(case, turn("pi/2"))["notes"][0]
    lamella.refuses(case, turn("pi").replace("= 0;", "= 0.1 * t^2;"), saying=["multiply the angle by t"])
    run = lamella.solve(case, turn("pi*t"))
    assert reaction(run, "2")["reaction_moment"][0] == approx(0.822, rel=0.03) and not run["notes"]


def pull(lamella, name, *settings):
    columns = [f"Field f{k}/Column = {name}_{k}" for k in range(3)]
    return reaction(lamella.solve(CASES / "fibres_from_nodes.prm", *columns, *settings), "d")["reaction_force"][0]


@pytest.mark.parametrize("fibres", ["f0, f1, f2", "2 * f0 / sqrt(f0^2 + f1^2), -f1, 0"])
def test_the_signs_of_fibres_mean_nothing(lamella, fibres):
    alike = pull(lamella, "pointq", f"Material/Fibres = {fibres}")
    assert alike == approx(6.913, rel=2e-3)
    assert pull(lamella, "pointf", f"Material/Fibres = {fibres}") == approx(alike, rel=1e-4)


def test_fibres_from_a_table(lamella):
    """Signs mean nothing in a vector, but an angle is interpolated as it is."""
    (lamella.folder / "table.csv").write_text("y, u, v, a\n0, 1, 0, -1.4\n1, -1, 0, 1.4\n")
    fields = [f"Field {name}/File = {lamella.folder / 'table.csv'}" for name in "uva"]
    solid = ["Material/Model = Holzapfel", "Material/Coefficients = 0.5; 5; 1", "Material/Poisson ratio = 0.3"]
    load = ["Mesh/Refinements = 2", "Boundary all/Displacement = 0.1 * x; 0"]
    fibres = "Material/Fibres = { u, v | 1, 0 | cos(a), sin(a) | cos(2.8 * y - 1.4), sin(2.8 * y - 1.4) }"
    energies = [run["materials"][0]["strain_energy"] for run in lamella.study("", *fields, *solid, *load, fibres)]
    assert energies[::2] == approx(energies[1::2])


def test_a_zero_vector_means_no_fibres(lamella):
    assert pull(lamella, "zerof") == approx((6.9134 + 0.5056) / 2, rel=1e-4)


def test_free_strain_has_its_energy_per_expanded_volume(lamella):
    (point,) = lamella.solve(CASES / "held_swelling.prm")["points"]
    assert np.array(point["stress"]) == approx(-10 * (1 - 1.1**-3) * np.eye(3), abs=1e-7)
