"""Mixed cells, high orders, and the formats VTU, Exodus II and MED. The files are written by Gmsh and meshio."""

import math

import numpy as np
import pytest
from pytest import approx

meshio = pytest.importorskip("meshio")

SQUARES = """\
Point(1) = {0, 0, 0, 0.6}; Point(2) = {1, 0, 0, 0.6}; Point(3) = {1, 1, 0, 0.6}; Point(4) = {0, 1, 0, 0.6};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
"""
MIXED = {
    "triangles and quadrilaterals": SQUARES + "Extrude{1, 0, 0}{Curve{2}; Layers{{1, 1}, {0.05, 1}}; Recombine;}\n",
    "wedges and tetrahedra": SQUARES + "a[] = Extrude{0, 0, 0.1}{Surface{1}; Layers{2}; Recombine;}; Extrude{0, 0, 1.9}{Surface{a[0]};}\n",
    "pyramids": SQUARES
    + "Transfinite Curve{1:4} = 3; Transfinite Surface{1}; Recombine Surface{1};"
    + "a[] = Extrude{0, 0, 1}{Surface{1}; Layers{1}; Recombine;}; Extrude{0, 0, 1}{Surface{a[0]};}\n",
}


def bend(lamella, files, dimension, *overrides, **keywords):
    """A quadratic flow, which every conforming mesh of simplices gets exactly, and any other nearly."""
    flow = "y^2; x^2" + "; 0" * (dimension - 2)
    return lamella.study(
        "",
        f"Dimension = {dimension}",
        "Mesh/File = { " + " | ".join(map(str, files)) + " }",
        "Material/Viscosity = 1",
        f"Boundary all/Velocity = {flow}",
        f"Exact solution/Velocity = {flow}",
        "Output/Points = 0.4, 0.7" + ", 1.05" * (dimension - 2),
        "Output/Format = none",
        *overrides,
        **keywords,
    )


def check(runs, area):
    for run in runs:
        assert run["volume"] == approx(2) and sum(b["area"] for b in run["boundaries"]) == approx(area)
        assert run["points"][0]["displacement"][:2] == approx([0.49, 0.16], abs=1e-6)


@pytest.mark.parametrize("kind", MIXED)
def test_mixed_meshes(lamella, gmsh, kind):
    dimension = 2 if "triangles" in kind else 3
    incomplete = ["-string", "Mesh.SecondOrderIncomplete = 1;"]
    files = [gmsh(MIXED[kind], "1.msh"), gmsh(MIXED[kind], "2.msh", "-order", "2"), gmsh(MIXED[kind], "3.vtk", "-order", "2", *incomplete)]
    assert kind != "pyramids" or "pyramid" in meshio.read(files[0], "gmsh").cells_dict
    check(bend(lamella, files, dimension, "Discretization/Element = automatic"), 4 * dimension - 2)
    check(bend(lamella, files[1:2], dimension, ranks=3), 4 * dimension - 2)


RING = """\
Point(1) = {1, 0, 0}; Extrude{1, 0, 0}{Point{1}; Layers{1};}
s[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi/2}{Curve{1}; Layers{1}; %s};
"""
LAYER = "Extrude{0, 0, 1}{Surface{s[1]}; Layers{1}; %s}\n"


@pytest.mark.parametrize("flat, solid", [("Recombine;", None), ("", None), ("Recombine;", "Recombine;"), ("", "Recombine;")])
def test_high_orders_follow_a_curved_boundary(lamella, gmsh, flat, solid):
    script = (RING % flat).replace("Curve{1}; Layers{1}", "Curve{1}; Layers{3}") + ("" if solid is None else LAYER % solid)
    incomplete = ["-string", "Mesh.SecondOrderIncomplete = 1;"]
    files = [gmsh(script, "5.msh", "-order", "5"), gmsh(script, "4.msh", "-order", "4", *incomplete)]
    dimension = 2 if solid is None else 3
    done = lamella.run(
        "",
        f"Dimension = {dimension}",
        "Mesh/File = { " + " | ".join(map(str, files)) + " }",
        "Discretization/Element = spectral",
        "Discretization/Degree = 4",
        "Boundary all/Slip = true",
        options=["--validate"],
    )
    assert done.returncode == 0, done.stderr
    volumes = [float(line.split()[-1]) for line in done.stdout.splitlines() if "volume" in line]
    assert volumes == approx([0.75 * math.pi] * 2, rel=1e-6)


def two_blocks():
    """Two unit cubes along x, with a field at the nodes and one on the cells."""
    points = np.array([[x, y, z] for x in (0, 1, 2) for y, z in ((0, 0), (1, 0), (1, 1), (0, 1))], dtype=float)
    return meshio.Mesh(
        points,
        [("hexahedron", np.array([range(8), range(4, 12)]))],
        point_data={"shift": points[:, 1] + 3},
        cell_data={"E": [np.array([1.0, 4.0])], "MaterialID": [np.array([5, 6])]},
    )


def pull(lamella, files, *overrides):
    """Bars of moduli 1 and 4 in series, whose held end is shifted by a field."""
    for run in lamella.study(
        "",
        "Dimension = 3",
        "Mesh/File = { " + " | ".join(files) + " }",
        "Material/Poisson ratio = 0",
        "Field shift/File =",
        "Boundary left/Displacement = shift - y; 0; 0",
        "Boundary right/Traction = 1; 0; 0",
        "Output/Points = 2, 1, 1",
        *overrides,
    ):
        assert run["points"][0]["displacement"] == approx([4.25, 0, 0], abs=1e-6)


ENDS = ["Boundary left/Where = x < 1e-9", "Boundary right/Where = x > 2 - 1e-9"]
BY_FIELD = ["Field stiffness/Column = E", "Material/Young modulus = stiffness"]


def test_vtu_and_the_fields_of_other_formats(lamella, tmp_path):
    mesh = two_blocks()
    meshio.vtu.write(tmp_path / "text.vtu", mesh, binary=False)
    for compression in (None, "zlib", "lzma"):
        meshio.vtu.write(tmp_path / f"{compression}.vtu", mesh, compression=compression, header_type="UInt64")
    files = ["text.vtu", "None.vtu", "zlib.vtu", "lzma.vtu"]
    pull(lamella, files, *ENDS, "Material 6/Young modulus = 4")

    meshio.vtk.write(tmp_path / "mesh.vtk", mesh)
    meshio.gmsh.write(tmp_path / "mesh.msh", mesh, fmt_version="2.2")
    meshio.avsucd.write(tmp_path / "mesh.avs", mesh)
    pull(lamella, ["zlib.vtu", "mesh.vtk", "mesh.msh", "mesh.avs"], *ENDS, *BY_FIELD)
    lamella.refuses("", "Dimension = 3", "Mesh/File = zlib.vtu", "Field T/File =", saying=['no field "T"', '"shift"'])

    (tmp_path / "cut.vtu").write_bytes((tmp_path / "zlib.vtu").read_bytes()[:700])
    lamella.refuses("", "Dimension = 3", "Mesh/File = cut.vtu", saying=["truncated"])


def test_our_own_output_is_a_mesh(lamella, square, tmp_path):
    lamella.solve(square, "Output/High-order cells = true")
    (lamella.output / "solution.vtu").rename(tmp_path / "mesh.vtu")
    run = lamella.solve("", "Mesh/File = mesh.vtu", "Boundary all/Displacement = 0; 0")
    assert run["cells"] == 64 and run["boundaries"][0]["area"] == approx(4)


def test_med(lamella, tmp_path):
    pytest.importorskip("h5py")
    mesh = two_blocks()
    mesh.point_data["point_tags"] = np.array([1] * 4 + [0] * 4 + [2] * 4)
    mesh.cell_data["cell_tags"] = [np.array([-1, -2])]
    mesh.point_tags, mesh.cell_tags = {1: ["left", "ends"], 2: ["right", "ends"]}, {-1: ["soft"], -2: ["hard steel"]}
    meshio.med.write(tmp_path / "mesh.med", mesh)
    pull(lamella, ["mesh.med"], "Material hard steel/Young modulus = 4")
    pull(lamella, ["mesh.med"], *BY_FIELD)
    (tmp_path / "cut.med").write_bytes((tmp_path / "mesh.med").read_bytes()[:3000])
    lamella.refuses("", "Dimension = 3", "Mesh/File = cut.med", saying=["truncated"])


def test_exodus(lamella, tmp_path):
    netcdf = pytest.importorskip("netCDF4")
    mesh = two_blocks()

    def write(name, kind):
        with netcdf.Dataset(tmp_path / name, "w", format=kind) as file:

            def add(variable, values, *dimensions):
                if isinstance(values[0], str):
                    values, dimensions = netcdf.stringtochar(np.array(values, "S33")), (*dimensions, "len_name")
                values = np.array(values, "i4" if np.array(values).dtype.kind == "i" else None)
                for dimension, length in zip(dimensions, values.shape):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, length)
                file.createVariable(variable, values.dtype, dimensions)[:] = values

            add("coord", mesh.points.T, "num_dim", "num_nodes")
            add("eb_prop1", [10, 20], "num_el_blk")
            for b in (1, 2):
                add(f"connect{b}", mesh.cells[0].data[[b - 1]] + 1, f"num_el_in_blk{b}", f"num_nod_per_el{b}")
                file[f"connect{b}"].elem_type = "HEX8"
                add(f"vals_elem_var1eb{b}", [[9.0], [b * b]], "time_step", f"num_el_in_blk{b}")
            add("ss_prop1", [1], "num_side_sets")
            add("ss_names", ["right"], "num_side_sets")
            add("elem_ss1", [2], "num_side_ss1")
            add("side_ss1", [6], "num_side_ss1")
            add("ns_prop1", [1], "num_node_sets")
            add("ns_names", ["left"], "num_node_sets")
            add("node_ns1", [1, 2, 3, 4], "num_nod_ns1")
            add("name_elem_var", ["E"], "num_elem_var")
            add("name_nod_var", ["shift"], "num_nod_var")
            add("vals_nod_var1", [0 * mesh.point_data["shift"], mesh.point_data["shift"]], "time_step", "num_nodes")

    write("classic.e", "NETCDF3_64BIT_OFFSET")
    write("new.exo", "NETCDF4")
    pull(lamella, ["classic.e", "new.exo"], "Material 20/Young modulus = 4")
    pull(lamella, ["classic.e"], *BY_FIELD)
    (tmp_path / "cut.e").write_bytes((tmp_path / "classic.e").read_bytes()[:600])
    lamella.refuses("", "Dimension = 3", "Mesh/File = cut.e", saying=["truncated"])
