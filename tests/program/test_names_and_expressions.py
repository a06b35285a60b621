"""Expressions and names mean what they say, or a note tells what they were taken for."""

import math

import pytest
from pytest import approx

SQUARE = """\
subsection Boundary all
  set Displacement = 0; 0
end
subsection Output
  set Points = 0.5, 0.5
  set Format = none
end
"""


def values_of(lamella, expressions):
    """Each is the displacement of a whole body."""
    runs = lamella.study(SQUARE, f"Boundary all/Displacement = {{ {' | '.join(expressions)} }}; 0", "Output/Points = 0, 0")
    return [run["points"][0]["displacement"][0] for run in runs]


def test_functions_keep_their_digits(lamella):
    arguments = {
        "asinh": [-2.5e8, -1e7, 1e-17, 1e200],
        "acosh": [1 + 1e-13, 1e200],
        "atanh": [1e-17, -1e-9, 0.999999],
        **{name: [1e-17, -0.7] for name in "sin cos tan asin acos atan sinh cosh tanh exp erfc".split()},
        **{name: [1 + 1e-13, 1e-200] for name in "log log2 log10 sqrt".split()},
    }
    expected = {f"{name}({a!r})": getattr(math, name)(a) for name, values in arguments.items() for a in values}
    expected.update({"ceil(log2(2^29))": 29, "1 + rint(0.49999999999999994)": 1, "rint(2.5)": 3, "rint(-2.5)": -2})
    assert values_of(lamella, expected) == approx(list(expected.values()), rel=1e-13, abs=0)


def test_operators_need_no_blanks(lamella):
    expected = {
        "x>-1&&abs(y)<2": 1,
        "x>2||cos(y)>0": 1,
        r"x>2\|cos(y)>0": 1,
        "x>-1&abs(y)<2": 1,
        "x>-1&&-abs(y)<2": 1,
        "x>-1&&if(y<2, 1, 0)": 1,
        "(x+2)^2-abs(x)>=min(x, 1)": 1,
        "x!=abs(3)&&x<=exp(1)?sqrt(4):-abs(1)": 2,
        "2**-abs(1)*-cos(0)": -0.5,
    }
    assert values_of(lamella, expected) == approx(list(expected.values()))
    assert len(lamella.study(lamella.output / "parameters.prm")) == len(expected)
    run = lamella.solve("", "Mesh/Refinements = 1", "Boundary corner/Where = x>0.4&&abs(y)<1e-9", "Boundary corner/Displacement = 0; 0")
    assert [boundary["area"] for boundary in run["boundaries"] if boundary["name"] == "corner"] == approx([0.5])


@pytest.mark.parametrize(
    "constants, load, steps, moved, noted",
    [
        ("T = 2", "2*t", 1, [4], True),
        ("t = 2", "2*T", 1, [4], True),
        ("t = 2", "2*t", 2, [2, 4], True),
        ("t = 2", "2*t", 1, [4], False),
        ("T = 2", "2*T", 2, [2, 4], False),
        ("T = 2", "T*load_factor^2", 2, [0.5, 2], False),
        ("load_factor = 3", "load_factor", 1, [3], False),
        ("load_factor = 3", "load_factor * t^2", 2, [0.75, 3], True),
    ],
)
def test_a_constant_that_hides_the_load_variable(lamella, constants, load, steps, moved, noted):
    run = lamella.solve(SQUARE, f"Constants = {constants}", f"Boundary all/Displacement = {load}; 0", f"Loading/Steps = {steps}")
    assert [step["points"][0]["displacement"][0] for step in run.get("steps", [run])] == approx(moved)
    assert sum("hides the load variable" in note and "load_factor" in note for note in run["notes"]) == noted


def test_a_field_that_hides_a_variable(lamella, tmp_path):
    (tmp_path / "T.csv").write_text("x,y,T\n0,0,300\n1,0,300\n0,1,300\n1,1,300\n")
    case = SQUARE + "subsection Field T\n set File = T.csv\nend\n"
    run = lamella.solve(case, "Boundary all/Displacement = 0.001 * t; 0", "Loading/Steps = 2")
    assert any('"t" is the field "T"' in note and "write load_factor" in note for note in run["notes"])
    run = lamella.solve(case, "Boundary all/Displacement = 0.001 * T; 0", "Material/Young modulus = 1000 - T")
    assert run["points"][0]["displacement"][0] == approx(0.3) and not any("hides" in note for note in run["notes"])
    run = lamella.solve(SQUARE, "Constants = Pressure = 2", "Material/Viscosity = 1 + pressure")
    assert any("hides the variable pressure" in note for note in run["notes"])


@pytest.mark.parametrize("name, binary", [("a\u2013b", []), ("a\u2212b\u00a0c", ["-bin"]), ("a{1}", []), ("{a}b{c}", ["-bin"])])
def test_names_with_dashes_and_braces(lamella, gmsh, tmp_path, name, binary):
    folder = tmp_path / f"{name}|#"
    folder.mkdir()
    script = f"""SetFactory("OpenCASCADE"); Rectangle(1) = {{0, 0, 0, 1, 1}}; Transfinite Curve{{:}} = 3; Transfinite Surface{{1}};
        Recombine Surface{{1}}; Physical Surface("body") = {{1}}; Physical Curve("bottom {name}") = {{1}}; Physical Curve("top") = {{3}};
        Physical Curve("left") = {{4}}; Physical Curve("right {name}") = {{2}};\n"""
    gmsh(script, "mesh.msh", *binary).rename(folder / f"{name}.msh")
    (folder / f"{name}.inc").write_text(f"subsection Mesh\n set File = {name}.msh\nend\n", encoding="utf-8")
    (folder / "case.prm").write_text(
        f"""include {name}.inc
        set Output directory = out {name}
        subsection Boundary bottom {name}
          set Displacement = 0; 0
        end
        subsection Boundary top
          set Displacement = \u2212{{ 1 | 2 }}; 0
        end
        subsection Boundary left
          set Periodic with = right {name}
        end
        subsection Output
          set Points = 0, 0.25
        end""",
        encoding="utf-8",
    )
    lamella.output = tmp_path / f"out {name}"
    for case in [folder / "case.prm", lamella.output / "parameters.prm"]:
        assert [run["points"][0]["displacement"][0] for run in lamella.study(case)] == approx([-0.25, -0.5])
    assert not (lamella.output / "parameters_2.prm").exists()


def test_a_path_that_is_not_there_as_written(lamella, tmp_path):
    (tmp_path / "E-1.csv").write_text("x,y,E\n0,0,3\n1,0,3\n0,1,3\n1,1,3\n")
    run = lamella.solve(SQUARE, "Field E/File = E\u2013{ 1 }.csv", "Boundary all/Displacement = E; 0")
    assert run["points"][0]["displacement"][0] == approx(3)
