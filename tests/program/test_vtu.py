"""The VTU file, as meshio reads it."""

import pytest
from pytest import approx

meshio = pytest.importorskip("meshio")


def read(lamella, name="solution.vtu"):
    return meshio.read(lamella.output / name)


def test_points_far_from_the_origin_stay_apart(lamella):
    lamella.solve(
        "",
        "Mesh/Generator = hyper_rectangle",
        "Mesh/Arguments = 500000, 5800000 : 500002, 5800001 : true",
        "Mesh/Refinements = 3",
        "Boundary 0/Displacement = 0; 0",
    )
    assert sorted(set(read(lamella).points[:, 1] - 5800000)) == approx([i / 16 for i in range(17)], abs=1e-8)


def test_a_large_file_is_one_piece(lamella):
    lamella.solve("", "Mesh/Subdivisions = 31", "Mesh/Refinements = 3", "Boundary all/Displacement = y; 0")
    mesh = read(lamella)
    x, y = (mesh.points[mesh.cells_dict["quad"], k] for k in (0, 1))
    areas = (x[:, 1] - x[:, 0]) * (y[:, 2] - y[:, 1])
    assert len(areas) == 496**2 and abs(areas * 496**2 - 1).max() < 1e-9
    assert abs(mesh.point_data["displacement"][:, 0] - mesh.points[:, 1]).max() < 1e-5


def test_lagrange_cells_list_vertices_then_edges_then_the_interior(lamella):
    lamella.solve("", "Boundary 0/Displacement = 0; 0", "Output/High-order cells = true")
    mesh = read(lamella)
    expected = [[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [2, 1], [1, 2], [0, 1], [1, 1]]
    assert (2 * mesh.points[mesh.cells[0].data[0], :2]).tolist() == expected


def subdomains(lamella, square, *overrides):
    run = lamella.solve(square, "Mesh/Refinements = 4", *overrides)
    return run, read(lamella).point_data["subdomain"].ravel().tolist()


def test_the_subdomain_field_is_that_of_the_method(lamella, square):
    graph = ["Solver/Schwarz/Subdomains = graph partition", "Solver/Schwarz/Subdomain size = 50", "Solver/Schwarz/Coarse space = Q2"]
    run, field = subdomains(lamella, square, *graph)
    assert len(set(field)) == run["subdomains"] < 10
    assert subdomains(lamella, square, *graph, "Solver/Compare with direct solver = true")[1] == field
