"""Each rank has only a share of a mesh file. What concerns the whole mesh must come out as on one rank, which has all of it."""

import meshio
import numpy
import pytest

OCC = 'SetFactory("OpenCASCADE"); e = 1e-3; Mesh.MeshSizeMax = 0.16;\n'
CHANNEL = """Rectangle(1) = {0, 0, 0, 2, 1}; Rectangle(2) = {2, 0, 0, 2, 1}; BooleanFragments{Surface{:}; Delete;}{}
inlet() = Curve In BoundingBox{-e, -e, -e, e, 2, e}; outlet() = Curve In BoundingBox{4 - e, -e, -e, 5, 2, e};
Periodic Curve{outlet()} = {inlet()} Translate{4, 0, 0};
Physical Curve("inlet") = inlet(); Physical Curve("outlet") = outlet();
Physical Curve("floor") = Curve In BoundingBox{-e, -e, -e, 5, e, e}; Physical Curve("lid") = Curve In BoundingBox{-e, 1 - e, -e, 5, 2, e};
Physical Curve("wall") = Curve In BoundingBox{2 - e, -e, -e, 2 + e, 2, e};
Physical Point("foot") = Point In BoundingBox{2 - e, -e, -e, 2 + e, e, e};
Physical Surface("left") = {1}; Physical Surface("right") = {2};
"""
APART = """Rectangle(1) = {0, 0, 0, 3, 0.5}; Rectangle(2) = {START, 0, 3, 0.5}; BooleanFragments{Surface{:}; Delete;}{}
Physical Curve("base") = Curve In BoundingBox{-e, -e, -e, e, 0.6, e}; Physical Surface("all parts") = {1, 2};
"""
DISC = 'Disk(1) = {0, 0, 0, 1}; Physical Curve("rim") = {1}; Physical Surface("body") = {1};\n'
QUADS = "Mesh.RecombinationAlgorithm = 3; Mesh.RecombineAll = 1;\n"
HELD, WEIGHT = "Boundary floor/Displacement = 0; 0", "Material/Body force = y; -1"
FLUID = "Material/Viscosity = 1"

SOLVED = {
    "materials and places": (CHANNEL, HELD, WEIGHT, "Material right/Young modulus = 50", "Material end/Where = x > 3.5",
                             "Material end/Body force = 0; 3", "Material end/Free strain = 0.01", "Mesh/Refinements = 1",
                             "Boundary tip/Where = x > 3.7 && y > 0.99", "Boundary tip/Traction = 1; 0"),
    "a replaced load": (CHANNEL, "Boundary outlet/Traction = 1; 0", "Boundary outlet, inlet/Displacement = 0; 0", WEIGHT),
    "an inner wall and a vertex": (CHANNEL, "Boundary wall/Displacement = 0; free", "Boundary foot/Displacement = 0; 0", WEIGHT),
    "closed cavities": (CHANNEL, FLUID, "Boundary all/Slip = true", "Boundary wall/Displacement = 0; 0", WEIGHT),
    "periodic sides": (CHANNEL, FLUID, "Boundary inlet/Periodic with = outlet", "Boundary floor, lid/Displacement = 0; 0", WEIGHT),
    "a flow rate": (CHANNEL, FLUID, "Material right/Viscosity = (1 + strain_rate^2)^(-0.2)", "Boundary outlet/Flow rate = 1",
                    "Boundary floor, lid/Displacement = 0; 0"),
    "a round wall": (DISC, FLUID, "Boundary rim/Slip = true", "Material/Body force = -y*(x^2 + y^2 - 2/3); x*(x^2 + y^2 - 2/3)",
                     "Point p/Position = 1, 0", "Point p/Displacement = 0; 0"),
    "a loose part": (APART.replace("START", "0, 1"), "Boundary base/Displacement = 0; 0", "Boundary top/Where = y > 0.9",
                     "Boundary top/Pressure = 1"),
}
REFUSED = {
    "an empty place": (CHANNEL, HELD, "Material far/Where = x > 9", "Material far/Young modulus = 2"),
    "a pressure inside": (CHANNEL, HELD, "Boundary wall/Pressure = 1"),
    "a load on a vertex": (CHANNEL, HELD, "Boundary foot/Traction = 1; 0"),
    "a net inflow": (CHANNEL, FLUID, "Boundary all/Displacement = 0; 0", "Boundary wall/Displacement = y*(1 - y); 0"),
    "a falling part": (APART.replace("START", "0, 1"), "Boundary base/Displacement = 0; 0", WEIGHT),
    "a hinge": (APART.replace("START", "3, 0.5"), "Boundary base/Displacement = 0; 0"),
}


def case_on(gmsh, cells, script, *entries):
    mesh = gmsh(OCC + script + (QUADS if cells == "quadrilaterals" else ""), "m.msh")
    return f"Mesh/File = {mesh}", "Discretization/Element = automatic", "Solver/Tolerance = 1e-11", *entries


def expect_agreement(lamella, case):
    one, three = lamella.solve("", *case), lamella.solve("", *case, ranks=3, options=("-j", "1"))
    assert one["cells"] > 100 and one["rms_displacement"] > 0
    for key in ("cells", "unknowns", "notes"):
        assert three[key] == one[key]
    assert three["rms_displacement"] == pytest.approx(one["rms_displacement"], rel=1e-7)
    assert [b["name"] for b in three["boundaries"]] == [b["name"] for b in one["boundaries"]]
    for ours, theirs in zip(three["boundaries"], one["boundaries"]):
        for key in ("reaction_force", "applied_force", "area"):
            assert ours[key] == pytest.approx(theirs[key], abs=1e-6)


@pytest.mark.parametrize("cells", ["triangles", "quadrilaterals"])
@pytest.mark.parametrize("name", SOLVED)
def test_the_results_agree(lamella, gmsh, cells, name):
    expect_agreement(lamella, case_on(gmsh, cells, *SOLVED[name]))


@pytest.mark.parametrize("name", REFUSED)
def test_the_errors_agree(lamella, gmsh, name):
    case = case_on(gmsh, "triangles", *REFUSED[name])
    one = lamella.run("", *case)
    assert one.returncode == 2
    lamella.refuses("", *case, saying=[one.stderr.strip()], ranks=3)


@pytest.mark.parametrize("element", ["Q2-P1", "spectral"])
def test_hexahedra_of_any_orientation_agree(lamella, gmsh, element):
    script = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 2, 1, 1}; Mesh.MeshSizeMin = 1; Mesh.MeshSizeMax = 1;
        Physical Surface("base") = {1}; Physical Volume("body") = {1};\n"""
    case = "Dimension = 3", f"Mesh/File = {gmsh(script, 'm.msh')}", f"Discretization/Element = {element}", "Discretization/Degree = 3"
    expect_agreement(lamella, (*case, "Solver/Method = direct", "Boundary base/Displacement = 0; 0; 0", "Material/Body force = 0; y; -1"))


def test_the_data_of_the_file_follow_the_cells(lamella, gmsh, tmp_path):
    mesh = meshio.read(gmsh(OCC + CHANNEL, "m.msh"))
    triangles = mesh.cells_dict["triangle"]
    data = {"point_data": {"T": mesh.points[:, 0]}, "cell_data": {"E": [1.0 + numpy.arange(len(triangles)) % 7]}}
    meshio.write(tmp_path / "m.vtu", meshio.Mesh(mesh.points, [("triangle", triangles)], **data))
    fields = "Field T/Column = T", "Field E/Column = E", "Material/Young modulus = E", "Material/Body force = 0; -T"
    case = f"Mesh/File = {tmp_path / 'm.vtu'}", "Discretization/Element = automatic", *fields, "Boundary all/Displacement = 0; 0"
    expect_agreement(lamella, case)
    assert lamella.runs()[0]["boundaries"][0]["reaction_force"] == pytest.approx([0, 8], abs=1e-6)
    expect_agreement(lamella, (*case, "Point p/Position = 2, 0", "Point p/Force = T; 0"))
