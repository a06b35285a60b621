"""Mesh files that are easily misread, and meshes that are not what they seem."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

CASES = Path(__file__).parent / "cases"


def areas(run):
    return {b["name"]: b["area"] for b in run["boundaries"]}


def noted(run, *words):
    return any(all(word in note for word in words) for note in run["notes"])


@pytest.mark.parametrize(
    "name, displacements",
    [
        ("abaqus_gen_abbreviation", [1, 0]),
        ("abaqus_instance_set_name", [0, 0, 1, 0]),
        ("abaqus_mass_element", [2, 0]),
        ("abaqus_set_scope", [2, 0]),
        ("abaqus_short_node", [2, 0]),
        ("collapsed_hex", [0, 0, -0.5]),
        ("gmsh_name_in_two_dimensions", [0, 0]),
        ("meshio_inp", [1.5, 0]),
    ],
)
def test_displacements(lamella, name, displacements):
    run = lamella.solve(CASES / f"{name}.prm")
    assert [u for point in run["points"] for u in point["displacement"]] == approx(displacements, abs=1e-6)


@pytest.mark.parametrize("name, volume", [("gmsh22_save_topology", 2), ("gmsh_inp_c3d27", 1), ("vtk_texture_coordinates", 2)])
def test_volumes(lamella, name, volume):
    assert lamella.solve(CASES / f"{name}.prm")["volume"] == approx(volume)


@pytest.mark.parametrize(
    "name, words", [("abaqus_nmap", ["*Nmap", "line 8"]), ("abaqus_tie", ["*Tie"]), ("hanging_node", ["hanging node", "near (1, 0.5)"])]
)
def test_refusals(lamella, name, words):
    lamella.refuses(CASES / f"{name}.prm", saying=words)


def test_groups(lamella):
    assert areas(lamella.solve(CASES / "abaqus_nset_thin_layer.prm"))["Plates"] == approx(2)
    assert areas(lamella.solve(CASES / "vtk_negative_id.prm"))["3"] == approx(4)
    assert lamella.solve(CASES / "vtk_float_field_wins.prm")["points"][0]["displacement"][0] > 0.5


def test_notes(lamella):
    assert noted(lamella.solve(CASES / "axisymmetric_elements.prm"), "plane strain", "Geometry = axisymmetric")
    assert noted(lamella.solve(CASES / "unmerged_parts.prm"), "2 parts that touch but share no nodes", "near (1, 0.5)")


def test_the_patch_test_of_macneal_and_harder(lamella):
    run = lamella.solve(CASES / "patch_test.prm")
    stress = json.dumps(run["points"][0]["stress"]).replace("[", "").replace("]", "").split(",")
    assert [float(s) for s in stress] == approx([2000, 400, 400, 400, 2000, 400, 400, 400, 2000], rel=1e-6)
    assert noted(run, "fold over")


DECK = """\
*Heading
*PA RT, NAME = Bar
*Solid Sec, els = My Cells, mat=Rubber
*ELEM, TYP=CPS4,
** a comment
ELS=MyCells
1, 1, 2, 5, 4
2, 2, 3, 6, 6
3, 2, 6, 5, 5
*No de
1
2, 1.D0
3, 0.2+1
4,, 1
5, 1, 1
6, 2, 1
*Nset, nset=Pair
1, 4
*Nset, nset=Left,
Pair
*End Part
*Assembly, name=Top
*Instance, name=Bar-1, part=Bar
*End Instance
*Node
9, 5, 5
*Element, type=SPRINGA
1, Bar-1.6, 9
*Surf, name=Ends
Top.Bar-1.1, S4
Bar-1.2, S2
*Surface, name=Start
Bar-1.1, S4
*Surface, name=End, comb=diff
Ends, Start
*End Assembly
*Material, name=Rubber
*Hyperelastic
*Step
*Cload
*Node Output
*End Step
"""
PULL = ["Material rubber/Poisson ratio = 0", "Boundary Bar-1.Left/Displacement = 0; 0", "Boundary End/Traction = 1; 0"]


def test_the_rules_of_abaqus(lamella, tmp_path):
    (tmp_path / "deck.inp").write_text(DECK)
    run = lamella.solve("", "Mesh/File = deck.inp", *PULL, "Output/Points = 2, 1")
    assert run["points"][0]["displacement"] == approx([2, 0], abs=1e-6)
    assert noted(run, "Not used", "Rubber", "*Hyperelastic", "*Cload") and not noted(run, "Output")
    assert noted(run, "SPRINGA") and noted(run, "plane stress")


@pytest.mark.parametrize("keyword", ["*Equation", "*MPC", "*N Fill", "*Ncop", "*Embedded Element", "*Contact Pair, tied", "*Node, sys=C"])
def test_keywords_that_change_the_mesh(lamella, tmp_path, keyword):
    (tmp_path / "deck.inp").write_text(DECK + keyword + "\n")
    lamella.refuses("", "Mesh/File = deck.inp", saying=[keyword.split(",")[0], "line 43"])


@pytest.mark.parametrize("text", ["    -1\n  2411\n", "$ Nastran\nGRID,1\n", "*KEYWORD\n*NODE\n", "4 3 0 0\n1 0 0 0\n", "solid part\n"])
def test_unknown_formats(lamella, tmp_path, text):
    (tmp_path / "mesh").write_text(text)
    lamella.refuses("", "Mesh/File = mesh", saying=["not recognized"])


STRIP = "*Node\n" + "".join(f"{3 * j + i + 1}, {i}, {j}\n" for j in range(3) for i in range(3)) + "*Element, type=CPE4\n"


def test_a_node_set_inside_the_body_holds_its_faces(lamella, tmp_path):
    (tmp_path / "m.inp").write_text(STRIP + "1,1,2,5,4\n2,2,3,6,5\n3,4,5,8,7\n4,5,6,9,8\n*Nset, nset=mid\n2, 5, 8\n")
    load = ["Material/Poisson ratio = 0", "Material/Body force = 1; 0", "Boundary mid/Displacement = 0; 0"]
    run = lamella.solve("", "Mesh/File = m.inp", "Mesh/Refinements = 1", *load, "Output/Points = 2, 0.3")
    assert run["points"][0]["displacement"] == approx([0.5, 0], abs=1e-6)


def test_a_node_set_that_is_ambiguous_says_so(lamella, tmp_path):
    (tmp_path / "m.inp").write_text(STRIP + "1,1,2,5,4\n2,2,3,6,5\n*Nset, nset=plates, generate\n1, 6\n")
    assert noted(lamella.solve("", "Mesh/File = m.inp", "Boundary plates/Displacement = 0; y"), "plates", "2 faces")


BOXES = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {%s, 1, 1, 1}; MeshSize{:} = 2;\n'


@pytest.mark.parametrize("corner, word", [("1, 0.3, 0.2", "touch"), ("0.8, 0.1, 0", "overlap"), ("0, 0, 0", "overlap"), ("1.01, 0, 0", "")])
def test_solids_that_were_not_merged(lamella, gmsh, corner, word):
    mesh = gmsh(BOXES % corner, "mesh.msh")
    settings = ["Dimension = 3", f"Mesh/File = {mesh}", "Discretization/Element = { Q2-P1 | automatic }", "Boundary all/Slip = true"]
    log = lamella.run("", *settings, "Material/Poisson ratio = 0", options=["--validate"]).stdout
    assert log.count("volume 2") == 2
    assert [log.count(kind) for kind in ("2 parts that touch", "overlap,")] == [2 * (word == "touch"), 2 * (word == "overlap")]


def test_a_hexahedron_cannot_meet_two_triangles(lamella, tmp_path):
    nodes = "".join(f"{i + 1}, {i % 2}, {i // 2 % 2}, {i // 4}\n" for i in range(8)) + "9, 0.5, 0.5, 2\n"
    cells = "*Element, type=C3D8\n1, 1,2,4,3, 5,6,8,7\n*Element, type=C3D4\n2, 5,6,8,9\n3, 5,8,7,9\n"
    (tmp_path / "m.inp").write_text("*Node\n" + nodes + cells)
    lamella.refuses("", "Dimension = 3", "Mesh/File = m.inp", saying=["not conforming"])


PI = math.pi
GENERATORS = {
    2: [
        ("channel_with_cylinder", "0.03 : 2 : 2 : true", 2.2 * 0.41 - PI * 0.05**2),
        ("cheese", "1, 2", 13),
        ("concentric_hyper_shells", "0, 0 : 1 : 2 : 2 : 1 : 0 : true", 3 * PI),
        ("eccentric_hyper_shell", "0.2, 0 : 0, 0 : 1 : 2 : 8", 3 * PI),
        ("enclosed_hyper_cube", "0 : 1 : 0.5 : true", 4),
        ("general_cell", "0, 0; 2, 0; 0, 1; 1, 1 : true", 1.5),
        ("half_hyper_ball", "0, 0 : 1", PI / 2),
        ("half_hyper_shell", "0, 0 : 1 : 2 : 0 : true", 1.5 * PI),
        ("hyper_L", "-1 : 1 : true", 3),
        ("hyper_ball", "0, 0 : 1 : false", PI),
        ("hyper_ball_balanced", "0, 0 : 1", PI),
        ("hyper_cross", "1, 1, 2, 0 : false", 5),
        ("hyper_cube", "0 : 2 : true", 4),
        ("hyper_cube_slit", "0 : 1 : false", 1),
        ("hyper_cube_with_cylindrical_hole", "0.5 : 1 : 1 : 1 : true", 4 - PI / 4),
        ("hyper_rectangle", "0, 0 : 2, 1 : true", 2),
        ("hyper_shell", "0, 0 : 1 : 2 : 0 : true", 3 * PI),
        ("parallelogram", "2, 0; 1, 1 : true", 2),
        ("plate_with_a_hole", "0.5 : 1 : 1 : 1 : 1 : 1 : 0, 0 : 0 : 1 : 1 : 1 : true", 16 - PI / 4),
        ("quarter_hyper_ball", "0, 0 : 1", PI / 4),
        ("quarter_hyper_shell", "0, 0 : 1 : 2 : 0 : true", 0.75 * PI),
        ("simplex", "0, 0; 1, 0; 0, 1", 0.5),
        ("subdivided_hyper_L", "4, 4 : 0, 0 : 2, 2 : -2, -2", 3),
        ("subdivided_hyper_cube", "3 : 0 : 1 : true", 1),
        ("subdivided_hyper_rectangle", "2, 1 : 0, 0 : 2, 1 : true", 2),
    ],
    3: [
        ("cylinder", "1 : 1", 2 * PI),
        ("cylinder_shell", "1 : 1 : 2 : 8 : 1", 3 * PI),
        ("parallelepiped", "2, 0, 0; 1, 1, 0; 1, 1, 1 : true", 2),
        ("subdivided_cylinder", "2 : 1 : 1", 2 * PI),
        ("torus", f"2 : 0.5 : 6 : {2 * PI}", PI**2),
        ("truncated_cone", "1 : 0.5 : 1", 3.5 * PI / 3),
    ],
}


@pytest.mark.parametrize("dimension", GENERATORS)
def test_every_generator(lamella, dimension):
    names, arguments, volumes = zip(*GENERATORS[dimension])
    runs = lamella.study(
        "",
        f"Dimension = {dimension}",
        "Mesh/Generator = {{ " + " | ".join(names) + " }}",
        "Mesh/Arguments = {{ " + " | ".join(arguments) + " }}",
        "Mesh/Refinements = 1",
        "Boundary all/Displacement = 0" + "; 0" * (dimension - 1),
        "Output/Format = none",
    )
    assert [run["volume"] for run in runs] == approx(volumes, rel=2e-3)
