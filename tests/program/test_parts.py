"""Unrefined parts as Gmsh makes them: the iteration against a direct solve, and which of them the default takes."""

import pytest

OCC = 'SetFactory("OpenCASCADE"); e = 1e-3;\n'
PARTS = {
    "slender": """Cylinder(1) = {0, 0, 0, 12, 0, 0, 0.5}; Physical Volume("rubber") = {1}; Mesh.MeshSizeMax = 0.3;
        Physical Surface("base") = Surface In BoundingBox{-e, -1, -1, e, 1, 1};""",
    "ring": """Torus(1) = {2, 0, 0, 2, 0.6}; Box(2) = {-1, -3, -1, 1, 6, 2}; Mesh.MeshSizeMax = 0.35;
        BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;}; Physical Volume("rubber") = {3};
        Physical Surface("base") = Surface In BoundingBox{-e, -3, -1, e, 3, 1};""",
    "inserts": """Box(1) = {0, 0, 0, 2, 1, 1}; Sphere(2) = {0.6, 0.5, 0.5, 0.3}; Cylinder(3) = {1.4, 0.5, 0, 0, 0, 1, 0.2};
        BooleanFragments{Volume{:}; Delete;}{} Physical Volume("rubber") = {Volume{:}}; Physical Volume("steel") = {2, 3};
        Physical Surface("base") = Surface In BoundingBox{-e, -e, -e, e, 2, 2}; Mesh.MeshSizeMax = 0.17;""",
}
SLAB = """Box(1) = {0, 0, 0, 1, 1, THICKNESS}; Physical Volume("rubber") = {1}; Mesh.MeshSizeMax = SIZE;
    Physical Surface("base") = Surface In BoundingBox{-e, -e, -e, e, 2, 2};"""


def hanging(mesh):
    return (
        "Dimension = 3",
        f"Mesh/File = {mesh}",
        "Discretization/Element = automatic",
        "Material/Young modulus = 3e6",
        "Material/Body force = 0; 3e3; -1e4",
        "Boundary base/Displacement = 0; 0; 0",
        "Output/Format = none",
    )


@pytest.mark.parametrize("name", PARTS)
def test_the_iteration_agrees_with_a_direct_solve(lamella, gmsh, name):
    steel = ["Material steel/Young modulus = 2.1e11", "Material steel/Poisson ratio = 0.3"] if name == "inserts" else []
    run = lamella.solve(
        "",
        *hanging(gmsh(OCC + PARTS[name] + "\n", "m.msh", "-order", "2")),
        *steel,
        "Solver/Schwarz/Levels = 2",
        "Solver/Compare with direct solver = true",
    )
    assert run["choices"]["coarse_space"] == "polynomial" and run["iterations"] <= 25
    assert run["error_vs_direct"] < 1e-6
    base = next(b for b in run["boundaries"] if b["name"] == "base")
    assert base["reaction_force"] == pytest.approx([0, -3e3 * run["volume"], 1e4 * run["volume"]], abs=1e-2 * run["volume"])


@pytest.mark.parametrize("name", PARTS)
def test_more_levels_of_parts_take_about_as_many_steps(lamella, gmsh, name):
    steel = ["Material steel/Young modulus = 2.1e11", "Material steel/Poisson ratio = 0.3"] if name == "inserts" else []
    small_parts = "Coarse space = polynomial", "Subdomains = vertex patches", "Subdomain size = 25"
    case = *hanging(gmsh(OCC + PARTS[name] + "\n", "m.msh", "-order", "2")), *steel, *(f"Solver/Schwarz/{entry}" for entry in small_parts)
    two, *more = lamella.study("", *case, "Solver/Schwarz/Levels = { 2 | 3 | 4 }")
    for levels, run in enumerate(more, 3):
        assert run["levels"] == levels and run["iterations"] <= two["iterations"] + 5
        assert run["rms_displacement"] == pytest.approx(two["rms_displacement"], rel=1e-6)
    spread = lamella.solve("", *case, "Solver/Schwarz/Levels = 4", ranks=3, options=("-j", "1"))
    assert abs(spread["iterations"] - more[-1]["iterations"]) <= 1
    assert spread["rms_displacement"] == pytest.approx(two["rms_displacement"], rel=1e-6)


def test_stretched_tetrahedra(lamella, gmsh):
    mesh = gmsh(OCC + SLAB.replace("THICKNESS", "0.5").replace("SIZE", "0.11") + "\n", "m.msh")
    settings = "Mesh/Transformation = 2.5*x; y; z", "Solver/Schwarz/Levels = 2", "Solver/Compare with direct solver = true"
    run = lamella.solve("", *hanging(mesh), *settings)
    assert run["iterations"] <= 25 and run["error_vs_direct"] < 1e-6


@pytest.mark.parametrize("modulus", ["2.1e11", "3"])
def test_unrefined_hexahedra_with_an_insert(lamella, gmsh, modulus):
    script = """Rectangle(1) = {0, 0, 0, 2, 1.2}; Disk(2) = {0.7, 0.6, 0, 0.3}; BooleanFragments{Surface{:}; Delete;}{}
        Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 3; Mesh.MeshSizeMax = 0.15;
        Extrude{0, 0, 0.9}{Surface{:}; Layers{6}; Recombine;} Physical Volume("rubber") = {Volume{:}};
        Physical Volume("insert") = Volume In BoundingBox{0.3, 0.2, -e, 1.1, 1, 1};
        Physical Surface("base") = Surface In BoundingBox{-e, -e, -e, 3, 2, e};\n"""
    settings = f"Material insert/Young modulus = {modulus}", "Solver/Schwarz/Levels = 2", "Solver/Compare with direct solver = true"
    run = lamella.solve("", *hanging(gmsh(OCC + script, "m.msh")), *settings)
    assert run["choices"]["coarse_space"] == "polynomial" and run["iterations"] <= 20 and run["error_vs_direct"] < 1e-6


@pytest.mark.parametrize("thickness, size, levels", [("1", "0.11", 2), ("0.04", "0.045", 1)])
def test_the_default_factorizes_only_a_thin_body(lamella, gmsh, thickness, size, levels):
    script = OCC + SLAB.replace("THICKNESS", thickness).replace("SIZE", size) + "\n"
    run = lamella.solve("", *hanging(gmsh(script, "m.msh")))
    assert run["cells"] > 3000 and run["levels"] == levels
    assert ("direct" in run["method"]) == (levels == 1)
    assert run["choices"]["coarse_space"] == ("none" if levels == 1 else "polynomial")


def test_the_bush_does_not_lock(lamella, prm):
    run = lamella.solve(prm("bush"), "Solver/Schwarz/Levels = 2", "Material/Poisson ratio = 0.5")
    assert run["points"][0]["displacement"][1] == pytest.approx(5.643, rel=0.02) and run["iterations"] <= 25
