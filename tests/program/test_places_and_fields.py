"""Groups that are given by Where, and fields from data files."""

import itertools

import pytest
from pytest import approx

BAR = """\
subsection Material
  set Poisson ratio = 0
end
subsection Material stiff
  set Where = x > 0.75
  set Young modulus = 4
end
subsection Boundary held
  set Where = x < 1e-9
  set Displacement = 0; 0
end
subsection Boundary pulled
  set Where = x > 1 - 1e-9
  set Traction = 1; 0
end
subsection Boundary patch
  set Where = x < 1e-9 && y > 0.74
end
subsection Output
  set Points = 1, 0.3
end
"""


@pytest.mark.parametrize("ranks", [1, 3])
def test_places_follow_the_fine_mesh(lamella, ranks):
    for run in lamella.study(BAR, "Mesh/Refinements = 3", "Discretization/Element = { Q2-P1 | spectral }", ranks=ranks):
        assert run["points"][0]["displacement"] == approx([0.75 + 0.25 / 4, 0], abs=1e-6)
        patch = next(b for b in run["boundaries"] if b["name"] == "patch")
        assert patch["area"] == approx(0.25) and patch["reaction_force"] == approx([-0.25, 0], abs=1e-5)


def test_places_on_refined_tetrahedra(lamella, gmsh):
    mesh = gmsh("Point(1) = {0, 0, 0}; Extrude{1, 0, 0}{Point{1}; Layers{1};} Extrude{0, 1, 0}{Curve{1}; Layers{1};}"
                "Extrude{0, 0, 1}{Surface{5}; Layers{1};}\n", "mesh.msh")
    case = BAR.replace("; 0\n", "; 0; 0\n").replace("1, 0.3", "1, 0.3, 0.2")
    run, by_expression = lamella.study(
        case,
        "Dimension = 3",
        f"Mesh/File = {mesh}",
        "Mesh/Refinements = 2",
        "Discretization/Element = automatic",
        "Material stiff/Where = {{ x > 0.7 | x > -1 }}",
        "Material stiff/Young modulus = {{ 4 | if(x > 0.7, 4, 1) }}",
    )
    assert run["points"][0]["displacement"] == approx(by_expression["points"][0]["displacement"], abs=1e-6)
    assert {b["name"]: b["area"] for b in run["boundaries"]} == approx({"held": 1, "pulled": 1, "patch": 0.25, "untagged": 4})


def test_places_that_share_out_a_face(lamella):
    halves = [f"Boundary {name}/{entry}" for name, test in (("a", "x < 0.51"), ("b", "x > 0.49"))
              for entry in (f"Where = y > 0.99 && {test}", "Pressure = 1")]
    run = lamella.solve(
        "", "Mesh/Refinements = 2", "Material/Poisson ratio = 0", "Boundary all/Slip = true", *halves, "Output/Points = 0.5, 1"
    )
    assert run["points"][0]["displacement"] == approx([0, -1], abs=1e-6)


@pytest.mark.parametrize(
    "entry, words",
    [
        ("Boundary far/Where = x > 5", ["No boundary face", "bounding box is from (0, 0) to (2, 1)"]),
        ("Material far/Where = x > 5", ["No cell", "bounding box"]),
        ("Boundary 1/Where = x > 0", ['group "1" already']),
        ("Boundary top/Where = y - 0.5", ["neither true nor false"]),
    ],
)
def test_bad_places(lamella, square, entry, words):
    lamella.refuses(square, "Mesh/Transformation = 2*x; y", entry, saying=words)


POINTS = [(x, y, 1 + 2 * x + 0.5 * y + x * y) for x, y in itertools.product((1, 0, 0.25), (0, 0.5, 1))]


def table(separator, header="", order=(0, 1, 2)):
    return header + "".join(separator.join(str(row[k]) for k in order) + "\n" for row in POINTS)


def sample(lamella, *overrides):
    """The field at two points of the boundary, where it is given as a displacement."""
    runs = lamella.study("", "Boundary all/Displacement = T; 0", "Material/Poisson ratio = 0", "Output/Points = 0.5, 1; 1, 0.5", *overrides)
    return [[point["displacement"][0] for point in run["points"]] for run in runs]


def test_tables_as_people_save_them(lamella, tmp_path):
    files = [
        table(" ").encode(),
        table(",", "Run 3 of 12\n\nT (K),y [m],x [m]\n", (2, 1, 0)).encode("utf-8-sig"),
        table(";", "x;y;°C\n").replace(".", ",").replace("\n", "\r\n").encode("cp1252"),
        table("\t", "# x depth value\n").encode("utf-16"),
        ('"","x","y","T","label"\n' + "".join(f'{i},{x},{y},{t},"a b"\n' for i, (x, y, t) in enumerate(POINTS))).encode(),
    ]
    for i, data in enumerate(files):
        (tmp_path / f"{i}.csv").write_bytes(data)
    assert sample(lamella, "Field T/File = { 0.csv | 1.csv | 2.csv | 3.csv | 4.csv }") == [approx([3, 3.75])] * 5


def test_profiles_columns_and_nearest_values(lamella, tmp_path):
    (tmp_path / "profile").write_text("y a b\n0 0 7\n0.4 2 8\n1 5 9\n")
    values = sample(lamella, "Field T/File = profile", "Field T/Column = {{ a | 3 }}", "Field T/Interpolation = {{ linear | nearest }}")
    assert values == [approx([5, 2.5]), approx([9, 8])]


@pytest.mark.parametrize(
    "text, words",
    [
        (table(" ").replace("0.25 0.5 1.875\n", ""), ["x = 0.25, y = 0.5 is missing"]),
        (table(" ") + "0 0 9\n", ["Lines 4 and 10"]),
        (table(",").replace("1.875", "n/a"), ["line 8, column 3"]),
        ("x y T\n0 0 1\n0.5 0 1\n0 1 1\n0.5 1 1\n", ["outside the grid", "from 0 to 0.5"]),
        ("x y a b\n0 0 1 1\n", ["Set Column", '"a", "b"']),
        ("0;0;1,250\n1;0;2,500\n0;1;1,250\n1;1;1,250\n", ["decimals or thousands"]),
    ],
)
def test_bad_tables(lamella, tmp_path, text, words):
    (tmp_path / "data").write_text(text)
    lamella.refuses("", "Field T/File = data", "Boundary all/Displacement = T; 0", saying=words)


def test_the_samples(lamella, prm):
    (low, high) = (point["displacement"][0] for point in lamella.solve(prm("viscosity_from_file"))["points"])
    assert low == approx(0.5 / (0.5 + 0.5 / 4), rel=1e-6) and high == approx(1)
    run = lamella.solve(prm("places"))
    assert {b["name"]: b["reaction_force"] for b in run["boundaries"]}["base"] == approx([0, 0.5], abs=1e-5)
