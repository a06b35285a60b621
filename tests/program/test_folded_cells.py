"""Curved cells that fold over, as meshers make them."""

import math
from pathlib import Path

import pytest
from pytest import approx

TUBE = Path(__file__).parent / "cases" / "files" / "curved_tets_corner"


def is_mended(run):
    return any("folded over" in note for note in run["notes"])


def test_the_default_tetrahedra_of_a_thin_tube(lamella, gmsh):
    run = lamella.solve(TUBE / "case.prm", f"Mesh/File = {gmsh((TUBE / 'mesh.geo').read_text(), 'tube.msh')}")
    assert is_mended(run)
    assert run["points"][0]["displacement"][0] == approx(0.0673, rel=0.01)
    assert run["volume"] == approx(math.pi * 19 * 40, rel=3e-4)


def test_slivers_on_a_fillet_can_be_split_into_hexahedra(lamella, gmsh):
    script = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 10, 6, 3}; Fillet{1}{1:12}{0.4} Mesh.MeshSizeMin = 2;\n'
    held = ["Boundary all/Displacement = 0; 0; 0", "Discretization/Element = Q2-P1"]
    done = lamella.run("", "Dimension = 3", f"Mesh/File = {gmsh(script, 'm.msh', '-order', '2')}", *held, options=["--validate"])
    assert done.returncode == 0, done.stderr
    (volume,) = [float(line.split()[-1]) for line in done.stdout.splitlines() if "volume" in line]
    a, b, c, r = 9.2, 5.2, 2.2, 0.4
    assert volume == approx(a * b * c + 2 * r * (a * b + b * c + a * c) + math.pi * r**2 * (a + b + c + 4 * r / 3), rel=1e-3)


@pytest.mark.parametrize("hole", ["Sphere(2) = {2, 2, 2, 1.9};", "Cylinder(2) = {-1, 2, 2, 6, 0, 0, 1.93};"])
def test_periodic_sides_still_match(lamella, gmsh, hole):
    script = f'SetFactory("OpenCASCADE"); Box(1) = {{0, 0, 0, 4, 4, 4}}; {hole}' + """
        BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;} Mesh.MeshSizeMin = 1.5;
        left() = Surface In BoundingBox{-0.1, -1, -1, 0.1, 5, 5}; right() = Surface In BoundingBox{3.9, -1, -1, 4.1, 5, 5};
        Periodic Surface{right()} = {left()} Translate{4, 0, 0};
    """
    run = lamella.solve(
        "",
        "Dimension = 3",
        f"Mesh/File = {gmsh(script, 'm.msh', '-order', '2')}",
        "Discretization/Element = automatic",
        "Boundary left/Where = x < 1e-6",
        "Boundary right/Where = x > 4 - 1e-6",
        "Boundary left/Periodic with = right",
        "Boundary base/Where = z < 1e-6",
        "Boundary base/Displacement = 0; 0; 0",
        "Material/Body force = 1; 0; 0",
        "Output/Points = 0, 0.3, 3.7; 4, 0.3, 3.7",
    )
    assert is_mended(run) and run["points"][0]["displacement"] == approx(run["points"][1]["displacement"], abs=1e-6)


def square(bulge, kind, height=0.0):
    """The unit square, whose bottom is a parabola that reaches up into it.

    It is one quadrilateral, two triangles, the lower of those, or a hexahedron.
    """
    points = [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, bulge), (1, 0.5), (0.5, 1), (0, 0.5), (0.5, 0.5)]
    text = "*Node\n" + "".join(f"{i + 1 + 10 * k}, {x}, {y}, {k / 2 * height}\n" for k in range(3) for i, (x, y) in enumerate(points))
    cells = {
        "CPE8": "1, 1,2,3,4,5,6,7,8",
        "CPE6": "1, 1,2,3,5,6,9\n2, 1,3,4,9,7,8",
        "CPS6": "1, 1,2,3,5,6,9",
        "C3D20": "1, 1,2,3,4,21,22,23,24,5,6,7,8,25,26,27,\n28,11,12,13,14",
    }
    return text + f"*Element, type={kind}\n{cells[kind]}\n"


def stretch(lamella, text, *overrides, dimension=2):
    """A uniform strain, which only a conforming mesh with no fold gets exactly."""
    (lamella.folder / "m.inp").write_text(text)
    rest = "; 0" * (dimension - 1)
    point = "Output/Points = 0.97, 0.9" + ", 0.5" * (dimension - 2)
    runs = lamella.study("", f"Dimension = {dimension}", "Mesh/File = m.inp", "Boundary all/Displacement = x" + rest, point,
                         "Material/Poisson ratio = 0.3", *overrides)
    assert all(run["points"][0]["displacement"][0] == approx(0.97, abs=1e-6) for run in runs)
    return runs


BOTH_WAYS = ["Discretization/Element = { automatic | Q2-P1 }", "Mesh/Refinements = { 0 | 3 }"]


def test_a_triangle_is_straightened_no_more_than_needed(lamella):
    # Its bottom leaves the corner along the diagonal when it bulges by 1/4.
    for run in stretch(lamella, square(0.4, "CPS6"), *BOTH_WAYS):
        assert is_mended(run) and 0.21 < (0.5 - run["volume"]) * 1.5 < 0.25
    (run,) = stretch(lamella, square(0.24, "CPS6"))
    assert not is_mended(run) and run["volume"] == approx(0.5 - 0.24 / 1.5)


def test_an_inner_edge_gives_way_so_that_the_shape_stays(lamella):
    for run in stretch(lamella, square(0.3, "CPE6"), *BOTH_WAYS):
        assert is_mended(run) and run["volume"] == approx(1 - 0.3 / 1.5)


def test_an_edge_between_materials_does_not(lamella):
    (run,) = stretch(lamella, square(0.3, "CPE6") + "*Elset, elset=lower\n1\n")
    assert is_mended(run) and 0.21 < (1 - run["volume"]) * 1.5 < 0.25


@pytest.mark.parametrize("kind, dimension", [("CPE8", 2), ("C3D20", 3)])
def test_a_flat_hypercube_whose_bottom_passes_its_top(lamella, kind, dimension):
    text = square(0.5, kind, dimension - 2).replace(", 0.5, 1, ", ", 0.5, 0.45, ")
    (lamella.folder / "m.inp").write_text(text)
    held = "Boundary all/Displacement = 0" + "; 0" * (dimension - 1)
    run = lamella.solve("", f"Dimension = {dimension}", "Mesh/File = m.inp", "Mesh/Refinements = 2", held)

    # The neck between the two parabolas is 1.5 * volume - 0.5 wide.
    assert is_mended(run) and 0.1 <= 1.5 * run["volume"] - 0.5 < 0.15


def test_quarter_point_elements_stay(lamella):
    text = square(0, "CPE6").replace("\n5, 0.5, 0,", "\n5, 0.25, 0,").replace("\n9, 0.5, 0.5,", "\n9, 0.25, 0.25,")
    (run,) = stretch(lamella, text.replace("\n8, 0, 0.5,", "\n8, 0, 0.25,"), "Discretization/Element = automatic")
    assert not is_mended(run)


@pytest.mark.parametrize("old, new", [("1,2,3,4,5,6,7,8", "1,2,4,3,5,6,7,8"), ("5,6,7,8", "6,7,8,5"), ("\n5, 0.5, 0.1,", "\n5, 0.5, 10,")])
def test_mistakes_are_not_straightened(lamella, tmp_path, old, new):
    (tmp_path / "m.inp").write_text(square(0.1, "CPE8").replace(old, new))
    lamella.refuses("", "Mesh/File = m.inp", saying=["tangled"])


def test_a_cell_whose_volume_comes_from_its_curved_edges(lamella):
    # The image of a triangle under y -> y + x (x - 1) / 2, which keeps areas. Its apex ends up below its base's chord.
    points = [(x, y + x * (x - 1) / 2) for x, y in [(0, 0), (1, 0), (0.5, 0.1), (0.5, 0), (0.75, 0.05), (0.25, 0.05)]]
    text = "*Node\n" + "".join(f"{i + 1}, {x}, {y}\n" for i, (x, y) in enumerate(points)) + "*Element, type=CPE6\n1, 1,2,3,4,5,6\n"
    (lamella.folder / "m.inp").write_text(text)
    run = lamella.solve("", "Mesh/File = m.inp", "Discretization/Element = automatic", "Boundary all/Displacement = x; 0")
    assert not is_mended(run) and run["volume"] == approx(0.05)
