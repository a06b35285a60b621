"""The element P2-P1, whose pressure is continuous within each material."""

import math

import pytest
from pytest import approx

ELEMENT = "Discretization/Element = P2-P1"
ITERATE = ["Solver/Schwarz/Levels = 2", "Solver/Schwarz/Subdomain size = 40"]
OCC = 'SetFactory("OpenCASCADE");\n'
HALVES = {
    2: "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Coherence; MeshSize{:} = 0.15;"
    'Physical Surface("a") = {1}; Physical Surface("b") = {2}; Physical Curve("wall") = {2};\n',
    3: "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1}; Coherence; MeshSize{:} = 0.35;"
    'Physical Volume("a") = {1}; Physical Volume("b") = {2}; Physical Surface("wall") = {2};\n',
}
OUTSIDE = "Boundary outside/Where = x * (2 - x) * y * (1 - y) * {} < 1e-9"


@pytest.fixture(params=[2, 3])
def box(request, gmsh):
    """The dimension, and the entries for a box of length two with a face between its halves."""
    d = request.param
    mesh = gmsh(OCC + HALVES[d], "m.msh")
    points = "Output/Points = " + "; ".join(f"{x}, 0.3" + ", 0.6" * (d - 2) for x in (0.97, 1.03))
    return d, [f"Dimension = {d}", f"Mesh/File = {mesh}", ELEMENT, points, OUTSIDE.format("1" if d == 2 else "z * (1 - z)")]


def pressures(run):
    return [point["pressure"] for point in run["points"]]


@pytest.mark.parametrize("solver, ranks", [(["Solver/Method = direct"], 1), (ITERATE, 1), (ITERATE, 3)])
def test_poiseuille_flow_is_exact(lamella, box, solver, ranks):
    d, entries = box
    flow = "y * (1 - y)" + "; 0" * (d - 1)
    run = lamella.solve("", *entries, *solver, "Material/Viscosity = 3", f"Boundary outside/Velocity = {flow}", ranks=ranks)
    assert pressures(run) == approx([0.18, -0.18], abs=1e-5)
    assert run["points"][0]["displacement"] == approx([0.21, 0, 0][:d], abs=1e-7)
    assert run["iterations"] <= 20


@pytest.mark.parametrize("poisson", [-0.9, 0, 0.3, 0.4999])
def test_a_quadratic_displacement_is_exact(lamella, box, poisson):
    d, entries = box
    rest, ratio = "; 0" * (d - 1), 2 * poisson / (1 - 2 * poisson)
    material = ["Material/Shear modulus = 1", f"Material/Poisson ratio = {poisson}", f"Material/Body force = {-2 * (ratio + 2)}" + rest]
    run = lamella.solve("", *entries, *material, "Boundary outside/Displacement = x^2" + rest, *ITERATE)
    assert run["points"][0]["displacement"][0] == approx(0.97**2, rel=1e-5)
    assert run["points"][0]["stress"][0][0] == approx(1.94 * (ratio + 2), rel=1e-4)


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_pressure_jumps_between_materials(lamella, box, ranks):
    # Stretched along their interface, the layers carry the same normal stress.
    d, entries = box
    flow = "Boundary outside/Velocity = x; -y" + "; 0" * (d - 2)
    run = lamella.solve("", *entries, "Material a/Viscosity = 1", "Material b/Viscosity = 1001", flow, *ITERATE, ranks=ranks)
    assert pressures(run) == approx([-1000, 1000], rel=1e-5) and not run["notes"]
    smeared = lamella.solve("", *entries, "Material/Viscosity = if(x < 1, 1, 1001)", flow, ranks=ranks)
    assert smeared["unknowns"] < run["unknowns"] and "cannot jump" in str(smeared["notes"])


def test_the_pressure_jumps_across_a_loaded_face(lamella, box):
    d, entries = box
    rest = "; 0" * (d - 1)
    run = lamella.solve("", *entries, "Material/Viscosity = 1", "Boundary wall/Traction = 4" + rest, "Boundary outside/Velocity = 0" + rest)
    assert pressures(run) == approx([-2, 2], rel=1e-6) and run["rms_displacement"] < 1e-8


def test_a_mean_pressure_in_each_of_two_chambers(lamella, box):
    d, entries = box
    rest = "; 0" * (d - 1)
    walls = ["Boundary wall/Velocity = 0" + rest, "Boundary outside/Velocity = 0" + rest]
    levels = ["Boundary l/Where = x < 1e-9", "Boundary l/Mean pressure = 5"]
    levels += ["Boundary r/Where = x > 2 - 1e-9", "Boundary r/Mean pressure = 1"]
    run = lamella.solve("", *entries, "Material/Viscosity = 1", "Material/Body force = 1" + rest, *walls, *levels, *ITERATE)
    assert pressures(run) == approx([5.97, 0.03], abs=1e-6)


def test_rates_of_convergence(lamella, gmsh):
    flow = "sin(x) * cos(y); -cos(x) * sin(y)"
    runs = lamella.study(
        "",
        ELEMENT,
        f"Mesh/File = {gmsh(OCC + 'Disk(1) = {0, 0, 0, 1}; MeshSize{:} = 0.4;' + chr(10), 'm.msh', '-order', '2')}",
        "Mesh/Refinements = { 1 | 2 }",
        "Material/Viscosity = 1",
        "Material/Body force = 2 * sin(x) * cos(y) + y; -2 * cos(x) * sin(y) + x",
        f"Boundary all/Velocity = {flow}",
        f"Exact solution/Velocity = {flow}",
        "Exact solution/Pressure = x * y",
    )
    rates = {name: math.log2(runs[0]["errors"][name] / error) for name, error in runs[1]["errors"].items()}
    assert rates["displacement_l2"] > 2.85 and rates["displacement_h1"] > 1.9 and rates["pressure_l2"] > 1.9


def test_a_corner_whose_nodes_are_all_held(lamella):
    # The first tetrahedron has three faces on the boundary, and the others share a node at (1, 1, 1) / 2.
    corners = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (0.5, 0.5, 0.5)]
    cells = ["1,2,3,4", "6,2,3,4", "6,2,3,5", "6,2,4,5", "6,3,4,5"]
    text = "*Node\n" + "".join(f"{i + 1}, {x}, {y}, {z}\n" for i, (x, y, z) in enumerate(corners)) + "*Element, type=C3D4\n"
    (lamella.folder / "m.inp").write_text(text + "".join(f"{i + 1}, {cell}\n" for i, cell in enumerate(cells)))
    fluid = ["Material/Viscosity = 1", "Material/Body force = 1; 0; 0", "Boundary all/Velocity = 0; 0; 0"]
    run = lamella.solve("", "Dimension = 3", "Mesh/File = m.inp", ELEMENT, *fluid, "Output/Points = 0, 0, 0; 1, 0, 0; 0, 1, 0; 1, 1, 1")
    corner, at_x, at_y, far = pressures(run)
    assert [at_x - at_y, far - at_y, corner - at_y] == approx([1, 1, 1 / 3]) and "cannot find the pressure" in str(run["notes"])

    # In a compressible solid it is determined. Here it is -3 x.
    solid = ["Material/Shear modulus = 1", "Material/Poisson ratio = 0.3", "Material/Body force = -7; 0; 0"]
    held = ["Boundary all/Displacement = x^2; 0; 0", "Output/Points = 0, 0, 0; 1, 0, 0"]
    run = lamella.solve("", "Dimension = 3", "Mesh/File = m.inp", ELEMENT, *solid, *held)
    assert pressures(run) == approx([0, -3], abs=1e-6) and not run["notes"]


def test_rubber_is_stretched_to_twice_its_length(lamella, gmsh):
    ends = ["Boundary l/Where = x < 1e-9", "Boundary l/Displacement = 0; free; free"]
    ends += ["Boundary r/Where = x > 2 - 1e-9", "Boundary r/Displacement = 2; free; free"]
    rubber = ["Material/Model = neo-Hookean", "Material/Shear modulus = 1", "Material/Poisson ratio = 0.5"]
    run = lamella.solve("", "Dimension = 3", f"Mesh/File = {gmsh(OCC + HALVES[3], 'm.msh')}", ELEMENT, *rubber, *ends, *ITERATE)
    assert {b["name"]: b["reaction_force"][0] for b in run["boundaries"]}["r"] == approx(2 - 1 / 4, rel=1e-6)


def test_slip_on_curved_faces_is_refused(lamella, gmsh):
    mesh = gmsh(OCC + "Cylinder(1) = {0, 0, 0, 0, 0, 1, 1}; Mesh.MeshSizeMax = 0.5;\n", "m.msh", "-order", "2")
    fluid = ["Dimension = 3", f"Mesh/File = {mesh}", ELEMENT, "Material/Viscosity = 1"]
    lamella.refuses("", *fluid, "Boundary all/Slip = true", saying=["curved", "P2+-P1"])

    # The flat ends have curved edges.
    ends = ["Boundary all/Velocity = -y; x; 0", "Boundary ends/Where = z * (1 - z) < 1e-9", "Boundary ends/Slip = true"]
    run = lamella.solve("", *fluid, *ends, "Output/Points = 0.5, 0, 1")
    assert run["points"][0]["displacement"] == approx([0, 0.5, 0], abs=0.01)


@pytest.mark.parametrize("roughness", [0, 3e-8])
def test_a_closed_box_with_oblique_slip_walls_stays_at_rest(lamella, gmsh, roughness):
    shape = f"Mesh/Transformation = x + 0.3 * y; y + 0.2 * z; z + 0.1 * x + {roughness} * sin(40 * x + 50 * y)"
    fluid = ["Material/Viscosity = 1", "Material/Body force = 0; 0; -1", "Boundary all/Slip = true"]
    run = lamella.solve("", "Dimension = 3", f"Mesh/File = {gmsh(OCC + HALVES[3], 'm.msh')}", ELEMENT, shape, *fluid)
    assert run["rms_displacement"] < 1e-6


@pytest.mark.parametrize(
    "entry, words",
    [
        ("Solver/Formulation = positive definite", "saddle point"),
        ("Solver/Schwarz/Coarse space = polynomial", "GDSW"),
        ("Solver/Schwarz/Coarse space = adaptive", "GDSW"),
    ],
)
def test_what_needs_a_discontinuous_pressure_is_refused(lamella, prm, entry, words):
    lamella.refuses(prm("bush"), ELEMENT, entry, saying=[words])


def test_quadrilaterals_are_refused(lamella, square):
    lamella.refuses(square, ELEMENT, saying=["P2-P1", "triangles"])
