"""Lamella's own VTU files as meshes, and VTK's Lagrange cells."""

import math

import pytest
from pytest import approx

SHAPES = {
    2: 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Coherence; MeshSize{:} = 0.7;\n',
    3: 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1}; Coherence; MeshSize{:} = 2;\n',
}


def bar(dimension):
    """Pulled along x. With the moduli 1 and 4 in its halves, its end moves by 1.25."""
    rest = "; 0" * (dimension - 1)
    return [
        f"Dimension = {dimension}",
        "Material/Poisson ratio = 0",
        "Boundary left/Where = x < 1e-9",
        "Boundary left/Displacement = 0" + rest,
        "Boundary right/Where = x > 2 - 1e-9",
        "Boundary right/Traction = 1" + rest,
        "Output/Points = 2, 0.3" + ", 0.4" * (dimension - 2),
    ]


def keep_result(lamella, ranks=1):
    lamella.output.rename(lamella.folder / "first")
    return f"Mesh/File = first/solution.{'vtu' if ranks == 1 else 'pvtu'}"


@pytest.mark.parametrize("high_order, smoothing", [("false", "false"), ("true", "false"), ("false", "true"), ("true", "true")])
@pytest.mark.parametrize(
    "dimension, element, ranks",
    [(2, "Q2-P1", 3), (2, "P2+-P1", 1), (2, "spectral", 1), (3, "Q2-P1", 1), (3, "P2+-P1", 2), (3, "spectral", 1)],
)
def test_a_result_is_a_mesh_with_materials_and_fields(lamella, gmsh, dimension, element, ranks, high_order, smoothing):
    if element == "P2+-P1":
        mesh = [f"Mesh/File = {gmsh(SHAPES[dimension], 'bar.msh')}"]
    else:
        sizes = "6, 2 : 0, 0 : 2, 1" if dimension == 2 else "2, 1, 1 : 0, 0, 0 : 2, 1, 1"
        mesh = ["Mesh/Generator = subdivided_hyper_rectangle", f"Mesh/Arguments = {sizes} : false", "Mesh/Refinements = 0"]
    lamella.solve(
        "",
        *bar(dimension),
        *mesh,
        "Material hard/Where = x > 1",
        "Material hard/Young modulus = 4",
        "Material hard/Poisson ratio = 0",
        f"Discretization/Element = {element}",
        f"Discretization/Degree = {3 if element == 'spectral' else 2}",
        f"Output/High-order cells = {high_order}",
        f"Output/Smoothing = {smoothing}",
        ranks=ranks,
    )
    again = [*bar(dimension), keep_result(lamella, ranks), "Discretization/Element = automatic"]
    hard = "Material 1" if element == "P2+-P1" else "Material 2"  # A generator has a group of its own.
    by_group = lamella.solve("", *again, f"{hard}/Young modulus = 4", f"{hard}/Poisson ratio = 0")
    by_field = lamella.solve(
        "",
        *again,
        "Field G/Column = shear_modulus",
        "Material/Young modulus = 2 * G",
        "Field u/Column = displacement_0",
        "Exact solution/Displacement = u" + "; 0" * (dimension - 1),
    )
    for run in (by_group, by_field):
        assert run["points"][0]["displacement"][0] == approx(1.25, abs=1e-5)
        assert run["volume"] == approx(2) and sum(b["area"] for b in run["boundaries"]) == approx(4 * dimension - 2)
    assert by_field["errors"]["displacement_l2"] < 1e-5


def test_a_curved_result_keeps_its_shape(lamella):
    shell = ["Dimension = 3", "Boundary all/Displacement = 0; 0; 0", "Discretization/Element = spectral", "Discretization/Degree = 5"]
    generator = ["Mesh/Generator = cylinder_shell", "Mesh/Arguments = 1 : 1 : 2 : 5 : 1", "Mesh/Refinements = 0"]
    lamella.solve("", *shell, *generator, "Output/High-order cells = true")
    run = lamella.solve("", *shell, keep_result(lamella))
    assert run["volume"] == approx(3 * math.pi, rel=1e-5) and run["boundaries"][0]["area"] == approx(12 * math.pi, rel=1e-5)


def test_a_result_of_the_highest_degree(lamella):
    ring = ["Boundary all/Displacement = 0; 0", "Discretization/Element = spectral", "Discretization/Degree = 12"]
    generator = ["Mesh/Generator = hyper_shell", "Mesh/Arguments = 0, 0 : 1 : 2 : 4 : false", "Mesh/Refinements = 0"]
    lamella.solve("", *ring, *generator, "Output/High-order cells = true")
    run = lamella.solve("", *ring, keep_result(lamella))
    assert run["volume"] == approx(3 * math.pi, rel=1e-9) and not any("touch" in note for note in run["notes"])


@pytest.mark.parametrize("smoothing", ["false", "true"])
def test_a_crack_that_has_opened_stays_in_a_result(lamella, smoothing):
    slit = ["Mesh/Generator = hyper_cube_slit", "Mesh/Arguments = 0 : 1 : false", "Mesh/Refinements = 1"]
    pull = ["Boundary ends/Where = abs(x - 0.5) > 0.499", "Boundary ends/Displacement = x; 0"]
    lamella.solve("", *slit, *pull, f"Output/Smoothing = {smoothing}")
    assert sum(b["area"] for b in lamella.solve("", keep_result(lamella), *pull)["boundaries"]) == approx(5)


def write_vtu(path, points, cells, kind, version="1.0", point_data=""):
    def array(name, rows, more=""):
        values = " ".join(str(value) for row in rows for value in row)
        return f'<DataArray type="Float64" Name="{name}" {more} format="ascii">{values}</DataArray>'

    offsets = [[len(cells[0]) * (i + 1)] for i in range(len(cells))]
    three = 'NumberOfComponents="3"'
    data = "".join(array(name, rows, three if len(rows[0]) == 3 else "") for name, rows in dict(point_data).items())
    path.write_text(
        f'<VTKFile type="UnstructuredGrid" version="{version}"><UnstructuredGrid>'
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(cells)}"><Points>{array("x", points, three)}</Points>'
        f'<Cells>{array("connectivity", cells)}{array("offsets", offsets)}{array("types", [[kind]] * len(cells))}</Cells>'
        f"<PointData>{data}</PointData></Piece></UnstructuredGrid></VTKFile>"
    )


@pytest.mark.parametrize("is_result", [True, False])
def test_points_that_are_doubled_between_materials(lamella, tmp_path, is_result):
    points = [[x, y, 0] for x in (0, 0.5, 1, 1, 1.5, 2) for y in (0, 1)]
    data = {"material": [[1 + i // 6] for i in range(12)]}
    if is_result:
        data["displacement"] = points
    write_vtu(tmp_path / "m.vtu", points, [[i, i + 2, i + 3, i + 1] for i in (0, 2, 6, 8)], 9, point_data=data)
    run = lamella.solve("", "Mesh/File = m.vtu", "Material 2/Young modulus = 4", "Boundary all/Displacement = 0; 0")
    assert run["boundaries"][0]["area"] == approx(6 if is_result else 8)
    assert any("open crack" in note for note in run["notes"]) != is_result


def test_a_missing_piece_is_named(lamella, tmp_path):
    pieces = '<PUnstructuredGrid><Piece Source="a.vtu"/></PUnstructuredGrid>'
    (tmp_path / "m.pvtu").write_text(f'<VTKFile type="PUnstructuredGrid">{pieces}</VTKFile>')
    lamella.refuses("", "Mesh/File = m.pvtu", saying=['"a.vtu"', "does not exist"])


# The places of the nodes times the order, as VTK 9.1's GetParametricCoords() gives them.
LAGRANGE = {
    69: (4, 1 / 2, "000 400 040 100 200 300 310 220 130 030 020 010 110 210 120"),
    71: (4, 1 / 6, "000 400 040 004 100 200 300 310 220 130 030 020 010 001 002 003 301 202 103 031 022 013 "
                   "101 201 102 121 112 211 011 012 021 110 120 210 111"),
    73: (4, 1 / 2, "000 400 040 004 404 044 100 200 300 310 220 130 030 020 010 104 204 304 314 224 134 034 024 014 "
                   "001 002 003 401 402 403 041 042 043 110 210 120 114 214 124 101 201 301 102 202 302 103 203 303 "
                   "311 221 131 312 222 132 313 223 133 031 021 011 032 022 012 033 023 013 111 211 121 112 212 122 113 213 123"),
}


@pytest.mark.parametrize("kind", LAGRANGE)
def test_lagrange_cells_carry_a_field_of_their_order(lamella, tmp_path, kind):
    order, volume, places = LAGRANGE[kind]
    points = [[int(digit) / order for digit in place] for place in places.split()]
    field = {"f": [[x**3 + 2 * x * y * z + 3 * y**2 * x + z**3] for x, y, z in points]}
    write_vtu(tmp_path / "m.vtu", points, [range(len(points))], kind, "2.2", field)
    flat = kind == 69
    exact = "x^3 + 3 * y^2 * x" + ("" if flat else " + 2 * x * y * z + z^3")
    rest = "; 0" * (1 if flat else 2)
    run = lamella.solve(
        "",
        f"Dimension = {2 if flat else 3}",
        "Mesh/File = m.vtu",
        "Field f/File =",
        f"Boundary all/Displacement = f - ({exact})" + rest,
        "Material/Poisson ratio = 0",
        f"Exact solution/Displacement = f - ({exact})" + rest,
    )
    assert run["volume"] == approx(volume) and run["errors"]["displacement_l2"] < 1e-9
