"""P2+-P1 on triangles and tetrahedra, against closed forms."""

import math

import meshio
import numpy
import pytest

SQUARE = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Mesh.MeshSizeMin = 0.3; Mesh.MeshSizeMax = 0.3;
Physical Curve("right") = {2}; Physical Curve("rest") = {1, 3, 4}; Physical Surface("body") = {1};
"""
CUBE = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 1; Mesh.MeshSizeMax = 1;
Physical Surface("right") = {2}; Physical Surface("rest") = {1, 3:6}; Physical Volume("body") = {1};
"""
PIPE = """SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 0, 0, 3, 9, Pi/2}; Cylinder(2) = {0, 0, 0, 0, 0, 3, 3};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;}; Mesh.MeshSizeMin = 1.5; Mesh.MeshSizeMax = 1.5; e = 0.01;
Physical Surface("bore") = Surface In BoundingBox{-e, -e, -e, 3+e, 3+e, 3+e};
Physical Surface("cuts") = {Surface In BoundingBox{-e, -e, -e, e, 10, 4}, Surface In BoundingBox{-e, -e, -e, 10, e, 4},
  Surface In BoundingBox{-e, -e, -e, 10, 10, e}, Surface In BoundingBox{-e, -e, 3-e, 10, 10, 4}};
Physical Volume("body") = {3};
"""


def on(mesh, dimension):
    return f"Dimension = {dimension}", f"Mesh/File = {mesh}", "Discretization/Element = automatic"


def vector(components, dimension):
    return "; ".join(components[:dimension])


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_quadratic_field_is_exact(lamella, gmsh, dimension):
    """u = (x^2 + y^2, x y, 0) has div u = 3 x. With mu = 1, the force is -(7 + 3 lambda, 0, 0)."""
    mesh = gmsh(SQUARE if dimension == 2 else CUBE, "m.msh")
    u = vector(["x^2 + y^2", "x*y", "0"], dimension)
    common = (
        *on(mesh, dimension),
        "Constants = nu = { -0.3 | 0 | 0.3 | 0.4999 }, lambda = 2*nu/(1 - 2*nu)",
        "Mesh/Subdivisions = { 1 | 3 }",
        "Solver/Formulation = { saddle point | positive definite }",
        "Solver/Method = direct",
        "Material/Young modulus = 2*(1 + nu)",
        "Material/Poisson ratio = nu",
        "Material/Body force = " + vector(["-7 - 3*lambda", "0", "0"], dimension),
        f"Boundary rest/Displacement = {u}",
        "Boundary right/Traction = " + vector(["4 + 3*lambda", "3*y", "0"], dimension),
        f"Exact solution/Displacement = {u}",
        "Exact solution/Pressure = -3*lambda*x",
        "Output/Points = " + ", ".join(["0.3"] * dimension),
        "Output/Format = none",
    )
    for run in lamella.study("", *common):
        nu = float(run["parameters"]["Constants"].split(",")[0].split("=")[1])
        lame = 2 * nu / (1 - 2 * nu)
        assert run["volume"] == pytest.approx(1)
        assert run["errors"]["displacement_h1"] < 1e-7
        assert run["errors"]["pressure_l2"] < 1e-7 * (1 + abs(lame))
        assert run["points"][0]["displacement"][:2] == pytest.approx([0.18, 0.09])
        rest = next(b for b in run["boundaries"] if b["name"] == "rest")
        assert rest["reaction_force"][0] == pytest.approx(3, abs=1e-7 * (1 + abs(lame)))
        assert rest["reaction_force"][1] == pytest.approx(-1.5, abs=1e-7 * (1 + abs(lame)))


def test_errors_fall_at_the_rates_in_2d(lamella, gmsh, prm):
    runs = lamella.study(prm("donea_huerta"), *on(gmsh(SQUARE, "m.msh"), 2), "Mesh/Refinements = { 3 | 4 }")
    assert runs[1]["rates"] == pytest.approx({"displacement_l2": 3, "displacement_h1": 2, "pressure_l2": 2}, abs=0.15)
    assert runs[1]["rms_displacement"] == pytest.approx(7.776157914e-3, rel=1e-5)


def test_errors_fall_at_the_rates_in_3d(lamella, gmsh):
    u = "sin(2*y); sin(2*z); sin(2*x)"
    runs = lamella.study(
        "",
        *on(gmsh(CUBE, "m.msh"), 3),
        "Mesh/Subdivisions = { 3 | 5 }",
        "Material/Viscosity = 1",
        "Material/Body force = 4*sin(2*y) + 2*cos(2*x); 4*sin(2*z); 4*sin(2*x)",
        f"Boundary all/Velocity = {u}",
        f"Exact solution/Velocity = {u}",
        "Exact solution/Pressure = sin(2*x)",
    )
    assert runs[1]["rates"] == pytest.approx({"displacement_l2": 3, "displacement_h1": 2, "pressure_l2": 2}, abs=0.25)


def test_curved_tetrahedra_on_any_ranks(lamella, gmsh):
    """Lame's thick cylinder, with slip on its cuts."""
    case = (
        *on(gmsh(PIPE, "m.msh", "-order", "2"), 3),
        "Mesh/Refinements = 1",
        "Material/Young modulus = 1000",
        "Boundary cuts/Slip = true",
        "Boundary bore/Pressure = 1",
        "Output/Points = 3, 0, 1; 0, 9, 2",
    )
    one = lamella.solve("", *case)
    assert one["volume"] == pytest.approx(math.pi * 72 / 4 * 3, rel=1e-4)
    assert one["points"][0]["displacement"][0] == pytest.approx(5.062275e-3, rel=1e-3)
    assert one["points"][1]["displacement"][1] == pytest.approx(1.687725e-3, rel=1e-3)
    for ranks in (2, 3, 4):
        run = lamella.solve("", *case, ranks=ranks, options=("-j", "1"))
        assert run["unknowns"] == one["unknowns"] and abs(run["iterations"] - one["iterations"]) <= 1
        assert run["rms_displacement"] == pytest.approx(one["rms_displacement"], rel=1e-7)


def test_more_ranks_than_triangles(lamella, gmsh):
    script = "Point(1) = {0, 0, 0, 9}; Extrude{1, 0, 0}{Point{1}; Layers{1};} Extrude{0, 1, 0}{Line{1}; Layers{1};}\n"
    mesh = gmsh(script, "m.msh")
    run = lamella.solve("", *on(mesh, 2), "Boundary all/Displacement = y; x", "Output/Points = 0.2, 0.7", ranks=3)
    assert run["cells"] == 2 and run["points"][0]["displacement"] == pytest.approx([0.7, 0.2])


@pytest.mark.parametrize("high_order, kind", [("false", "tetra"), ("true", "tetra10")])
def test_the_vtu_file_fills_the_body(lamella, gmsh, high_order, kind):
    case = *on(gmsh(CUBE, "m.msh"), 3), "Boundary all/Displacement = y; z; x", f"Output/High-order cells = {high_order}"
    lamella.solve("", *case)
    mesh = meshio.read(lamella.output / "solution.vtu")
    x = mesh.points[mesh.cells_dict[kind]]
    volumes = numpy.linalg.det(x[:, 1:4] - x[:, :1]) / 6
    assert volumes.min() > 0 and volumes.sum() == pytest.approx(1)
    assert numpy.allclose(mesh.point_data["displacement"], mesh.points[:, [1, 2, 0]], atol=1e-6)
    for node, (a, b) in enumerate([(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)] if kind == "tetra10" else [], 4):
        assert numpy.allclose(x[:, node], (x[:, a] + x[:, b]) / 2)


def test_the_default_splits_and_names_the_cheaper_choice(lamella, gmsh):
    case = f"Mesh/File = {gmsh(SQUARE, 'm.msh')}", "Boundary all/Displacement = y; x"
    split = lamella.solve("", *case)
    assert any("Element = automatic" in note for note in split["notes"])
    assert split["cells"] == 3 * lamella.solve("", *case, "Discretization/Element = P2+-P1")["cells"]


def test_the_element_needs_simplices(lamella, square):
    lamella.refuses(square, "Discretization/Element = P2+-P1", saying=["triangles", "automatic"])
