"""Refined meshes on which no two cells are equal, and studies that vary their loads."""

from pathlib import Path

import pytest

CASES = Path(__file__).resolve().parents[1] / "performance" / "cases"
COMPARE = "Solver/Compare with direct solver = true"

WAVY = """
subsection Mesh
  set Arguments      = 0 : 1 : true
  set Refinements    = 6
  set Transformation = x + 0.04*sin(2*pi*x)*sin(pi*y); y + 0.05*sin(2*pi*x)*(1 - y)
end
subsection Material
  set Young modulus = exp(2*sin(2*pi*x) + y)
  set Poisson ratio = 0.5 - 0.45*y^4
  set Body force    = 1; -x
end
subsection Boundary 3
  set Displacement = 0; 0
end
subsection Output
  set Points = 0.3, 0.4
end
"""


@pytest.mark.parametrize("dimension, refinements", [(2, 7), (3, 4)])
def test_few_inverses_serve_all_patches_on_any_ranks(lamella, dimension, refinements):
    case = CASES / f"distorted_{dimension}d.prm", f"Mesh/Refinements = {refinements}"
    exact = lamella.solve(*case, "Solver/Schwarz/Subdomains = vertex patches")
    serial, three = lamella.solve(*case, options=["-j", "1"]), lamella.solve(*case, ranks=3)
    finest = serial["hierarchy"][0]
    assert 30 * finest["factorizations"] < finest["subdomains"] <= exact["hierarchy"][0]["factorizations"]
    assert serial["iterations"] == three["iterations"] <= exact["iterations"] + 4
    for run in serial, three:
        assert run["rms_displacement"] == pytest.approx(exact["rms_displacement"], rel=1e-7)


@pytest.mark.parametrize(
    "support",
    ["Boundary 2/Slip = true", "Boundary 2/Spring = 3", "Boundary 0/Periodic with = 1", "Boundary 0/Displacement = 0; free"],
)
def test_supports_beside_cells_without_matrices(lamella, support):
    for ranks in (1, 3):
        run = lamella.solve(WAVY, support, COMPARE, ranks=ranks)
        assert run["error_vs_direct"] < 1e-6 and run["iterations"] <= 20 and run["levels"] > 2


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("method", ["gmres", "direct"])
def test_a_study_gives_what_its_cases_give_alone(lamella, method, ranks):
    """The second case can use the set-up of the first, and the fourth that of the third."""
    settings = "Mesh/Refinements = 5", f"Solver/Method = {method}", "Material/Young modulus = 1 + c*x", "Boundary 2/Pressure = p"
    constants = ["c = 1, p = 1", "c = 1, p = -2", "c = 900, p = -2", "c = 900, p = 5"]
    together = lamella.study(WAVY, *settings, "Constants = {{" + " | ".join(constants) + "}}", ranks=ranks)
    for run, entry in zip(together, constants):
        alone = lamella.solve(WAVY, *settings, f"Constants = {entry}", ranks=ranks)
        assert run["iterations"] == alone["iterations"]
        assert run["points"][0]["displacement"] == pytest.approx(alone["points"][0]["displacement"], rel=1e-9)
