"""Slip at corners and on round walls, free rigid motions, and the notes on what was changed."""

import math
from pathlib import Path

import pytest
from pytest import approx

CASES = Path(__file__).parent / "cases"


def says(run, *words):
    return any(all(word in note for word in words) for note in run["notes"])


def test_slip_in_a_sharp_corner(lamella):
    run = lamella.solve(CASES / "slip_acute_corner_2d.prm")
    assert run["points"][0]["displacement"] == [0, 0] and not says(run, "Slip")
    assert run["points"][1]["displacement"] == approx([-2.9998e-4, 0], abs=1e-9)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_apex_of_any_sector_is_held(lamella, dimension):
    # The cuts are the sides x = 0 and y = 0 of a box that is sheared to this angle. A hydrostatic load would hide a leak.
    angles = [1, 5, 30, 145, 170, 177]
    runs = lamella.study(
        "",
        f"Dimension = {dimension}",
        f"Constants = a = {{ {' | '.join(map(str, angles))} }} * pi/180",
        "Mesh/Refinements = 1",
        "Mesh/Transformation = x + y*cos(a); y*sin(a)" + "; z" * (dimension - 2),
        "Material/Poisson ratio = 0.3",
        "Material/Body force = 1; 0.3" + "; 0" * (dimension - 2),
        "Boundary 0, 2" + ", 4" * (dimension - 2) + "/Slip = true",
        "Output/Points = 0, 0" + ", 0.5" * (dimension - 2),
    )
    for run in runs:
        assert run["points"][0]["displacement"][:2] == approx([0, 0], abs=1e-14) and run["notes"] == []


def test_a_faceted_wall_is_named(lamella):
    plain, refined = lamella.study(CASES / "slip_polygon_drag.prm", "Mesh/Refinements = { 0 | 1 }")
    assert plain["points"][0]["displacement"] == approx([0, 1.9], abs=1e-3)
    assert says(refined, '"outer"', "15 degrees", "second-order")


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_faceted_ring_does_not_spin(lamella, ranks):
    run = lamella.solve(CASES / "slip_ring_spin.prm", ranks=ranks)
    assert run["points"][0]["displacement"] == approx([0.058, 0], abs=2e-3)
    assert run["points"][1]["displacement"] == approx([0, -0.058], abs=2e-3)
    assert says(run, "rotate", "removed")


def test_a_torque_on_a_faceted_ring_is_refused(lamella):
    lamella.refuses(CASES / "slip_ring_spin.prm", "Material/Body force = -y; x", saying=["it can rotate", "drives"])


def test_the_free_slip_annulus(lamella):
    # The closed form of Kramer et al. (2021).
    run = lamella.solve(
        "",
        "Mesh/Generator = hyper_shell",
        "Mesh/Arguments = 0, 0 : 1.22 : 2.22 : 12 : true",
        "Mesh/Refinements = 4",
        "Material/Viscosity = 1",
        "Material/Body force = -(x^2 - y^2) / 2.22^2 * x / sqrt(x^2 + y^2); -(x^2 - y^2) / 2.22^2 * y / sqrt(x^2 + y^2)",
        "Boundary all/Slip = true",
        "Output/Points = 1.72, 0; 2.22 * cos(pi/4), 2.22 * sin(pi/4)",
    )
    assert run["points"][0]["displacement"] == approx([-8.193986064e-3, 0], abs=2e-6)
    assert run["points"][1]["displacement"] == approx([2.459748093e-2 / math.sqrt(2) * s for s in (1, -1)], rel=3e-4)
    assert len(run["notes"]) == 1


def test_an_ellipse_is_held_by_its_shape(lamella):
    run = lamella.solve(
        "",
        "Mesh/Generator = hyper_ball",
        "Mesh/Arguments = 0, 0 : 1 : false",
        "Mesh/Refinements = 3",
        "Mesh/Transformation = 1.1 * x; y",
        "Material/Viscosity = 1",
        "Material/Body force = -y; x",
        "Boundary all/Slip = true",
    )
    assert run["notes"] == []


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_shell_does_not_spin(lamella, ranks):
    # The flow is symmetric about the blob's axis, so it is radial on that axis, and has no swirl beside it.
    points = "Output/Points = 3e6, 3.6e6, 1.3e6; 3.6e6, -3e6, 0"
    run = lamella.solve(CASES / "shell_blob.prm", "Mesh/Refinements = 2", points, ranks=ranks)
    on_axis, beside = (point["displacement"] for point in run["points"])
    speed = math.hypot(*on_axis)
    assert on_axis == approx([-speed * x / math.hypot(3, 3.6, 1.3) for x in (3, 3.6, 1.3)], abs=0.15 * speed)
    assert math.hypot(*beside) < 0.3 * speed
    assert says(run, "rotate", "removed") and not says(run, "Subtract")


def test_a_mantle_of_one_density_is_told_what_to_subtract(lamella, prm):
    assert says(lamella.solve(CASES / "shell_at_rest.prm", "Mesh/Refinements = 2"), "Subtract", "reference density")
    assert lamella.solve(prm("fluid_at_rest"))["notes"] == []


@pytest.mark.parametrize("order", ["1", "2"])
def test_a_ball_of_tetrahedra_can_rotate_and_a_pipe_can_slide(lamella, gmsh, order):
    stokes = ["Dimension = 3", "Material/Viscosity = 1", "Boundary wall/Slip = true"]
    names = 'Physical Volume("fluid") = {1}; Physical Surface("wall") = {1}; Mesh.MeshSizeMin = 0.45; Mesh.MeshSizeMax = 0.45;'
    for shape, force, words in [
        ("Sphere(1) = {0, 0, 0, 1};", "-y; x; 0", "it can rotate"),
        ("Cylinder(1) = {0, 0, 0, 0.6, 0, 0.8, 1};", "0.6; 0; 0.8", "it can translate along"),
    ]:
        mesh = gmsh(f'SetFactory("OpenCASCADE"); {shape} {names}\n', "shape.msh", "-order", order)
        lamella.refuses("", *stokes, f"Mesh/File = {mesh}", f"Material/Body force = {force}", saying=[words])


@pytest.mark.parametrize("dimension, ranks", [(2, 1), (3, 1), (3, 3)])
def test_a_floating_body_keeps_its_place(lamella, dimension, ranks):
    run = lamella.solve(
        "",
        f"Dimension = {dimension}",
        "Mesh/Refinements = 2",
        "Material/Poisson ratio = 0",
        "Boundary 0, 1/Pressure = -1",
        "Exact solution/Displacement = x - 0.5" + "; 0" * (dimension - 1),
        ranks=ranks,
    )
    assert run["errors"]["displacement_l2"] < 1e-7 and says(run, f"{3 * dimension - 3} ways", "removed")
    assert all(b["reaction_force"] == [0] * dimension for b in run["boundaries"])


def test_a_loose_body_needs_a_balanced_load(lamella):
    lamella.refuses("", "Mesh/Refinements = 1", saying=["free to move"])
    lamella.refuses("", "Boundary 0/Pressure = 1", "Boundary 1/Pressure = 1.01", saying=["free to move", "drives"])


def test_a_replaced_load_is_noted(lamella):
    assert says(lamella.solve(CASES / "load_dropped.prm"), 'load of the section Boundary "1" has no effect')


def test_inflow_that_is_lost_is_noted(lamella, prm):
    assert says(lamella.solve(CASES / "plug_inflow_lost.prm"), 'Boundary "0"', "flux of -1,", "-0.8403")
    assert lamella.solve(prm("driven_cavity"), "Mesh/Refinements = 3")["notes"] == []


def test_a_later_displacement_wins_over_an_earlier_slip_wall(lamella):
    """The corner also lies on a still later slip wall, which must not bring the first one back."""
    run = lamella.solve(
        "",
        "Dimension = 3",
        "Material/Poisson ratio = 0.3",
        "Boundary 0/Slip = true",
        "Boundary 2/Displacement = 1; 2; 3",
        "Boundary 4/Slip = true",
        "Output/Points = 0, 0, 0",
    )
    assert run["points"][0]["displacement"] == pytest.approx([1, 2, 0])
