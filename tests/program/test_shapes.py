"""The iteration on stretched and skewed cells, rough materials and small closed boxes."""

import math
from pathlib import Path

import pytest

SHEARED = str(Path(__file__).resolve().parents[1] / "performance" / "cases" / "sheared_{}d.prm")

# With these, the finest level is not factorized whole, and no other method takes over.
ITERATE = ("Solver/Schwarz/Coarse space = Q2", "Solver/Compare with direct solver = true")


def expect_right(runs, most_iterations):
    for run in runs:
        assert run["hierarchy"][0]["subdomains"] > 1
        assert run["iterations"] <= most_iterations and run["error_vs_direct"] < 1e-5


@pytest.mark.parametrize("dimension, refinements", [(2, 5), (3, 2)])
def test_stretched_and_skewed_boxes(lamella, dimension, refinements):
    shapes = [(1, 30, 0), (1, 10, 0), (3, 30, 0), (1, 90, 0.9), (100, 90, 0.9), (100, 10, 0)]
    constants = " | ".join(f"aspect = {a}, angle = {t}, grading = {g}" for a, t, g in shapes)
    settings = Path(SHEARED.format(dimension)), "Constants = {{" + constants + "}}", f"Mesh/Refinements = {refinements}", *ITERATE
    serial = lamella.study(*settings)
    expect_right(serial, 25)
    for one, three in zip(serial, lamella.study(*settings, ranks=3)):
        assert one["hierarchy"][0]["subdomains"] == three["hierarchy"][0]["subdomains"]
        assert abs(one["iterations"] - three["iterations"]) <= 1


@pytest.mark.parametrize("dimension, refinements", [(2, 5), (3, 2)])
def test_a_very_thin_layer_of_fluid(lamella, dimension, refinements):
    case = Path(SHEARED.format(dimension)), "Constants = aspect = 1e4, angle = 10, grading = 0.9", f"Mesh/Refinements = {refinements}"
    exact = lamella.solve(*case, ITERATE[0], "Solver/Tolerance = 1e-10")
    assert exact["hierarchy"][0]["subdomains"] > 1 and exact["iterations"] <= 30

    # A residual of 1e-8 alone would leave the factorization's answer several percent off.
    for ranks in (1, 2):
        for settings in (ITERATE[:1], ()):
            run = lamella.solve(*case, *settings, ranks=ranks)
            assert run["rms_displacement"] == pytest.approx(exact["rms_displacement"], rel=1e-5, abs=0)


def test_an_extruded_mesh_is_coarsened_across_its_layers(lamella, gmsh):
    """In the plane, neighbors have their axes in different ways."""
    script = """
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
MeshSize{:} = 0.5;
Recombine Surface{1};
Mesh.RecombinationAlgorithm = 3;
Extrude {0, 0, 0.09} { Surface{1}; Layers{1}; Recombine; }
"""
    case = """
set Dimension = 3
subsection Material
  set Viscosity  = 1
  set Body force = y*z; x; x*y
end
subsection Boundary all
  set Velocity = 0; 0; 0
end
"""
    run = lamella.solve(case, f"Mesh/File = {gmsh(script, 'disc.msh')}", "Mesh/Refinements = 2", *ITERATE)
    assert run["hierarchy"][1]["unknowns"] > run["unknowns"] / 3
    expect_right([run], 20)


@pytest.mark.parametrize("inner", [0.67, 0.9])
def test_a_thin_shell_is_coarsened_across_its_layers(lamella, inner):
    """The generator's cells have their radial axes in different ways. The flow is a rigid rotation of the inner sphere."""
    case = f"""
set Dimension = 3
subsection Mesh
  set Generator   = hyper_shell
  set Arguments   = 0, 0, 0 : {inner} : 1 : 6 : true
  set Refinements = 3
end
subsection Material
  set Viscosity = 1
end
subsection Boundary 0
  set Velocity = -y; x; 0
end
subsection Boundary 1
  set Velocity = 0; 0; 0
end
"""
    run = lamella.solve(case, "Output/Format = none")
    assert run["hierarchy"][1]["unknowns"] > run["unknowns"] / 3 and run["iterations"] <= 25
    torque = 8 * math.pi * inner**3 / (1 - inner**3)
    assert [b["reaction_moment"][2] for b in run["boundaries"]] == pytest.approx([torque, -torque], rel=1e-3)


def test_flat_hexahedra_need_no_factorization(lamella):
    case = Path(SHEARED.format(3)), "Constants = aspect = {10 | 25}, angle = 90, grading = 0", ITERATE[1]
    runs = lamella.study(*case)
    expect_right(runs, 25)
    assert all(run["hierarchy"][0]["subdomains"] >= 64 for run in runs)


def test_a_thin_boundary_layer_gets_its_own_patch(lamella):
    """Poiseuille flow, with the first eighth of the cells squeezed by 500."""
    case = """
subsection Mesh
  set Arguments      = 0 : 1 : true
  set Refinements    = 6
  set Transformation = x; max(0.002*y, 1 - (1 - y)*(1 - 0.00025)/0.875)
end
subsection Material
  set Viscosity = 1
end
subsection Boundary 0, 1, 2, 3
  set Velocity = 4*y*(1 - y); 0
end
subsection Output
  set Points = 0.5, 0.25
end
"""
    for ranks in (1, 3):
        run = lamella.solve(case, ranks=ranks)
        assert "follow the cells' shapes" in run["method"] and run["iterations"] <= 20
        assert run["points"][0]["displacement"][0] == pytest.approx(0.75, rel=1e-6)


def test_a_rough_material(lamella):
    case = """
subsection Mesh
  set Refinements = 5
end
subsection Material
  set Viscosity  = 1e3^sin(98765*x*y + 4321*x)
  set Body force = 0; sin(pi*y)*cos(pi*x)
end
subsection Boundary all
  set Slip = true
end
"""
    expect_right(lamella.study(case, *ITERATE), 30)
    assert "mu jumps from cell to cell" in lamella.solve(case)["method"]


def test_small_closed_cavities(lamella):
    case = """
subsection Mesh
  set Generator   = subdivided_hyper_rectangle
  set Arguments   = {{ 2, 2 | 5, 3 | 8, 8 | 10, 10 }} : 0, 0 : 1, 1 : true
  set Refinements = 0
end
subsection Material
  set Viscosity = 1
end
subsection Boundary 3
  set Velocity = 1; 0
end
subsection Boundary 0, 1, 2
  set Velocity = 0; 0
end
"""
    for run in lamella.study(case, "Solver/Schwarz/Coarse space = aggregation", "Solver/Compare with direct solver = true"):
        assert run["iterations"] <= 10 and run["error_vs_direct"] < 1e-6
