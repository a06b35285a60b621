"""Mesh files. Each is stretched evenly, which every valid mesh gets exactly."""

import math

import pytest
from pytest import approx

RECTANGLE = """\
Point(1) = {0, 0, 0, 0.4}; Point(2) = {2, 0, 0, 0.4}; Point(3) = {2, 1, 0, 0.4}; Point(4) = {0, 1, 0, 0.4};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
"""
EDGES = 'Physical Surface("body") = {1}; Physical Curve("left") = {4}; Physical Curve("right") = {2}; Physical Curve("low") = {1};\n'
FACES = """Physical Volume("body") = {s[1]}; Physical Surface("left") = {s[5]}; Physical Surface("right") = {s[3]};
Physical Surface("low") = {s[2], 1};
"""
SHAPES = {
    "triangles": RECTANGLE + EDGES,
    "quadrilaterals": RECTANGLE + "Recombine Surface{1};" + EDGES,
    "clockwise": RECTANGLE + "Recombine Surface{1}; Reverse Surface{1};" + EDGES,
    "x-z plane": RECTANGLE + "Rotate{{1, 0, 0}, {0, 0, 0}, Pi/2}{Surface{1};}" + EDGES,
    "tetrahedra": RECTANGLE + "s[] = Extrude{0, 0, 1}{Surface{1};};" + FACES,
    "wedges": RECTANGLE + "s[] = Extrude{0, 0, 1}{Surface{1}; Layers{2}; Recombine;};" + FACES,
    "hexahedra": RECTANGLE + "Recombine Surface{1}; s[] = Extrude{0, 0, 1}{Surface{1}; Layers{2}; Recombine;};" + FACES,
}


def stretch(lamella, mesh, dimension, held="left, low", pulled="right", *overrides, **keywords):
    run = lamella.solve(
        "",
        f"Dimension = {dimension}",
        f"Mesh/File = {mesh}",
        "Material/Poisson ratio = 0.5",
        f"Boundary {held}/Slip = true",
        f"Boundary {pulled}/Pressure = -1",
        "Output/Points = 2, 1" + ", 1" * (dimension - 2),
        *overrides,
        **keywords,
    )
    assert run["volume"] == approx(2)
    assert run["points"][0]["displacement"] == approx([1.5, -0.75] if dimension == 2 else [2, -0.5, -0.5], abs=1e-6)
    return run


def dimension_of(shape):
    return 3 if "Extrude" in SHAPES[shape] else 2


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "options",
    [
        ["-format", "msh22"],
        ["-format", "msh22", "-bin", "-order", "2"],
        ["-format", "msh41", "-order", "2", "-string", "Mesh.SecondOrderIncomplete = 1;"],
        ["-format", "msh41", "-bin"],
    ],
)
def test_gmsh(lamella, gmsh, shape, options):
    run = stretch(lamella, gmsh(SHAPES[shape], "mesh.dat", *options), dimension_of(shape))
    assert {b["name"] for b in run["boundaries"]} == {"left", "right", "low", "untagged"}
    was_split = "were split" in (lamella.output / "log.txt").read_text()
    assert was_split == (shape in ("triangles", "x-z plane", "tetrahedra", "wedges"))


@pytest.mark.parametrize("shape", ["triangles", "tetrahedra", "hexahedra"])
def test_abaqus_and_vtk_from_gmsh(lamella, gmsh, shape):
    second = ["-order", "2", "-string", "Mesh.SecondOrderIncomplete = 1; Mesh.SaveGroupsOfNodes = 1;"]
    stretch(lamella, gmsh(SHAPES[shape], "mesh.inp", *second), dimension_of(shape))
    stretch(lamella, gmsh(SHAPES[shape], "mesh.vtk", "-bin", *second), dimension_of(shape), "2, 4", "3")


@pytest.mark.parametrize("version, binary", [("4.2", False), ("5.1", False), ("5.1", True)])
def test_vtk_from_meshio(lamella, gmsh, tmp_path, version, binary):
    meshio = pytest.importorskip("meshio")
    mesh = meshio.read(gmsh(SHAPES["hexahedra"], "mesh.msh", "-format", "msh22"), "gmsh")
    meshio.vtk.write(tmp_path / "mesh.vtk", mesh, fmt_version=version, binary=binary)
    stretch(lamella, "mesh.vtk", 3, "2, 4", "3")


def test_ranks_degrees_and_subdivisions_on_an_unstructured_mesh(lamella, gmsh):
    mesh = gmsh(SHAPES["tetrahedra"], "mesh.msh", "-clscale", "5")
    stretch(lamella, mesh, 3, "left, low", "right", "Discretization/Element = spectral", "Discretization/Degree = 3", ranks=3)
    stretch(lamella, mesh, 3, "left, low", "right", "Mesh/Subdivisions = 3", ranks=2)


UCD = """\
# One cell runs clockwise.
6 6 0 0 0
0 0 0 0
1 1 0 0
2 2 0 0
3 0 1 0
4 1 1 0
5 2 1 0
1 7 quad 0 1 4 3
2 8 quad 1 4 5 2
3 1 line 0 3
4 1 line 0 1
5 1 line 1 2
6 2 line 2 5
"""

ABAQUS = """\
*Heading
** Two instances of one cell would not be joined, so the part has both.
*Part, name=Bar
*Node
1, -5., 0.
2, -4., 0.
3, -3., 0.
4, -5., 1.
5, -4., 1.
6, -3., 1.
*Element, type=CPE4RH
1, 1, 2, 5, 4
2, 2, 3, 6, 5
*Elset, elset=_All, internal, generate
1, 2, 1
*Solid Section, elset=_All, material=Rubber
,
*End Part
*Assembly, name=Assembly
*Instance, name=Bar-1, part=Bar
5., 0., 0.
*End Instance
*Nset, nset=Held, instance=Bar-1
4, 1, 2, 3
*Nset, nset=Corner
Bar-1.1
*Elset, elset=_End, internal, instance=Bar-1
2,
*Surface, type=ELEMENT, name="Free end"
_End, S2
*End Assembly
*Node print
U,
"""


@pytest.mark.parametrize("encoding, newline", [("ascii", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_ucd_and_abaqus_share_a_suffix(lamella, tmp_path, encoding, newline):
    (tmp_path / "mesh.inp").write_bytes(UCD.replace("\n", newline).encode(encoding))
    stretch(lamella, "mesh.inp", 2, "1", "2", "Material/Young modulus = 9", "Material 7, 8/Young modulus = 1")
    (tmp_path / "mesh.inp").write_bytes(ABAQUS.replace("\n", newline).encode(encoding))
    stretch(lamella, "mesh.inp", 2, "held", "free end", "Material rubber/Young modulus = 1", "Mesh/Refinements = 1")


def test_second_order_cells_stay_curved(lamella, gmsh):
    disc = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.5;'
    runs = lamella.study(
        "",
        f"Mesh/File = {gmsh(disc, 'disc.msh', '-order', '2')}",
        "Mesh/Refinements = { 0 | 2 }",
        "Boundary all/Displacement = 0; 0",
        "Output/Points = sqrt(0.5), sqrt(0.5)",
    )
    assert [run["volume"] for run in runs] == approx([math.pi] * 2, rel=2e-4)


GROUPS = (
    RECTANGLE
    + """\
Point(5) = {1, 0.2, 0, 0.4}; Point(6) = {1, 0.7, 0, 0.4}; Line(5) = {5, 6}; Line{5} In Surface{1};
Physical Surface("body") = {1}; Physical Surface("again") = {1};
Physical Curve("left") = {4}; Physical Curve("ends") = {2, 4}; Physical Curve("rib") = {5}; Physical Point("pin") = {3};
"""
)


@pytest.mark.parametrize("version", ["msh22", "msh41"])
def test_overlapping_interior_and_point_groups(lamella, gmsh, version):
    run = lamella.solve(
        "",
        f"Mesh/File = {gmsh(GROUPS, 'mesh.msh', '-format', version)}",
        "Boundary ends/Traction = 0; 1",
        "Boundary left/Displacement = 0; 0",
        "Boundary rib/Traction = 0; 4",
        "Boundary pin/Displacement = 0.25; free",
        "Output/Points = 2, 1",
    )
    forces = {b["name"]: b["reaction_force"] for b in run["boundaries"]}
    assert run["volume"] == approx(2) and run["points"][0]["displacement"][0] == approx(0.25)
    assert forces["left"] == approx([-forces["pin"][0], -3], abs=1e-5) and forces["ends"] == forces["left"]


@pytest.mark.parametrize(
    "contents, words",
    [
        ("", "empty"),
        (UCD[:-20], "truncated"),
        (ABAQUS[: ABAQUS.index("*Elset")], "truncated"),
        ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4000000000\n1 0 0 0\n", "truncated"),
        ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n", "empty"),
        ("$MeshFormat\n3 0 8\n$EndMeshFormat\n", "not supported"),
        (UCD.replace("0 1 4 3", "0 1 3 4"), "tangled"),
        (UCD.replace("2 2 0 0", "2 0.5 0 0").replace("5 2 1 0", "5 0.5 1 0"), "overlap"),
        (UCD.replace("0 1 4 3", "0 1 4 9"), "Node 9"),
        (UCD.replace("4 1 1 0", "4 1,5 1 0"), "line 7"),
        (UCD.replace("4 1 1 0", "4 1 1 0.5"), "coordinate plane"),
        ('SystemCall "touch ran";', "not recognized"),
    ],
)
def test_bad_meshes(lamella, tmp_path, contents, words):
    (tmp_path / "bad.msh").write_text(contents)
    lamella.refuses("", "Mesh/File = bad.msh", saying=["bad.msh", words])
    assert not (tmp_path / "ran").exists()


def test_a_script_beside_a_mesh_is_not_run(lamella, gmsh, tmp_path):
    mesh = gmsh(SHAPES["triangles"], "mesh.msh")
    (tmp_path / "mesh.msh.opt").write_text('SystemCall "touch ran";')
    stretch(lamella, mesh, 2)
    assert not (tmp_path / "ran").exists()
    lamella.refuses("", f"Mesh/File = {mesh}", "Dimension = 3", saying=["2D cells", "Dimension = 3"])
    lamella.refuses("", f"Mesh/File = {mesh}", "Boundary top/Slip = true", saying=['"top"', '"left" (2)', '"right" (3)'])
