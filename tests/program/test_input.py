"""Parameter files as people save them, and input that must be refused."""

import pytest


def test_files_as_people_save_them(lamella, square):
    expected = lamella.solve(square)["points"]
    for variant in [
        square.encode("utf-8-sig"),
        square.encode("utf-16"),
        square.encode("utf-16-be"),
        ("# d\xe9j\xe0 vu\n" + square).encode("cp1252"),
        square.replace("\n", "\r\n"),
        square.replace("\n", "\r"),
        square.replace(" ", "\t"),
        square.replace(" ", "\u00a0").replace("-1", "\u22121"),
        square.upper(),
        square.lower().replace("^", "**").replace("displacement", "velocity"),
        square.replace("; -1", "; \\\n   -1  # gravity").rstrip(),
    ]:
        assert lamella.solve(variant)["points"] == expected


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("Refinements", "Refinments", ["line 2", 'Did you mean "Refinements"']),
        ("subsection Material", "subsection Materail", ["line 4", 'Did you mean "Material"']),
        ("Refinements", "Tolerance", ["line 2", 'belongs in "Solver"']),
        ("set Refinements", "Refinements", ["line 2", "not understood"]),
        ("0.5*x^2", "0,5*x", ["line 5", "Body force", "decimals with a point"]),
        ("0.5*x^2", "sqrt(x - 0.5)", ["line 5", "NaN"]),
        ("0.5*x^2", "2*(x +)", ["line 5", "not valid"]),
        ("0.5*x^2; -1", "1", ["line 5", "2 are needed"]),
        ("1, 0.5", "1, 0,5", ["line 11", "decimals with a point"]),
        ("1, 0.5", "1.01, 0.5", ["line 11", "outside the body"]),
        ("Boundary 0", "Boundary left", ["line 7", '"left"', "0, 1, 2, 3"]),
        ("0; 0", "0; free", ["free to move", "translate"]),
        ("= 3", "= 30", ["Refinements = 30", "GB"]),
        ("= 3", "= -1", ["line 2", "from 0"]),
        ("= 3", "= { 1 | 2", ["line 2", "braces"]),
        ("0.5\nend", "0.5", ["line 10", 'no "end"']),
        ("subsection Mesh", "include case.prm\nsubsection Mesh", ["line 1", "cycle"]),
        ("subsection Mesh", "include other.prm\nsubsection Mesh", ["line 1", "does not exist"]),
    ],
)
def test_bad_lines(lamella, square, old, new, words):
    lamella.refuses(square.replace(old, new), saying=words)


@pytest.mark.parametrize(
    "overrides, words",
    [
        (["Material/Poisson ratio = 0.6"], ["Poisson ratio", "(-1, 0.5]"]),
        (["Material/Poisson ratio = -1"], ["Poisson ratio", "(-1, 0.5]"]),
        (["Material/Poisson ratio = { 0.3 | 0,49 }"], ["Poisson ratio", "comma"]),
        (["Material/Poisson ratio = x"], ["At (", "(-1, 0.5]"]),
        (["Material/Young modulus = 0"], ["Young modulus", "greater than zero"]),
        (["Material steel/Young modulus = 2"], ['no material "steel"']),
        (["Constants = a = 0,5"], ["Constants", "point"]),
        (["Solver/Tolerance = 0,001"], ["Tolerance", "comma"]),
        (["Solver/Method = gmers"], ['Did you mean "gmres"']),
        (["Solver/Method = cg"], ["indefinite", "gmres"]),
        (["Solver/Method = cg", "Solver/Formulation = positive definite"], ["not symmetric", "hybrid"]),
        (["Solver/Formulation = positive definite", "Material/Poisson ratio = 0.5"], ["incompressible", "saddle point"]),
        (["Solver/Schwarz/Subdomains = vertex patches", "Solver/Schwarz/Pressure space = 2"], ["vertex patch"]),
        (["Solver/Schwarz/Levels = 9"], ["Levels = 9", "5 levels"]),
        (["Solver/Schwarz/Coarse space = Q2", "Mesh/Refinements = 0"], ["refined"]),
        (["Discretization/Degree = 99"], ["from 2 to 12"]),
        (["Mesh/Generator = hypercube"], ['Did you mean "hyper_cube"']),
        (["Mesh/Arguments = 0 : 0,5 : true"], ["Arguments", "comma"]),
        (["Mesh/Generator = subdivided_hyper_cube", "Mesh/Arguments = 0 : 0 : 1 : true"], ["number of cells"]),
        (["Mesh/Generator = subdivided_hyper_cube", "Mesh/Arguments = 1000000 : 0 : 1 : true"], ["GB"]),
        (["Mesh/Transformation = x + sin(9*x); y", "Output/Points ="], ["tangled"]),
        (["Boundary 0/Displacement =", "Point a/Position = 0, 0", "Point a/Displacement = 0; 0"], ["rotate"]),
        (["Point a/Position = 0.01, 0", "Point a/Displacement = 0; 0"], ["no node"]),
        (["Material/Viscosity = 1", "Boundary all/Velocity = -x; 0"], ["net inflow of 1"]),
        (["Boundary 0/Traction = 1; 0"], ["no effect"]),
        (["Mesh/Refinements = {{ 1 | 2 }}", "Solver/Schwarz/Overlap = {{ 1 | 2 | 3 }}"], ["equally long"]),
        ([f"{key} = {{ {' | '.join(map(str, range(1, 51)))} }}" for key in ("Mesh/Subdivisions", "Solver/Random seed")], ["2000"]),
    ],
)
def test_bad_values(lamella, square, overrides, words):
    lamella.refuses(square, *overrides, saying=words)


def test_the_limit_on_includes(lamella, tmp_path):
    for depth in range(20):
        (tmp_path / f"{depth}.prm").write_text(f"include {depth + 1}.prm")
    lamella.refuses(tmp_path / "0.prm", saying=["deeper than the limit of 16"])


def test_the_command_line(lamella, square, tmp_path):
    lamella.refuses(tmp_path / "missing.prm", saying=["missing.prm", "does not exist"])
    lamella.refuses(square, options=["--valdiate"], saying=["--validate"])
    lamella.refuses(square, options=["-j", "0"], saying=["-j"])
    lamella.refuses(square, "Output/Points = 2, 2", options=["--validate"], saying=["outside"])
    assert "valid" in lamella.run(square, options=["--validate"]).stdout
    assert (lamella.output / "results.json").read_text() == "earlier"
    assert "--set" in lamella.run(square, options=["--help"]).stdout
    assert lamella.run(square, options=["--version"]).stdout.startswith("Lamella")


def test_an_error_on_one_rank_is_one_message(lamella, square):
    lamella.refuses(square, "Material/Young modulus = if(x + y > 1.8, -1, 1)", ranks=3, saying=["Young modulus"])
    lamella.refuses(square, "Mesh/Refinment = 1", ranks=3, saying=["Refinements"])
