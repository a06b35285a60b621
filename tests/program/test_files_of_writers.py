"""Meshes and tables with the habits of the programs that write them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

FILES = Path(__file__).parent / "cases" / "files"


def case(name):
    return FILES / name / "case.prm"


def noted(run, *words):
    return any(all(word in note for word in words) for note in run["notes"])


def displacements(run):
    return [u for point in run["points"] for u in point["displacement"]]


def areas(run):
    return {b["name"]: b["area"] for b in run["boundaries"]}


@pytest.mark.parametrize(
    "name, expected, note",
    [
        ("abaqus_nset_interior", [0, 0, 1, 0], "inside the body"),
        ("exodus_one_array_of_nodal_values", [4, 0], None),
        ("exodus_quads_beside_triangles", [2, 0], None),
        ("exodus_triangle_sides_1_to_3", [2, 0], "count from 1"),
        ("gmsh_element_data_of_unsaved_elements", [2, 0], None),
        ("inp_surplus_nodes", [0, 0, 1], "more than its 8 nodes"),
        ("inp_unknown_node_in_set", [0, 0, 1], "not defined, which is left out: in line 13"),
        ("med_field_with_profile", [6, 0], None),
        ("profile_jump", [(0.7 / 30) / (0.7 / 30 + 0.3), 0], None),
        ("voxel_centres", [0.8, 0], None),
    ],
)
def test_displacements(lamella, name, expected, note):
    run = lamella.solve(case(name))
    assert displacements(run) == approx(expected, abs=1e-6)
    assert noted(run, note) if note else not noted(run, "doubtful")


@pytest.mark.parametrize(
    "name, file, dimension, volume, note",
    [
        ("exodus_cubic_elements", "mesh.e", 2, 1, "only the corners"),
        ("exodus_cubic_elements", "tri9.e", 2, 1 / 2, "only the corners"),
        ("exodus_cubic_elements", "tet16.e", 3, 1 / 6, "only the corners"),
        ("exodus_shell6", "mesh.e", 2, 1, None),
        ("exodus_shell6", "shell3.e", 2, 1, None),
        ("vtu_hidden_and_ghost_cells", "mesh.vtu", 2, 1, "ghosts"),
        ("vtu_lagrange_hexahedron", "mesh.vtu", 3, 1, None),
    ],
)
def test_volumes(lamella, name, file, dimension, volume, note):
    held = "Boundary all/Displacement = 0" + "; 0" * (dimension - 1)
    run = lamella.solve("", f"Dimension = {dimension}", f"Mesh/File = {FILES / name / file}", held)
    assert run["volume"] == approx(volume)
    assert note is None or noted(run, note)


@pytest.mark.parametrize("name, length", [("med_positive_cell_families", 2), ("vtu_ids_from_paraview", 4)])
def test_half_of_a_bar_is_ten_times_as_stiff(lamella, tmp_path, name, length):
    material = "hard" if "med" in name else "7"
    run = lamella.solve(
        "",
        f"Mesh/File = {next((FILES / name).glob('mesh.*'))}",
        "Material/Poisson ratio = 0",
        f"Material {material}/Poisson ratio = 0",
        f"Material {material}/Young modulus = 10",
        "Boundary left/Where = x < 1e-9",
        "Boundary left/Displacement = 0; 0",
        f"Boundary right/Where = x > {length} - 1e-9",
        "Boundary right/Traction = 1; 0",
        f"Output/Points = {length}, 0",
    )
    assert displacements(run) == approx([0.55 * length, 0], abs=1e-6)


def test_a_vector_of_meshio_in_an_exodus_file(lamella):
    lamella.refuses(case("exodus_meshio_vector"), saying=['no field "v"', '"v_0", "v_1"'])
    runs = lamella.study(case("exodus_meshio_vector"), "Field v/Column = { v_0 | v_1 }")
    assert [displacements(run) for run in runs] == [approx([4, 0, 2, 0]), approx([40, 0, 20, 0])]


def test_cylindrical_coordinates_are_refused(lamella):
    lamella.refuses(case("med_cylindrical_axes"), saying=["cylindrical", "Cartesian"])


def test_a_profile_in_another_order(lamella, tmp_path):
    h5py = pytest.importorskip("h5py")
    shutil.copyfile(FILES / "med_field_with_profile" / "mesh.med", tmp_path / "m.med")
    with h5py.File(tmp_path / "m.med", "r+") as file:
        file["PROFILS/PFL_NODE/PFL"][:] = [6, 5, 4, 3, 2, 1]
    assert displacements(lamella.solve(case("med_field_with_profile"), f"Mesh/File = {tmp_path / 'm.med'}")) == approx([1, 0])


def write_exodus(path, points, blocks, side_sets):
    netcdf = pytest.importorskip("netCDF4")
    with netcdf.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:

        def add(variable, values, *dimensions, kind="i4"):
            for dimension, length in zip(dimensions, np.shape(values)):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, length)
            file.createVariable(variable, kind, dimensions)[:] = values

        add("coord", np.transpose(points), "num_dim", "num_nodes", kind="f8")
        add("eb_prop1", np.arange(len(blocks)) + 1, "num_el_blk")
        for b, (kind, cells) in enumerate(blocks, 1):
            add(f"connect{b}", cells, f"num_el_in_blk{b}", f"num_nod_per_el{b}")
            file[f"connect{b}"].elem_type = kind
        add("ss_prop1", np.arange(len(side_sets)) + 11, "num_side_sets")
        for s, (element, side) in enumerate(side_sets, 1):
            add(f"elem_ss{s}", [element], f"num_side_ss{s}")
            add(f"side_ss{s}", [side], f"num_side_ss{s}")


@pytest.mark.parametrize(
    "blocks, sides",
    [
        ([("QUAD4", [[1, 2, 5, 4]]), ("SHELL4", [[2, 3, 6, 5]])], [(1, 4), (2, 4)]),
        ([("QUAD4", [[1, 2, 5, 4]]), ("QUAD4", [[2, 3, 6, 5]])], [(1, 6), (2, 4)]),
        ([("TRI3", [[1, 2, 4], [2, 5, 4], [6, 2, 3], [2, 6, 5]])], [(1, 3), (3, 3)]),
        ([("TRI3", [[4, 1, 2], [2, 5, 4], [3, 6, 2], [2, 6, 5]])], [(1, 3), (3, 3)]),
    ],
)
def test_the_sides_of_plane_elements_in_space(lamella, tmp_path, blocks, sides):
    write_exodus(tmp_path / "m.e", [[x, y, 0] for y in (0, 1) for x in (0, 1, 2)], blocks, sides)
    pull = ["Material/Poisson ratio = 0", "Boundary 11/Displacement = 0; 0", "Boundary 12/Traction = 1; 0", "Output/Points = 2, 0.5"]
    assert displacements(lamella.solve("", "Mesh/File = m.e", *pull)) == approx([2, 0], abs=1e-6)


def test_gmsh_data_that_jump_between_elements(lamella, tmp_path):
    (tmp_path / "m.msh").write_text(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n"
        "$Elements\n2\n1 2 0 1 2 3\n2 2 0 1 3 4\n$EndElements\n"
        '$ElementNodeData\n1\n"f"\n0\n3\n0\n1\n3\n1 3 1 2 3\n7 2 9 9\n2 3 10 20 30\n$EndElementNodeData\n'
    )
    run = lamella.solve("", "Mesh/File = m.msh", "Field f/File =", "Material/Body force = f; 0", "Boundary all/Displacement = 0; 0")
    assert run["boundaries"][0]["reaction_force"][0] == approx(-(2 + 20) / 2)


BAR = {
    "job.inp": '>** a bar\n*Include, input="mesh files/nodes.inp"\n6, 2, 1\n*Element, type=CPE4, input=mesh files\\cells.txt\n'
    "*Nset, nset=left\n1\n*INCLUDE,\n INPUT=mesh files/more.inp\n*Surface, name=right\n2, S2\n77, S1\n",
    "mesh files/nodes.inp": "*Node\n1, 0, 0\n*Include, input=beside.inp\n*Include, input=mesh files/from_job.inp\n",
    "mesh files/beside.inp": "2, 1, 0\r\n3, 9, 9\r\n3, 2, 0",
    "mesh files/from_job.inp": "** two more\n4, 0, 1\n5, 1., 1., , 0.\n",
    "mesh files/cells.txt": "1, 1, 2, 5, 4\n2, 2, 3,\n6, 5, 0\n",
    "mesh files/more.inp": "4\n",
}


def write_bar(folder, changes):
    (folder / "deck" / "mesh files").mkdir(parents=True)
    for name, text in {**BAR, **changes}.items():
        (folder / "deck" / name).write_text(text)
    return "Mesh/File = deck/job.inp"


def test_included_files_and_stray_entries(lamella, tmp_path):
    pull = ["Material/Poisson ratio = 0", "Boundary left/Displacement = 0; 0", "Boundary right/Traction = 1; 0", "Output/Points = 2, 1"]
    run = lamella.solve("", write_bar(tmp_path, {}), *pull)
    assert displacements(run) == approx([2, 0], abs=1e-6)
    assert noted(run, "defined again", 'line 3 of "beside.inp"') and noted(run, "an element that is not defined", "line 11")


@pytest.mark.parametrize(
    "name, text, words",
    [
        ("more.inp", "*Include, input=job.inp\n", ['"job.inp" includes itself', "more.inp"]),
        ("more.inp", "4\n*Include, input=lost.inp\n", ['"lost.inp" does not exist', "line 2 of"]),
        ("from_job.inp", "4, 0,0, 1,0\n", ["decimal points"]),
        ("more.inp", "*Include\n", ['"input"']),
        ("more.inp", "NoSet\n", ['"NoSet" is used but not defined']),
        ("more.inp", "*Ngen\n1, 4\n", ["*Ngen", "line 1 of"]),
        ("cells.txt", "1, 1, 2, 5\n2, 2, 3, 6, 5\n", ["needs 4 nodes", "cells.txt"]),
        ("cells.txt", "1, 1, 2, 5,\n2, 2, 3, 6, 5,\n", ["needs 4 nodes"]),
    ],
)
def test_faults_in_included_files(lamella, tmp_path, name, text, words):
    lamella.refuses("", write_bar(tmp_path, {f"mesh files/{name}": text}), saying=words)


def test_a_node_set_across_a_bar_of_hexahedra(lamella, tmp_path):
    nodes = "".join(f"{4 * x + i + 1}, {x}, {y}, {z}\n" for x in range(3) for i, (y, z) in enumerate([(0, 0), (1, 0), (1, 1), (0, 1)]))
    cells = "*Element, type=C3D8\n1, 1,2,3,4,5,6,7,8\n2, 5,6,7,8,9,10,11,12\n"
    (tmp_path / "m.inp").write_text("*Node\n" + nodes + cells + "*Nset, nset=mid, generate\n5, 8\n*Nset, nset=skin, generate\n1, 12\n")
    bar = ["Dimension = 3", "Mesh/File = m.inp", "Material/Poisson ratio = 0", "Material/Body force = 1; 0; 0"]
    run = lamella.solve("", *bar, "Boundary mid/Displacement = 0; 0; 0", "Output/Points = 2, 0.5, 0.5")
    assert displacements(run) == approx([0.5, 0, 0], abs=1e-6)
    assert areas(run)["skin"] == approx(10)


def test_a_mirrored_mesh(lamella):
    run = lamella.solve(case("axis_along_x"), "Mesh/Refinements = 2")
    stress = json.dumps(run["points"][0]["stress"]).replace("[", "").replace("]", "").split(",")
    assert float(stress[0]) == approx(-174.07, rel=1e-3)

    # Lame's displacement, in plane strain.
    a, b = (100 * 4 - 200 * 16) / 12, (100 - 200) * 4 * 16 / 12
    assert displacements(run) == approx([1.25 / 1000 * (0.5 * a * 3 + b / 3), 0], abs=1e-5)


BLOCK = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 2, 1, 1}; MeshSize{:} = 0.6; Physical Volume(1) = {1};\n'
BLOCK += "Physical Surface(10) = {1}; Physical Surface(11) = {2};\n"


@pytest.mark.parametrize("element, ranks", [("automatic", 1), ("automatic", 3), ("Q2-P1", 2)])
def test_a_mirrored_file_keeps_its_groups(lamella, gmsh, element, ranks):
    run = lamella.solve(
        "",
        "Dimension = 3",
        f"Mesh/File = {gmsh(BLOCK, 'm.msh', '-order', '2')}",
        "Mesh/Transformation = -x; y; z",
        f"Mesh/Refinements = {int(element == 'automatic')}",
        f"Discretization/Element = {element}",
        "Material/Poisson ratio = 0",
        "Boundary 10/Displacement = 0; 0; 0",
        "Boundary 11/Pressure = 1",
        "Output/Points = -2, 0.3, 0.4",
        ranks=ranks,
    )
    assert displacements(run) == approx([2, 0, 0], abs=1e-5)


def test_a_transformation_that_mirrors_half_is_refused(lamella):
    folded = ["Mesh/Transformation = abs(x - 0.5); y", "Mesh/Refinements = 2"]
    lamella.refuses("", *folded, "Boundary 0/Displacement = 0; 0", saying=["tangled"])


LAYERS = [(0, 30), (0.7, 30), (0.7, 1), (1, 1)]


@pytest.mark.parametrize(
    "table",
    [
        "y eta\n" + "".join(f"{y} {eta}\n" for y, eta in LAYERS[::-1]),
        "x y eta\n" + "".join(f"{x} {y} {eta}\n" for y, eta in LAYERS for x in (0, 0.5, 1)),
        "x y eta\n" + "".join(f"{x} {y} {eta}\n" for x in (0, 0.5, 1) for y, eta in LAYERS[::-1]),
    ],
)
def test_jumps_in_tables(lamella, tmp_path, table):
    (tmp_path / "t.txt").write_text(table)
    field = [f"Field eta/File = {tmp_path / 't.txt'}", "Field eta/Interpolation = { linear | nearest }"]
    for run in lamella.study(case("profile_jump"), *field):
        assert displacements(run)[0] == approx(0.07216, abs=1e-5)


@pytest.mark.parametrize("rows", ["0 30\n1 1\n0.7 30\n0.7 1\n", "0 30\n0.7 30\n0.7 2\n0.7 1\n1 1\n", "0 30\n1 1\n0 20\n1 2\n"])
def test_a_repeated_point_that_is_no_jump(lamella, tmp_path, rows):
    (tmp_path / "t.txt").write_text("y eta\n" + rows)
    lamella.refuses(case("profile_jump"), f"Field eta/File = {tmp_path / 't.txt'}", saying=["different values"])


def test_a_first_row_with_a_gap_is_no_line_of_units(lamella, tmp_path):
    (tmp_path / "t.txt").write_text("y, eta\nm, Pa s\n0, NA\n0.2, 30\n1, 1\n")
    table = [f"Field eta/File = {tmp_path / 't.txt'}", "Field eta/Interpolation = nearest"]
    lamella.refuses(case("profile_jump"), *table, saying=['"0, NA"', "no finite number"])


def test_an_image_ends_with_its_pixels(lamella):
    lamella.refuses(case("voxel_centres"), "Field eta/Interpolation = linear", saying=["outside the grid", "Interpolation = nearest"])
    lamella.refuses(case("voxel_centres"), "Mesh/Transformation = x; 1.2 * y", saying=["outside the grid"])
