"""The GDSW coarse space, against the direct solver."""

import pytest
from pytest import approx

GDSW = ["Solver/Schwarz/Coarse space = GDSW", "Solver/Compare with direct solver = true"]
INSERT = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 2, 1, 1}; Sphere(2) = {1.2, 0.5, 0.5, 0.3};
BooleanFragments{Volume{:}; Delete;}{} Mesh.MeshSizeMax = 0.2; Physical Volume("insert") = {2}; Physical Volume("rubber") = {3};
"""
HANGING = ["Boundary base/Where = x < 1e-9", "Boundary base/Displacement = 0; 0; 0", "Material/Body force = 0; 0; -1"]


@pytest.mark.parametrize("element", ["Q2-P1", "spectral"])
def test_iterations_do_not_grow_with_the_mesh(lamella, square, element):
    entries = [f"Discretization/Element = {element}", "Discretization/Degree = 3", "Solver/Schwarz/Subdomain size = 16"]
    runs = lamella.study(square, *GDSW, *entries, "Material/Poisson ratio = 0.5", "Mesh/Refinements = { 4 | 5 | 6 }")
    assert all(run["choices"]["coarse_space"] == "GDSW" and run["error_vs_direct"] < 1e-6 for run in runs)
    assert runs[2]["iterations"] <= min(runs[1]["iterations"] + 2, 25)


def test_it_is_symmetric_and_definite_for_cg(lamella, square):
    cg = ["Solver/Formulation = positive definite", "Solver/Method = cg", "Solver/Schwarz/Variant = hybrid"]
    run = lamella.solve(square, *GDSW, *cg, "Mesh/Refinements = 5", "Material/Poisson ratio = 0.3")
    assert run["iterations"] <= 30 and run["error_vs_direct"] < 1e-6


@pytest.mark.parametrize("element", ["P2-P1", "P2+-P1"])
def test_an_insert_of_any_stiffness(lamella, gmsh, element):
    entries = ["Dimension = 3", f"Mesh/File = {gmsh(INSERT, 'm.msh')}", f"Discretization/Element = {element}", *HANGING, *GDSW]
    entries += ["Material rubber/Young modulus = 1", "Solver/Schwarz/Subdomain size = 100"]
    runs = lamella.study("", *entries, "Material insert/Young modulus = { 1e-4 | 1 | 1e5 }")
    assert all(run["iterations"] <= 25 and run["error_vs_direct"] < 1e-5 for run in runs)
    on_ranks = lamella.solve("", *entries, "Material insert/Young modulus = 1e5", ranks=3)
    assert on_ranks["iterations"] == approx(runs[2]["iterations"], abs=2) and on_ranks["error_vs_direct"] < 1e-5


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_third_level(lamella, prm, ranks):
    entries = ["Discretization/Element = P2-P1", "Solver/Schwarz/Subdomain size = 20", "Solver/Schwarz/Levels = { 2 | 3 }"]
    two, three = lamella.study(prm("bush"), *GDSW, *entries, ranks=ranks)
    assert len(three["hierarchy"]) == 3 and three["error_vs_direct"] < 1e-6
    assert three["iterations"] <= two["iterations"] + 5 <= 25


@pytest.mark.parametrize("unit", ["1e-9", "1e21"])
def test_units_do_not_matter(lamella, prm, unit):
    entries = ["Discretization/Element = P2-P1", "Solver/Schwarz/Subdomain size = 100"]
    plain, scaled = lamella.study(prm("bush"), *GDSW, *entries, f"Material/Young modulus = {{ 1 | {unit} }}")
    assert scaled["iterations"] == approx(plain["iterations"], abs=1)
    assert scaled["rms_displacement"] * float(unit) == approx(plain["rms_displacement"], rel=1e-6)
