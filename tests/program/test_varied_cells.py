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


@pytest.mark.parametrize(
    "degree, support",
    [(3, "Boundary 2/Slip = true"), (3, "Boundary 0/Periodic with = 1"), (4, "Boundary 2/Spring = 3"), (4, "Material/Poisson ratio = 0.5")],
)
def test_spectral_cells_share_inverses(lamella, degree, support):
    case = WAVY, "Mesh/Refinements = 5", "Discretization/Element = spectral", f"Discretization/Degree = {degree}", support
    serial, three = lamella.solve(*case, COMPARE), lamella.solve(*case, ranks=3)
    assert serial["error_vs_direct"] < 1e-6 and serial["iterations"] == three["iterations"] <= 16
    assert 2 * serial["hierarchy"][0]["factorizations"] < serial["hierarchy"][0]["subdomains"]
    assert three["points"][0]["displacement"] == pytest.approx(serial["points"][0]["displacement"], rel=1e-7)


@pytest.mark.parametrize("ranks", [1, 2])
def test_spectral_cells_that_differ_only_in_their_moduli(lamella, ranks):
    """The matrices are stored here, and the patches still borrow inverses."""
    beam = ["Mesh/Generator = subdivided_hyper_rectangle", "Mesh/Arguments = 12, 1 : 0, 0 : 12, 1 : true", "Mesh/Refinements = 4"]
    beam += ["Material/Young modulus = exp(2*sin(3*x) + y^2)", "Material/Body force = 0; -1", "Boundary 0/Displacement = 0; 0"]
    run = lamella.solve("", *beam, "Discretization/Element = spectral", "Discretization/Degree = 3", COMPARE, ranks=ranks)
    assert run["error_vs_direct"] < 1e-6 and run["iterations"] <= 24
    assert 2 * run["hierarchy"][0]["factorizations"] < run["hierarchy"][0]["subdomains"]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("method", ["gmres", "direct"])
def test_a_study_gives_what_its_cases_give_alone(lamella, method, ranks):
    """The second case can use the set-up of the first, and the fourth that of the third."""
    settings = "Mesh/Refinements = 5", f"Solver/Method = {method}", "Material/Young modulus = 1 + c*x", "Boundary 2/Pressure = p"
    constants = ["c = 1, p = 1", "c = 1, p = -2", "c = 900, p = -2", "c = 900, p = 5"]
    together = lamella.study(WAVY, *settings, "Constants = {{" + " | ".join(constants) + "}}", ranks=ranks)
    for run, entry in zip(together, constants):
        alone = lamella.solve(WAVY, *settings, f"Constants = {entry}", ranks=ranks)

        # Rounding decides whether a factorization needs a second step.
        assert abs(run["iterations"] - alone["iterations"]) <= (method == "direct")
        assert run["points"][0]["displacement"] == pytest.approx(alone["points"][0]["displacement"], rel=1e-9)


@pytest.mark.parametrize("ranks", [1, 2])
def test_many_loads_share_a_factorization(lamella, ranks):
    """The displacement is linear in the pressure. A constant that the material uses, even through another, is no load."""
    settings = "Mesh/Refinements = 5", "Material/Young modulus = 1 + c*x", "Material/Body force = 0; 0", "Boundary 2/Pressure = p"
    values = "{" + " | ".join(map(str, range(1, 13))) + "}"
    alone = lamella.solve(WAVY, *settings, "Constants = c = 1, p = 1")
    for p, run in enumerate(lamella.study(WAVY, *settings, f"Constants = c = 1, q = {values}, p = q", ranks=ranks), 1):
        assert "for 12 loads" in run["method"] and run["levels"] == 1
        assert run["points"][0]["displacement"] == pytest.approx([p * u for u in alone["points"][0]["displacement"]], rel=1e-6)
    assert all(run["levels"] > 1 for run in lamella.study(WAVY, *settings, f"Constants = p = {values}, c = p", ranks=ranks))


@pytest.mark.parametrize("ranks, refinements", [(1, 4), (2, 3), (2, 5)])
@pytest.mark.parametrize(
    "settings",
    [
        ["Boundary 2/Pressure = p", "Material/Body force = p^2; 0"],
        ["Boundary 2/Displacement = p*x; p^2", "Material/Body force = 0; 0"],
        ["Boundary 0, 1, 2/Displacement = 0; 0", "Material/Poisson ratio = 0.5", "Material/Body force = sin(p*y); p*x"],
        ["Boundary 2/Rigid = true", "Boundary 2/Force = p; p^2"],
    ],
)
def test_loads_that_share_a_factorization_give_what_they_give_alone(lamella, settings, ranks, refinements):
    case = WAVY, f"Mesh/Refinements = {refinements}", "Solver/Method = direct", *settings
    values = [1, -2, 0, 3, 0.5, 4, -1]
    together = lamella.study(*case, "Constants = p = {" + " | ".join(map(str, values)) + "}", ranks=ranks)
    for i in (2, 3, 6):
        run, alone = together[i], lamella.solve(*case, f"Constants = p = {values[i]}")
        assert run["iterations"] <= 3 and run["ranks"] == ranks
        for key in ("displacement", "pressure"):
            assert run["points"][0][key] == pytest.approx(alone["points"][0][key], rel=1e-7)
        for ours, other in zip(run["boundaries"], alone["boundaries"]):
            assert ours.get("reaction_force") == pytest.approx(other.get("reaction_force"), rel=1e-7, abs=1e-6)


def test_a_bad_load_spoils_no_other(lamella):
    values = [1, 4, 9, -1, 16, 25, 36]
    load = "Boundary 2/Pressure = sqrt(p + 0*x)", "Material/Body force = 0; 0", "Constants = p = {" + " | ".join(map(str, values)) + "}"
    done = lamella.run(WAVY, "Mesh/Refinements = 3", "Solver/Method = direct", *load)
    assert done.returncode == 2 and done.stderr.count("Error") == 1 and "Case 4" in done.stderr
    runs = lamella.runs()
    assert [run["converged"] for run in runs] == [p > 0 for p in values]
    for run, p in zip(runs, values):
        if p > 0:
            assert run["points"][0]["displacement"] == pytest.approx([p**0.5 * u for u in runs[0]["points"][0]["displacement"]], rel=1e-8)


def test_tetrahedra_keep_their_matrices_for_the_next_load(lamella, prm):
    one, three, stiffer = lamella.study(prm("bush"), "Material/Body force = 0; f; 0", "Material/Young modulus = m",
                                        "Constants = {{f = 1, m = 1 | f = 3, m = 1 | f = 3, m = 2}}")
    for run, factor in (three, 3), (stiffer, 1.5):
        assert run["points"][0]["displacement"][1] == pytest.approx(factor * one["points"][0]["displacement"][1], rel=1e-7)
        assert run["volume"] == pytest.approx(one["volume"], rel=1e-12)
