"""A Flow rate has the developed profile between walls that slip with friction."""

import numpy as np
import pytest
from pytest import approx

CHANNEL = """\
subsection Mesh
  set Generator   = subdivided_hyper_rectangle
  set Arguments   = 4, 1 : 0, -1 : 8, 1 : true
  set Refinements = 3
end
subsection Material
  set Viscosity = 1
end
subsection Boundary 0
  set Flow rate = 2
end
subsection Boundary 1
  set Velocity = free; 0
end
subsection Boundary 2, 3
  set Slip   = true
  set Spring = 100
end
subsection Output
  set Points = 0, 0; 0, 1; 4, 0; 4, 1
end
"""


def speeds(run, component=0):
    return [point["displacement"][component] for point in run["points"]]


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_channel(lamella, ranks):
    # With a pressure gradient G, the speed is G (1 - y^2) / 2 + G / k.
    gradient = 1 / (1 / 3 + 1 / 100)
    elements = ["Discretization/Element = {{ Q2-P1 | spectral }}", "Discretization/Degree = {{ 2 | 3 }}"]
    for run in lamella.study(CHANNEL, *elements, ranks=ranks):
        assert speeds(run) == approx([gradient * 0.51, gradient * 0.01] * 2, rel=1e-6)
        assert run["boundaries"][0]["reaction_force"][0] == approx(16 * gradient, rel=1e-6)


def test_a_power_law_fluid(lamella):
    # The stress is the root of the shear rate. With G = 1, the speed is (1 - |y|^3) / 3 + 1 / k.
    run = lamella.solve(CHANNEL, "Material/Viscosity = (2*strain_rate)^(-0.5)", "Boundary 2, 3/Spring = 4", "Boundary 0/Flow rate = 1")
    assert speeds(run) == approx([1 / 3 + 1 / 4, 1 / 4] * 2, rel=1e-3)


def test_a_pipe(lamella):
    # With a radius of 2 and G = 1, the speed is (4 - r^2) / (4 mu) + 1 / k.
    run = lamella.solve(
        "",
        "Geometry = axisymmetric",
        "Mesh/Arguments = 0 : 2 : true",
        "Mesh/Refinements = 2",
        "Material/Viscosity = 2",
        "Boundary 1/Slip = true",
        "Boundary 1/Spring = 5",
        "Boundary 2/Flow rate = 4 * pi * (1/4 + 1/5)",
        "Boundary 3/Velocity = 0; free",
        "Output/Points = 0, 0; 2, 0; 0, 1; 2, 1",
    )
    assert speeds(run, 1) == approx([0.7, 0.2] * 2, rel=1e-6)


@pytest.mark.parametrize("element, ranks", [("Q2-P1", 1), ("P2+-P1", 2)])
def test_a_square_duct(lamella, gmsh, element, ranks):
    # The quarter of a duct with sides of 2 and k = mu = 1. Its profile is a series of cos(a y) cos(b z), with a tan(a) = 1.
    roots = np.pi * np.arange(200) + 0.5
    for _ in range(60):
        roots = np.pi * np.arange(200) + np.arctan(1 / roots)
    means = np.sin(roots) / roots
    weights = means / (0.5 + np.sin(2 * roots) / (4 * roots))
    series = np.outer(weights, weights) / np.add.outer(roots**2, roots**2)
    expected = [np.cos(roots * y) @ series @ np.cos(roots * z) / (means @ series @ means) for y, z in ((0, 0), (1, 0), (1, 1))]

    mesh = "Mesh/Refinements = 2"
    if element == "P2+-P1":
        box = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMax = 0.3;\n'
        mesh = f"Mesh/File = {gmsh(box, 'duct.msh')}"
    places = {"inlet": "x < 1e-9", "outlet": "x > 1 - 1e-9", "cuts": "y*z < 1e-9", "walls": "(1 - y)*(1 - z) < 1e-9"}
    run = lamella.solve(
        "",
        "Dimension = 3",
        mesh,
        f"Discretization/Element = {element}",
        "Material/Viscosity = 1",
        *(f"Boundary {name}/Where = {places[name]}" for name in ("cuts", "walls", "inlet", "outlet")),
        "Boundary inlet/Flow rate = 1",
        "Boundary outlet/Velocity = free; 0; 0",
        "Boundary cuts/Slip = true",
        "Boundary walls/Slip = true",
        "Boundary walls/Spring = 1",
        "Output/Points = 0, 0, 0; 0, 1, 0; 0, 1, 1",
        ranks=ranks,
    )
    assert speeds(run) == approx(expected, rel=1e-3)


def test_a_viscosity_at_the_quadrature_points(lamella):
    # With G = 1, the shear rate is -y (1 + y^2), and the speed is (1 - y^2) / 2 + (1 - y^4) / 4 + 1 / k.
    varying = ["Material/Viscosity = 1 / (1 + y^2)", "Discretization/Evaluation = quadrature points"]
    run = lamella.solve(CHANNEL, *varying, "Boundary 0/Flow rate = 2/3 + 2/5 + 2/100")
    assert speeds(run)[:2] == approx([0.76, 0.01], rel=1e-4)
