"""Converged means that the reported numbers are right, and the solver does not grind on."""

import os
import pty
import subprocess
from pathlib import Path

import pytest
from pytest import approx

CASES = Path(__file__).parent / "cases"
BOTH = "Solver/Method = { gmres | direct }"


def reactions(run):
    return {b["name"]: b["reaction_force"] for b in run["boundaries"]}


def test_a_bearing_sheared_by_its_steel_plate(lamella):
    for run in lamella.study(CASES / "sheared_bearing.prm", BOTH):
        assert reactions(run)["top"] == approx([49550.97, 0], abs=0.5)
        assert reactions(run)["base"] == approx([-49550.97, 0], abs=0.5)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_weak_layer_between_stiff_ones(lamella, ranks):
    contrasts = [1e4, 1e8, 1e12]
    viscosity = f"Material/Viscosity = if(y > 0.375 && y < 0.625, 1, {{ {' | '.join(map(str, contrasts))} }})"
    runs = lamella.study(CASES / "weak_layer.prm", "Mesh/Refinements = 4", viscosity, BOTH, ranks=ranks)
    for run in runs:
        stress = 1 / (0.25 + 0.75 / float(run["parameters"]["Material/Viscosity"].split(",")[-1].strip(" )")))
        assert reactions(run)["3"][0] == approx(2 * stress, rel=1e-6) and reactions(run)["2"][0] == approx(-2 * stress, rel=1e-6)


def test_a_rigid_motion_has_no_reactions(lamella):
    runs = lamella.study(
        "",
        "Mesh/Refinements = 3",
        "Material/Viscosity = if(x > 0.5, 1e6, 1)",
        "Boundary 0, 1/Velocity = { 1; 2 | -y; x }",
    )
    for run in runs:
        assert sum(reactions(run).values(), []) == approx([0] * 8, abs=1e-7)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_cantilever_a_thousand_times_as_long_as_thick(lamella, ranks):
    for run in lamella.study(CASES / "cantilever.prm", "Mesh/Refinements = 2", BOTH, ranks=ranks):
        assert run["points"][0]["displacement"][1] == approx(-3e-3, rel=3e-3)
        assert reactions(run)["0"] == approx([0, 1e-3], abs=1e-8)


def test_a_loose_tolerance_does_not_spoil_a_slender_body(lamella):
    tight, loose = lamella.study(CASES / "cantilever.prm", "Mesh/Refinements = 2", "Solver/Tolerance = { 1e-8 | 1e-5 }")
    assert loose["rms_displacement"] == approx(tight["rms_displacement"], rel=1e-4)


def test_a_diaphragm(lamella):
    # Kirchhoff's plate sinks by 0.00126532 p a^4 / D.
    for run in lamella.study(CASES / "diaphragm.prm", "Mesh/Arguments = 16,16,1 : 0,0,0 : 1,1,0.002 : true", "Mesh/Refinements = 0", BOTH):
        assert run["points"][0]["displacement"][2] == approx(-2.28e-2, rel=0.1)
        assert reactions(run)["1"][2] + reactions(run)["3"][2] == approx(1, rel=1e-6)


def test_what_double_precision_cannot_give_is_said(lamella):
    done = lamella.run(CASES / "cantilever.prm", "Mesh/Arguments = 50,1 : 0,0 : 1,1e-7 : true", "Mesh/Refinements = 0")
    assert done.returncode == 1 and "Double precision cannot" in done.stderr
    assert "free to move" not in done.stderr and "Raise" not in done.stderr


def test_a_long_solve_shows_progress_on_a_terminal(lamella, square):
    command = lamella.command(square, "Mesh/Refinements = 8", "Solver/Schwarz/Levels = 1")
    terminal, end = pty.openpty()
    with subprocess.Popen(command, cwd=lamella.folder, stdout=end, stderr=subprocess.DEVNULL) as process:
        os.close(end)
        shown = b""
        while b"Solving" not in shown:
            shown += os.read(terminal, 4096)
        process.kill()
    os.close(terminal)
    assert b"Solving:   iteration" in shown


def test_a_setting_that_turns_off_another_choice_gets_a_note(lamella, square):
    run = lamella.solve(square, "Mesh/Refinements = 5", "Solver/Schwarz/Overlap = 2")
    assert run["choices"]["overlap"] == "2" and run["choices"]["subdomains"] != "vertex patches"
    assert any("Overlap" in note and "vertex patches" in note for note in run["notes"])
