"""Slip walls give answers that depend neither on the axes nor on how the fine mesh was made."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

CASES = Path(__file__).parent / "cases"


def displacements(run):
    return np.array([point["displacement"] for point in run["points"]])


def reactions(run):
    return {b["name"]: b["reaction_force"] for b in run["boundaries"]}


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_glacier_slides_over_the_kinks_of_its_bed(lamella, ranks):
    # A spline through the bed's points gives 422.5.
    refined, fine = lamella.study(CASES / "sliding_glacier.prm", ranks=ranks)
    assert displacements(refined)[0, 0] == approx(422.5, rel=0.005)
    assert displacements(fine) == approx(displacements(refined), rel=1e-5)
    assert fine["notes"] == refined["notes"]


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_plug_flow_passes_one_kink(lamella, dimension):
    # The floor rises by a degree from its middle on. It is two groups, and the cells are 1/2 or 1/8 long.
    more = dimension - 2
    runs = lamella.study(
        "",
        f"Dimension = {dimension}",
        "Mesh/Generator = subdivided_hyper_rectangle",
        "Mesh/Arguments = {{ 8 | 32 }}, 2" + ", 1" * more + " : -2, 0" + ", 0" * more + " : 2, 1" + ", 1" * more + " : true",
        "Mesh/Transformation = x; y + (1 - y) * max(x, 0) * tan(pi/180)" + "; z" * more,
        "Material/Viscosity = 1",
        "Boundary 0/Flow rate = 1",
        f"Boundary 2, 3{', 4, 5' * more}/Slip = true",
        "Boundary ramp/Where = x > -1e-9 && y < 0.1",
        "Boundary ramp/Slip = true",
        "Output/Points = 0, 0" + ", 0.5" * more,
    )
    for run in runs:
        assert displacements(run)[0, 0] == approx(1, abs=0.03)
        assert any("kinks of up to 1 degrees" in note for note in run["notes"])


def regular_polygon(n, cell_size):
    return f"""
        For i In {{1:{n}}}
          Point(i) = {{Cos(i*Pi/{n / 2}), Sin(i*Pi/{n / 2}), 0, {cell_size}}};
        EndFor
        For i In {{1:{n}}}
          Line(i) = {{i, i % {n} + 1}};
        EndFor
        Curve Loop(1) = {{1:{n}}}; Plane Surface(1) = {{1}};
    """


def test_a_polygon_stands_for_a_circle_however_it_is_meshed(lamella, gmsh):
    polygon = regular_polygon(24, 0.3) + 'Physical Surface("fluid") = {1}; Physical Curve("wall") = {1:24};\n'
    gmsh(polygon, "coarse.msh")
    gmsh(polygon + "Mesh 2; RefineMesh; RefineMesh;\n", "fine.msh", "-save")
    refined, fine = lamella.study(
        "",
        "Mesh/File = {{ coarse.msh | fine.msh }}",
        "Mesh/Refinements = {{ 2 | 0 }}",
        "Discretization/Element = automatic",
        "Material/Viscosity = 1",
        "Material/Body force = 0; x^2",
        "Boundary wall/Slip = true",
        "Output/Points = 0.5, 0.3",
    )
    assert fine["cells"] == refined["cells"] and displacements(fine) == approx(displacements(refined), rel=1e-5)
    assert fine["notes"] == refined["notes"] and any("rotate" in note for note in fine["notes"])


@pytest.mark.parametrize("skew", [0, 1, 1.7])
def test_a_cavity_with_slip_walls_may_be_turned(lamella, skew):
    angles = np.radians([0, 7, 30, 90, 200])
    runs = lamella.study(
        "",
        f"Constants = a = {{ {' | '.join(map(str, angles))} }}, c = cos(a), s = sin(a), k = {skew}",
        "Mesh/Refinements = 3",
        "Mesh/Transformation = c * (x + k*y) - s * y; s * (x + k*y) + c * y",
        "Material/Viscosity = 1",
        "Boundary 2/Velocity = 0; 0",
        "Boundary 3/Velocity = c; s",
        "Boundary 0, 1/Slip = true",
        "Output/Points = c*k - s, s*k + c; c*(1 + k) - s, s*(1 + k) + c",
    )
    for run in runs:
        assert displacements(run) == approx(0, abs=1e-9) and run["notes"] == []
        assert run["rms_displacement"] == approx(runs[0]["rms_displacement"], rel=1e-6)


def test_a_later_wall_takes_only_its_own_component(lamella):
    # The Transformation is a rotation. It takes (3, 6, 9) to (6, 3, 9), and (0, 6, 9) to (4, 1, 10).
    run = lamella.solve(
        "",
        "Dimension = 3",
        "Mesh/Refinements = 1",
        "Mesh/Transformation = (2*x - y + 2*z)/3; (2*x + 2*y - z)/3; (-x + 2*y + 2*z)/3",
        "Material/Poisson ratio = 0.3",
        "Boundary 2/Displacement = 6; 3; 9",
        "Boundary 0/Slip = true",
        "Output/Points = 0, 0, 0",
    )
    assert displacements(run)[0] == approx([4, 1, 10])


@pytest.mark.parametrize("height", ["2 - x", "1.2 - 0.1*x", "2 - x^2", "1 + 30*x"])
def test_a_cone_or_dome_bears_the_whole_axial_force(lamella, height):
    for run in lamella.study(CASES / "slip_cone.prm", f"Mesh/Transformation = x; y * ({height})"):
        assert reactions(run)["3"][1] == approx(-1, rel=1e-6)


def test_the_forces_on_a_curved_wall_balance(lamella):
    runs = lamella.study(
        "",
        "Geometry = { axisymmetric | plane strain }",
        "Mesh/Generator = quarter_hyper_shell",
        "Mesh/Arguments = 0, 0 : 1 : 2 : 2 : true",
        "Material/Poisson ratio = 0.3",
        "Material/Body force = 0; 1",
        "Boundary 1/Slip = true",
        "Boundary 2/Displacement = 0; free",
    )
    for run in runs:
        assert reactions(run)["1"][1] == approx(-run["volume"], rel=1e-7)


@pytest.mark.parametrize("slope, is_held", [(20, False), (50, True)])
def test_the_tip_of_a_steep_cone_is_held(lamella, gmsh, slope, is_held):
    height = math.tan(math.radians(slope))
    shape = f'SetFactory("OpenCASCADE"); Cone(1) = {{0, 0, 0, 0, 0, {height}, 1, 0}}; Mesh.MeshSizeMax = 0.4;'
    mesh = gmsh(shape + 'Physical Volume("body") = {1}; Physical Surface("cone") = {1}; Physical Surface("base") = {2};\n', "cone.msh")
    run = lamella.solve(
        "",
        "Dimension = 3",
        f"Mesh/File = {mesh}",
        "Discretization/Element = automatic",
        "Material/Poisson ratio = 0.3",
        "Material/Body force = 1; 1; 0",
        "Boundary base/Displacement = 0; 0; 0",
        "Boundary cone/Slip = true",
        f"Output/Points = 0, 0, {height}",
    )
    assert (np.abs(displacements(run)).max() < 1e-9) == is_held


def test_a_piston_of_any_radius_moves(lamella):
    for run in lamella.study(CASES / "axisymmetric_piston.prm"):
        assert displacements(run)[0] == approx([0, -0.01], abs=1e-9)


def test_a_wall_takes_no_share_of_a_plates_moment(lamella):
    """The plate is guided by one wall, and bears its own Moment at finite strain as it does at small strain."""
    linear, finite = lamella.study(
        "",
        "Mesh/Refinements = 1",
        "Material/Model = { linear | neo-Hookean }",
        "Boundary 0/Slip = true",
        "Boundary 2/Displacement = 0; 0",
        "Boundary 3/Rigid = true",
        "Boundary 3/Moment = 1e-6",
        "Boundary 3/Force = 0; 1e-6",
    )
    for name in "023":
        assert reactions(finite)[name] == approx(reactions(linear)[name], abs=1e-10)


def test_a_polygon_with_held_corners_gets_a_note(lamella, gmsh):
    octagon = regular_polygon(8, 0.4)
    fluid = "Discretization/Element = automatic", "Material/Viscosity = 1", "Material/Body force = -y; x"
    run = lamella.solve("", f"Mesh/File = {gmsh(octagon, 'm.msh')}", *fluid, "Boundary all/Slip = true", "Output/Points = 1, 0")
    assert displacements(run) == approx(0, abs=1e-12) and any("40 to 75 degrees" in note for note in run["notes"])
