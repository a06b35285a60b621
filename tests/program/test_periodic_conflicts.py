"""Conditions that disagree on a periodic node are refused or noted."""

from pathlib import Path

import pytest
from pytest import approx

CASES = Path(__file__).parent / "cases"
LAYER = ["Mesh/Refinements = 2", "Material/Poisson ratio = 0.3", "Boundary 0/Periodic with = 1", "Boundary 2/Displacement = 0; 0"]


def conflicts(run):
    return [note for note in run["notes"] if "one node" in note]


@pytest.mark.parametrize("ranks", [1, 3])
def test_two_points_cannot_stretch_a_period(lamella, ranks):
    done = lamella.run(CASES / "periodic_points.prm", ranks=ranks)
    assert done.returncode == 2 and '(0, 0) and (1, 0) one node' in done.stderr and 'Point "a" and Point "b"' in done.stderr


def test_two_points_may_agree(lamella):
    for point_a in ("0.01; 0", "free; 0"):
        run = lamella.solve(CASES / "periodic_points.prm", f"Point a/Displacement = {point_a}")
        assert run["points"][0]["displacement"] == approx([0.01, 0]) and conflicts(run) == []


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_wall_whose_displacement_does_not_repeat(lamella, ranks):
    wall = "Boundary 3/Displacement = { 0.01*x | 0.01*sin(2*pi*x) }; 0"
    stretched, wavy = lamella.study("", *LAYER, wall, "Output/Points = 0, 1", ranks=ranks)
    (note,) = conflicts(stretched)
    assert "(0, 1) and (1, 1)" in note and 'Boundary "3"' in note
    assert stretched["points"][0]["displacement"] == approx([0.005, 0])
    assert wavy["notes"] == []


def test_a_point_against_a_wall(lamella):
    run = lamella.solve("", *LAYER, "Point end/Position = 1, 0", "Point end/Displacement = 0.01; free", "Output/Points = 0, 0")
    (note,) = conflicts(run)
    assert 'Boundary "2" and Point "end"' in note and run["points"][0]["displacement"] == approx([0.01, 0])


def test_values_on_a_periodic_side(lamella):
    (note,) = lamella.solve("", "Boundary 1, 3/Displacement = 0.01; 0", *LAYER)["notes"]
    assert '"1, 3" has no effect on the faces' in note and "periodic side" in note
    lamella.refuses("", *LAYER, "Boundary 1/Displacement = 0.01; 0", saying=["periodic"])
    lamella.refuses("", *LAYER, "Boundary 0/Displacement = 0.01; free", saying=["Periodic with", "Displacement"])
