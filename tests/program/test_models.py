"""Moduli, loads, supports and geometries against closed forms, with every element."""

import math

import pytest
from pytest import approx

ELEMENTS = "Discretization/Element = { automatic | Q2-P1 | spectral }", "Discretization/Degree = 3"
SIDES = ["left", "right", "bottom", "top", "back", "front"]


@pytest.fixture
def box(gmsh):
    """The entries for a box of unstructured simplices, whose opposite sides match."""

    def make(*sides, start=0, size=0.5):
        d = len(sides)
        low, high = [start, 0, 0], [start + sides[0], *sides[1:], 0][:3]
        kind = "Curve" if d == 2 else "Surface"
        script = f'SetFactory("OpenCASCADE"); {"Rectangle" if d == 2 else "Box"}(1) = {{{start}, 0, 0, {", ".join(map(str, sides))}}};\n'
        for number, name in enumerate(SIDES[:2 * d]):
            k, first, last = number // 2, [x - 1e-4 for x in low], [x + 1e-4 for x in high]
            first[k], last[k] = ((low, high)[number % 2][k] + gap for gap in (-1e-4, 1e-4))
            script += f'{name}() = {kind} In BoundingBox{{{", ".join(map(str, first + last))}}}; Physical {kind}("{name}") = {name}();\n'
            if number % 2:
                shift = ", ".join(str(sides[k] * (i == k)) for i in range(3))
                script += f"Periodic {kind}{{{name}(0)}} = {{{SIDES[number - 1]}(0)}} Translate{{{shift}}};\n"
        script += f'Physical {"Surface" if d == 2 else "Volume"}("body") = {{1}}; Mesh.MeshSizeMin = {size}; Mesh.MeshSizeMax = {size};\n'
        return [f"Dimension = {d}", f"Mesh/File = {gmsh(script, 'box.msh')}", "Output/Format = none", *ELEMENTS]

    return make


def boundary(run, name):
    (found,) = (b for b in run["boundaries"] if b["name"] == name)
    return found


def displacement(run, point=0):
    return run["points"][point]["displacement"]


def stress(run):
    return sum(run["points"][0]["stress"], [])


@pytest.mark.parametrize(
    "entries, E, nu",
    [
        (["Shear modulus = 3", "Bulk modulus = 5"], 7.5, 0.25),
        (["Shear modulus = 3", "Bulk modulus = infinite"], 9, 0.5),
        (["Shear modulus = 3", "Poisson ratio = 0.25"], 7.5, 0.25),
        (["Young modulus = 7.5", "Bulk modulus = 5"], 7.5, 0.25),
    ],
)
def test_moduli_under_a_total_force(lamella, entries, E, nu):
    case = ["Dimension = 3", "Mesh/Arguments = 0 : 2 : true", "Boundary 0, 2, 4/Slip = true", "Boundary 1/Force = 12; 0; 0"]
    run = lamella.solve("", *case, "Output/Points = 1, 1, 1", *(f"Material 0/{entry}" for entry in entries))
    assert displacement(run) == approx([3 / E, -3 * nu / E, -3 * nu / E], abs=1e-7)
    assert boundary(run, "1")["applied_force"] == approx([12, 0, 0])
    assert boundary(run, "0")["reaction_moment"] == approx([0, -12, 12], abs=1e-5)


def test_plane_stress(lamella, box):
    ratios = [-0.8, 0, 0.3, 0.5]
    case = ["Geometry = plane stress", "Boundary left, bottom/Slip = true", "Boundary right/Traction = 1; 0", "Output/Points = 1, 1"]
    for run in lamella.study("", *box(1, 1), *case, f"Material/Poisson ratio = {{ {' | '.join(map(str, ratios))} }}"):
        nu = float(run["parameters"]["Material/Poisson ratio"])
        assert displacement(run) == approx([1, -nu], abs=1e-6)
        assert run["points"][0]["von_mises_stress"] == approx(1, abs=1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("sides", [(4, 1), (4, 1, 1)])
def test_pure_bending_by_a_moment(lamella, box, sides, ranks):
    more = "; 0" * (len(sides) - 2)
    case = ["Material/Poisson ratio = 0", f"Boundary left/Displacement = 0; 0{more}", "Boundary right/Rigid = { false | true }"]
    moment, point = ("1", "4, 0.5") if len(sides) == 2 else ("0; 0; 1", "4, 0.5, 0.5")
    element = ["Discretization/Element = automatic"] * (len(sides) - 2)
    case += [f"Boundary right/Moment = {moment}", f"Output/Points = {point}"]
    for run in lamella.study("", *box(*sides, size=1), *case, *element, ranks=ranks):
        assert displacement(run)[:2] == approx([0, 96], abs=0.01)
        assert boundary(run, "left")["reaction_moment"] == approx(-1 if len(sides) == 2 else [0, 0, -1], abs=1e-5)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_point_force(lamella, box, ranks):
    case = ["Point tip/Position = 4, 1", "Point tip/Force = 1; -2", "Boundary left/Displacement = 0; 0"]
    for run in lamella.study("", *box(4, 1), *case, ranks=ranks):
        assert boundary(run, "tip")["applied_force"] == [1, -2]
        assert boundary(run, "left")["reaction_force"] == approx([-1, 2], abs=1e-5)
        assert boundary(run, "left")["reaction_moment"] == approx(9, rel=1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_bar_on_springs(lamella, box, ranks):
    case = ["Material/Poisson ratio = 0", "Boundary left/Spring = { 1e-7 | 4 | 1e7 }", "Boundary right/Force = 3; 0"]
    for run in lamella.study("", *box(2, 1), *case, "Output/Points = 2, 1", ranks=ranks):
        expected = 3 / float(run["parameters"]["Boundary left/Spring"]) + 6
        assert displacement(run) == approx([expected, 0], abs=1e-6 * expected)
        assert boundary(run, "left")["reaction_force"] == approx([-3, 0], abs=1e-5)


def test_navier_friction_on_a_circle(lamella):
    # u = (a r + b / r) e_phi with a + b = 1, and a wall stress -2 b / r^2 = -k u at r = 2.
    k = 0.5
    b = 2 * k / (0.5 + 1.5 * k)
    run = lamella.solve(
        "",
        "Mesh/Generator = hyper_shell",
        "Mesh/Arguments = 0, 0 : 1 : 2 : 12 : true",
        "Mesh/Refinements = 3",
        "Material/Viscosity = 1",
        "Boundary 0/Velocity = -y; x",
        "Boundary 1/Slip = true",
        f"Boundary 1/Spring = {k}",
        "Output/Points = 2, 0",
    )
    assert displacement(run) == approx([0, 2 * (1 - b) + b / 2], abs=1e-4)
    assert boundary(run, "1")["reaction_moment"] == approx(-4 * math.pi * b, rel=1e-4)


@pytest.mark.parametrize("ranks", [1, 2])
def test_free_strain(lamella, box, ranks):
    # A strain that is linear in x causes no stress in a free body.
    exact = "Exact solution/Displacement = (x^2 - y^2 - z^2) / 2; x*y; x*z"
    case = ["Material/Poisson ratio = { 0 | 0.3 | 0.5 }", "Material/Free strain = x", "Boundary bottom, back/Slip = true", exact]
    pin = ["Point pin/Position = 0, 0, 0", "Point pin/Displacement = 0; free; free", "Output/Points = 0.6, 0.3, 0.2"]
    for run in lamella.study("", *box(1, 1, 1, size=1), *case, *pin, "Discretization/Element = automatic", ranks=ranks):
        assert run["errors"]["displacement_l2"] < 1e-7
        assert stress(run) + [run["points"][0]["pressure"]] == approx([0] * 10, abs=1e-6)


@pytest.mark.parametrize("geometry, factor", [("plane strain", 1 / 0.4), ("axisymmetric", 1 / 0.4), ("plane stress", 1 / 0.7)])
def test_free_strain_that_is_held(lamella, box, geometry, factor):
    case = [f"Geometry = {geometry}", "Material/Poisson ratio = 0.3", "Material/Free strain = 0.01", "Boundary all/Slip = true"]
    case += ["Solver/Formulation = { saddle point | positive definite }"]
    for run in lamella.study("", *box(1, 1), *case, "Output/Points = 0.3, 0.4"):
        assert stress(run) == approx([-0.01 * factor, 0, 0, -0.01 * factor], abs=1e-8)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_flow_rate_in_a_channel_with_a_moving_wall(lamella, box, ranks):
    case = ["Material/Viscosity = 1", "Boundary bottom/Velocity = 0; 0", "Boundary top/Velocity = 1; 0", "Boundary left/Flow rate = 1.5"]
    exact = "Exact solution/Velocity = y + 6*y*(1 - y); 0"
    for run in lamella.study("", *box(2, 1), *case, "Boundary right/Flow rate = -1.5", exact, ranks=ranks):
        assert run["errors"]["displacement_l2"] < 1e-6 and boundary(run, "left")["flux"] == approx(-1.5, rel=1e-9)


def test_a_flow_rate_in_a_quarter_of_a_square_duct(lamella):
    run = lamella.solve(
        "",
        "Dimension = 3",
        "Mesh/Refinements = 3",
        "Material/Viscosity = 1",
        "Boundary 0/Flow rate = 0.03514425374 * 16 / 4",
        "Boundary 1/Velocity = free; 0; 0",
        "Boundary 2, 4/Slip = true",
        "Boundary 3, 5/Velocity = 0; 0; 0",
    )
    assert boundary(run, "0")["reaction_force"][0] == approx(1, rel=1e-3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_pipe_flow(lamella, box, ranks):
    case = ["Geometry = axisymmetric", "Material/Viscosity = 2", "Boundary right/Velocity = 0; 0", "Boundary top/Velocity = 0; free"]
    inflow = ["Boundary bottom/Flow rate = pi * 3 / (8 * 2)", "Output/Points = 0, 1"]
    for run in lamella.study("", *box(1, 2), *case, *inflow, "Discretization/Degree = 4", ranks=ranks):
        assert displacement(run) == approx([0, 3 / 8], abs=1e-5) and run["points"][0]["pressure"] == approx(3, rel=1e-4)
        assert run["volume"] == approx(2 * math.pi) and boundary(run, "top")["flux"] == approx(3 * math.pi / 16)
        assert boundary(run, "right")["reaction_force"][1] == approx(-6 * math.pi, rel=1e-4)


def test_an_axisymmetric_thick_cylinder(lamella, box):
    case = ["Geometry = axisymmetric", "Material/Young modulus = 1000", "Boundary left/Pressure = 1", "Boundary bottom, top/Slip = true"]
    for run in lamella.study("", *box(6, 1, start=3), *case, "Mesh/Refinements = 1", "Output/Points = 3, 0.5; 9, 0.5"):
        assert [displacement(run, p)[0] for p in (0, 1)] == approx([5.062275e-3, 1.687725e-3], rel=1e-4)


def test_a_bonded_disc_under_a_rigid_plate(lamella, prm):
    # Gent and Lindley's modulus E (1 + 2 S^2) is approximate; the disc has S = 5.
    run = lamella.solve(prm("bonded_disc"))
    assert -1000 / (math.pi * 50**2) / (displacement(run)[1] / 5) == approx(3 * (1 + 2 * 25), rel=0.03)
    assert displacement(run, 1) == approx(displacement(run), abs=1e-12)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_piston(lamella, box, ranks):
    case = ["Boundary left, right, bottom/Slip = true", "Boundary top/Rigid = true", "Boundary top/Traction = 0; -6*x^2"]
    for run in lamella.study("", *box(1, 1), *case, "Material/Poisson ratio = { 0.3 | 0.5 }", "Output/Points = 0.2, 1", ranks=ranks):
        nu = float(run["parameters"]["Material/Poisson ratio"])
        assert displacement(run) == approx([0, -2 * (1 + nu) * (1 - 2 * nu) / (1 - nu)], abs=1e-6)
        assert stress(run)[3] == approx(-2, rel=1e-6) and boundary(run, "top")["reaction_force"] == approx([0, 0], abs=1e-5)


def test_half_a_plate_does_not_tilt(lamella, box):
    case = ["Boundary left/Displacement = 0; free", "Boundary bottom/Displacement = 0; 0", "Boundary top/Rigid = true"]
    for run in lamella.study("", *box(2, 1), *case, "Boundary top/Force = 0; -1", "Output/Points = 0, 1; 2, 1"):
        assert displacement(run, 1) == approx(displacement(run), abs=1e-12) and displacement(run)[1] < 0


def test_a_rigid_cylinder_in_a_closed_one(lamella):
    run = lamella.solve(
        "",
        "Mesh/Generator = hyper_shell",
        "Mesh/Arguments = 0, 0 : 1 : 2 : 12 : true",
        "Mesh/Refinements = 3",
        "Material/Viscosity = 1",
        "Boundary 0/Rigid = true",
        "Boundary 0/Force = 4 * pi; 0",
        "Boundary 0/Moment = 4 * pi",
        "Boundary 1/Velocity = 0; 0",
        "Output/Points = 1, 0",
    )
    assert displacement(run) == approx([math.log(2) - 3 / 5, 3 / 4], rel=1e-3) and run["iterations"] <= 15


def test_a_floating_bar_between_two_plates(lamella, box):
    plates = ["Boundary left/Rigid = true", "Boundary left/Force = -1; 0", "Boundary right/Rigid = true", "Boundary right/Force = 1; 0"]
    for run in lamella.study("", *box(2, 1), *plates, "Material/Poisson ratio = 0", "Output/Points = 2, 1"):
        assert displacement(run) == approx([1, 0], abs=1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("sides", [(1, 1), (1, 1, 1)])
def test_a_periodic_channel(lamella, box, sides, ranks):
    more = "; 0" * (len(sides) - 2)
    case = ["Material/Viscosity = 1", f"Material/Body force = 2; 0{more}", f"Boundary bottom, top/Velocity = 0; 0{more}"]
    case += ["Boundary left/Periodic with = right", f"Exact solution/Velocity = y*(1 - y); 0{more}"]
    case += ["Boundary back/Periodic with = front", "Discretization/Element = automatic"] * (len(sides) - 2)
    for run in lamella.study("", *box(*sides, size=0.34), *case, ranks=ranks):
        assert run["errors"]["displacement_l2"] < 1e-7 and boundary(run, "right")["flux"] == approx(1 / 6)
        assert boundary(run, "top")["reaction_force"][0] == approx(-1, rel=1e-6)


@pytest.mark.parametrize("dimension, refinements, ranks", [(2, 6, 1), (2, 5, 3), (3, 3, 2)])
def test_a_cell_that_is_periodic_all_round(lamella, dimension, refinements, ranks):
    more = "; 0" * (dimension - 2)
    run = lamella.solve(
        "",
        f"Dimension = {dimension}",
        f"Mesh/Refinements = {refinements}",
        "Material/Viscosity = 1",
        f"Material/Body force = 4*pi^2 * cos(2*pi*y + 1); 4*pi^2 * sin(2*pi*x){more}",
        *(f"Boundary {2 * k}/Periodic with = {2 * k + 1}" for k in range(dimension)),
        f"Exact solution/Velocity = cos(2*pi*y + 1); sin(2*pi*x){more}",
        ranks=ranks,
    )
    assert run["errors"]["displacement_l2"] < 2 * 8**-refinements and run["iterations"] <= 15


@pytest.mark.parametrize("fraction, resistance", [(0.05, 15.56), (0.2, 51.53)])
def test_a_square_array_of_cylinders(lamella, prm, gmsh, fraction, resistance):
    # Sangani and Acrivos drive the flow by a mean pressure gradient, as this force does.
    script = (prm("periodic_cell").parent / "meshes" / "periodic_cell.geo").read_text()
    mesh = gmsh(script, "cell.msh", "-setnumber", "fraction", str(fraction))
    run = lamella.solve(prm("periodic_cell"), f"Mesh/File = {mesh}")
    assert 1 / boundary(run, "right")["flux"] == approx(resistance, rel=3e-3)


SPHERE_IN_CUBE = """
SetFactory("OpenCASCADE");
DefineConstant[fraction = 0.064, h = 0.075];
Box(1) = {0, 0, 0, 1, 1, 1};
Sphere(2) = {0.5, 0.5, 0.5, (3 * fraction / (4 * Pi))^(1 / 3)};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Periodic Surface{6} = {1} Translate{1, 0, 0};
Periodic Surface{4} = {2} Translate{0, 1, 0};
Periodic Surface{3} = {5} Translate{0, 0, 1};
Physical Surface("left") = {1}; Physical Surface("right") = {6};
Physical Surface("front") = {2}; Physical Surface("back") = {4};
Physical Surface("bottom") = {5}; Physical Surface("top") = {3};
Physical Surface("sphere") = {7};
Physical Volume("fluid") = {3};
Mesh.MeshSizeMax = h;
Mesh.ElementOrder = 2;
"""

SPHERE_ARRAY = """
set Dimension = 3
subsection Discretization
  set Element = automatic
end
subsection Material
  set Viscosity  = 1
  set Body force = 1; 0; 0
end
subsection Boundary left
  set Periodic with = right
end
subsection Boundary front
  set Periodic with = back
end
subsection Boundary bottom
  set Periodic with = top
end
subsection Boundary sphere
  set Velocity = 0; 0; 0
end
"""


def test_a_cubic_array_of_spheres(lamella, gmsh):
    # Zick and Homsy give the drag over that of a single sphere.
    mesh = gmsh(SPHERE_IN_CUBE, "cell.msh")
    run = lamella.solve(SPHERE_ARRAY, f"Mesh/File = {mesh}")
    radius = (3 * 0.064 / (4 * math.pi)) ** (1 / 3)
    assert 1 / (6 * math.pi * radius * boundary(run, "right")["flux"]) == approx(2.810, rel=4e-3)


@pytest.mark.parametrize(
    "overrides, words",
    [
        (["Material/Young modulus = 2", "Material/Shear modulus = 1"], ["Shear modulus", "Young modulus too"]),
        (["Material/Poisson ratio = 0.3", "Material/Bulk modulus = 1"], ["Bulk modulus", "Poisson ratio too"]),
        (["Material/Viscosity = 1", "Material/Shear modulus = 1"], ["Viscosity", "Shear modulus"]),
        (["Dimension = 3", "Geometry = axisymmetric"], ["Dimension = 2"]),
        (["Geometry = axisymmetric", "Mesh/Arguments = -1 : 1 : true"], ["radius", "(-1, -1)"]),
        (["Boundary 0/Spring = 1"], ["Displacement", "Spring"]),
        (["Boundary 1/Spring = -1"], ["Spring", "negative"]),
        (["Boundary 1/Force = x; 0"], ["Force", "total"]),
        (["Boundary 1/Flow rate = 1", "Boundary 1/Slip = true"], ["Flow rate", "Slip"]),
        (["Boundary 1, 2/Flow rate = 1"], ["Flow rate", "one plane"]),
        (["Material/Viscosity = 1", "Boundary 1/Flow rate = 1", "Boundary 2, 3/Slip = true"], ["net inflow of 1"]),
        (["Material/Poisson ratio = 0.5", "Material/Free strain = 0.1", "Boundary 1, 2, 3/Slip = true"], ["Free strain", "closed"]),
        (["Boundary 2, 3/Rigid = true"], ["Rigid", "no motion"]),
        (["Boundary 1/Rigid = true", "Boundary 1/Displacement = y^2; free"], ["Rigid", "no rigid motion"]),
        (["Boundary 2/Periodic with = 1"], ["Periodic with", "no partner"]),
        (["Boundary 2/Periodic with = 3", "Mesh/Transformation = x + 0.1*x*(1 - x)*y; y"], ["no partner"]),
        (["Boundary 2/Periodic with = 3", "Boundary 3/Slip = true"], ["periodic"]),
        (["Boundary 2/Periodic with = 3", "Mesh/Refinements = 0"], ["two cells"]),
    ],
)
def test_entries_that_contradict(lamella, square, overrides, words):
    lamella.refuses(square, *overrides, saying=words, options=["--validate"])


@pytest.mark.parametrize("name", ["bimetal_strip", "contraction", "bush_stiffness", "free_slip_shell"])
def test_the_samples(lamella, prm, name):
    assert lamella.solve(prm(name), "Output/Format = none")["iterations"] <= 30
