"""Recovered stresses, and the totals, peaks and lines that follow from them."""

import csv
import itertools
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

meshio = pytest.importorskip("meshio")

CASES = Path(__file__).parent / "cases"
SMOOTH = "Output/Smoothing = true"

# u = (x, y) / r^2 has no pressure, and with G = 1/2 its stress is its strain.
RING = """\
subsection Mesh
  set Generator = quarter_hyper_shell
  set Arguments = 0, 0 : 1 : 2 : 3 : true
end
subsection Material
  set Shear modulus = 0.5
end
subsection Boundary all
  set Displacement = x / (x^2 + y^2); y / (x^2 + y^2)
end
subsection Boundary 0
  set Pressure = 1
end
"""
RING_SCRIPT = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1}; Rectangle(3) = {0, 0, 0, 3, 3};
BooleanDifference(4) = {Surface{1}; Delete;}{Surface{2}; Delete;}; BooleanIntersection{Surface{4}; Delete;}{Surface{3}; Delete;}
Physical Surface(9) = Surface{:}; Mesh.ElementOrder = 2;
"""

# Two layers that are pulled along their interface: the stresses are E / 100.
LAMINATE = """\
set Geometry = plane stress
subsection Mesh
  set Refinements = 2
end
subsection Material
  set Young modulus = 2
  set Poisson ratio = 0.25
end
subsection Boundary 0
  set Displacement = 0; free
end
subsection Boundary 1
  set Displacement = 0.01; free
end
subsection Boundary 2
  set Displacement = free; 0
end
"""
STIFF = ["Material stiff/Where = y > 0.75", "Material stiff/Young modulus = 3"]


def read(lamella, name="solution.vtu"):
    return meshio.read(lamella.output / name)


def stresses(mesh):
    return mesh.point_data["stress"].reshape(-1, 3, 3).astype(float)


def ring_error(mesh):
    x = mesh.points
    square = (x * x).sum(axis=1)[:, None, None]
    exact = (np.diag([1, 1, 0]) - 2 * x[:, :, None] * x[:, None, :] / square) / square
    return np.sqrt(((stresses(mesh) - exact) ** 2).mean())


@pytest.mark.parametrize(
    "element, degree, smoothing, rate",
    [("Q2-P1", 2, False, 2), ("Q2-P1", 2, True, 2.5), ("spectral", 3, False, 3), ("spectral", 3, True, 3)],
)
def test_stress_converges_on_quadrilaterals(lamella, element, degree, smoothing, rate):
    settings = [f"Discretization/Element = {element}", f"Discretization/Degree = {degree}", f"Output/Smoothing = {smoothing}"]
    lamella.study(RING, *settings, "Mesh/Refinements = {3 | 4}", "Solver/Tolerance = 1e-11")
    coarse, fine = (ring_error(read(lamella, f"solution-000{k}.vtu")) for k in (1, 2))
    assert np.log2(coarse / fine) > rate - 0.1


@pytest.mark.parametrize("smoothing, rate", [(False, 2), (True, 2.4)])
def test_stress_converges_on_triangles(lamella, gmsh, smoothing, rate):
    meshes = [gmsh(RING_SCRIPT, f"{h}.msh", "-clmax", str(h)) for h in (0.1, 0.05)]
    case = RING.replace("subsection Boundary 0", "subsection Boundary hole\n  set Where = x^2 + y^2 < 1.001")
    settings = [f"Mesh/File = {{ {meshes[0]} | {meshes[1]} }}", "Discretization/Element = automatic"]
    runs = lamella.study(case.split("end\n", 1)[1], *settings, f"Output/Smoothing = {smoothing}")
    coarse, fine = (ring_error(read(lamella, f"solution-000{k}.vtu")) for k in (1, 2))
    assert 2 * np.log(coarse / fine) / np.log(runs[1]["cells"] / runs[0]["cells"]) > rate - 0.2


def test_the_smoothed_hoop_stress_of_an_artery(lamella, gmsh):
    mesh = gmsh((CASES / "artery.geo").read_text(), "artery.msh")
    run = lamella.solve(CASES / "artery.prm", f"Mesh/File = {mesh}", SMOOTH, "Loading/Steps = 1")
    assert run["points"][0]["displacement"][0] == approx(0.53228, rel=2e-3)
    mesh = read(lamella)
    lumen = abs(np.hypot(mesh.points[:, 0], mesh.points[:, 1]) - 0.71) < 5e-4
    hoop = np.cross([0, 0, 1], mesh.points[lumen]) / 0.71
    assert lumen.sum() > 200
    assert np.einsum("ni,nij,nj->n", hoop, stresses(mesh)[lumen], hoop) == approx(774, rel=0.1)
    along = np.hypot((0.71 + 0.53228) / 0.71 * np.cos(np.radians(29)), 1.5 * np.sin(np.radians(29)))
    assert mesh.point_data["fibre_stretch"][lumen] == approx(along, rel=0.02)


@pytest.mark.parametrize("smoothing", [False, True])
def test_folded_cells_are_named_and_have_sane_stresses(lamella, smoothing):
    run = lamella.solve(CASES / "bonded_pad.prm", f"Output/Smoothing = {smoothing}")
    (note,) = (note for note in run["notes"] if "fold" in note)
    onset = float(note.split("about t = ")[1].split(",")[0])
    fields = read(lamella).point_data
    assert 0.9 < fields["J"].min() and fields["J"].max() < 1.1
    assert fields["von_mises_stress"].max() < 15 and run["points"][0]["von_mises_stress"] < 10
    assert run["materials"][0]["peaks"]["von_mises_stress"]["value"] == approx(fields["von_mises_stress"].max(), rel=1e-6)

    shares = f"{{ {onset - 0.03} | {onset + 0.03} }}"
    before, after = lamella.study(CASES / "bonded_pad.prm", f"Constants = s = {shares}", "Boundary top/Displacement = 5*s; 0; -1.5*s")
    assert "fold" not in str(before["notes"]) and "fold" in str(after["notes"])


@pytest.mark.parametrize("jump", [STIFF, ["Material/Young modulus = if(y > 0.7, 2.5, 2)"]], ids=["groups", "expression"])
@pytest.mark.parametrize("element", ["Q2-P1", "spectral"])
def test_smoothing_keeps_an_interface_sharp(lamella, jump, element):
    lamella.solve(LAMINATE, *jump, SMOOTH, f"Discretization/Element = {element}", "Discretization/Degree = 3")
    mesh = read(lamella)
    n = 9 if element == "Q2-P1" else 13
    assert len(mesh.points) == n * (n + 1)
    assert stresses(mesh)[:, 0, 0] == approx(mesh.point_data["shear_modulus"].ravel() * 2.5 / 100, rel=1e-5)
    assert len(np.unique(mesh.point_data["shear_modulus"])) == 2


def test_smoothing_keeps_a_jump_of_the_free_strain(lamella):
    (point,) = lamella.solve(LAMINATE, "Material/Free strain = if(y > 0.5, 0.01, 0)", SMOOTH, "Output/Points = 0.3, 0.49")["points"]
    assert point["stress"][0][0] == approx(0.02) and set(stresses(read(lamella))[:, 0, 0].round(6)) == {0, 0.02}


@pytest.mark.parametrize(
    "law",
    [
        ["Model = Yeoh", "Coefficients = 1; if(y > 0.5, 20, 0); 0"],
        ["Model = Holzapfel", "Coefficients = 1; 20; 1", "Fibres = if(y > 0.5, 1, 0), if(y > 0.5, 0, 1), 0"],
    ],
)
def test_smoothing_keeps_a_jump_of_a_hyperelastic_law(lamella, law):
    pulled = ["Mesh/Refinements = 2", "Boundary 0, 2/Slip = true", "Boundary 1/Displacement = 0.2; free"]
    lamella.solve("", *pulled, *(f"Material/{entry}" for entry in law), SMOOTH)
    stress = stresses(read(lamella))
    assert abs(stress[:, 1, 1]).max() < 1e-5 and len(set(stress[:, 0, 0].round(3))) == 2


def test_smoothing_does_not_cross_a_loaded_face(lamella, gmsh):
    script = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Coherence;
    Physical Surface(1) = {1, 2}; Physical Curve("middle") = Curve In BoundingBox{0.9, -1, -1, 1.1, 2, 1}; Mesh.MeshSizeMax = 0.4;
"""
    loads = ["Boundary wall/Where = x < 1e-9", "Boundary wall/Displacement = 0; 0", "Boundary middle/Traction = 1; 0"]
    lamella.solve("", f"Mesh/File = {gmsh(script, 'bar.msh')}", "Material/Poisson ratio = 0", *loads, SMOOTH)
    assert set(stresses(read(lamella))[:, 0, 0].round(5)) == {0, 1}


def test_a_peak_that_smoothing_lowers_gets_a_note(lamella):
    pulled = ["Mesh/Refinements = 3", "Boundary 0/Displacement = 0; 0", "Point pin/Position = 0.5, 0.5", "Point pin/Force = 1; 0"]
    assert not lamella.solve("", *pulled)["notes"]
    assert "Smoothing has lowered" in lamella.solve("", *pulled, SMOOTH)["notes"][0]
    assert not lamella.solve(RING, "Mesh/Refinements = 2", SMOOTH)["notes"]


def test_a_smooth_material_is_not_cut(lamella):
    lamella.solve(LAMINATE, "Material/Young modulus = exp(6 * y)", "Material/Free strain = 0.01 * (x - 0.5)", SMOOTH)
    assert len(read(lamella).points) == 81


def test_each_material_has_its_totals(lamella):
    rest, stiff = lamella.solve(LAMINATE, *STIFF)["materials"]
    assert (rest["volume"], stiff["name"], stiff["volume"]) == (approx(0.75), "stiff", approx(0.25))
    assert stiff["strain_energy"] == approx(3e-4 / 2 * 0.25) and rest["strain_energy"] == approx(2e-4 / 2 * 0.75)
    assert np.array(rest["mean_stress"]) == approx(np.diag([0.02, 0]), abs=1e-9)
    assert np.array(stiff["mean_strain"]) == approx(np.diag([0.01, -0.0025]), abs=1e-9)
    assert stiff["mean_out_of_plane_strain"] == approx(-0.0025)
    peaks = {name: peak["value"] for name, peak in stiff["peaks"].items()}
    assert peaks == approx(dict(displacement=np.hypot(0.01, 0.0025), von_mises_stress=0.03, principal_stress=0.03, principal_strain=0.01))
    assert stiff["peaks"]["displacement"]["position"] == approx([1, 1])
    assert "von Mises stress 0.03 at" in (lamella.output / "log.txt").read_text()


@pytest.mark.parametrize("geometry", ["plane strain", "plane stress", "axisymmetric"])
def test_the_energy_is_half_the_work_of_the_load(lamella, geometry):
    settings = ["Mesh/Refinements = 2", "Mesh/Transformation = 1 + x + y^2 / 5; y", "Boundary 2/Displacement = 0; 0"]
    materials = ["Material/Poisson ratio = { 0 | 0.3 | 0.5 }", "Loading/Steps = { 1 | 2 }"]
    for run in lamella.study("", f"Geometry = {geometry}", *settings, *materials, "Boundary 3/Pressure = 0.1"):
        top = next(side for side in run["boundaries"] if side["name"] == "3")
        assert run["materials"][0]["strain_energy"] == approx(-0.1 * top["flux"] / 2, rel=1e-6)


def test_the_dissipation_of_a_channel(lamella):
    walls = ["Boundary 2, 3/Velocity = 0; 0", "Boundary 0/Periodic with = 1", "Material/Body force = 1; 0"]
    (fluid,) = lamella.solve("", "Mesh/Refinements = 2", "Material/Viscosity = 2", *walls, SMOOTH)["materials"]
    assert fluid["dissipation"] == approx(1 / 24) and "strain_energy" not in fluid
    mesh = read(lamella)
    assert len(mesh.points) == 81
    assert mesh.point_data["dissipation_density"].ravel() == approx((mesh.points[:, 1] - 0.5) ** 2 / 2, abs=1e-6)


def test_the_energy_and_mean_stress_at_finite_strain(lamella):
    rollers = ["Boundary 0, 2, 4/Slip = true"]
    rubber = ["Material/Model = neo-Hookean", "Material/Shear modulus = 2", "Material/Bulk modulus = infinite"]
    (body,) = lamella.solve("", "Dimension = 3", *rubber, *rollers, "Boundary 1/Displacement = 1; free; free", SMOOTH)["materials"]
    assert body["strain_energy"] == approx(4 + 1 - 3) and body["deformed_volume"] == approx(1)
    assert np.array(body["mean_stress"]) == approx(np.diag([7, 0, 0]), abs=1e-6)
    assert body["peaks"]["principal_strain"]["value"] == approx(np.log(2))
    assert read(lamella).point_data["strain_energy_density"] == approx(2, rel=1e-5)


@pytest.mark.parametrize("smoothing", [False, True])
def test_the_traction_on_the_boundary(lamella, smoothing):
    lamella.solve(RING, "Mesh/Refinements = 3", f"Output/Smoothing = {smoothing}")
    mesh = read(lamella)
    x, traction = mesh.points, mesh.point_data["traction"]
    r, is_off_the_cuts = np.linalg.norm(x, axis=1), (x[:, :2] > 1e-6).all(axis=1)
    for radius, expected in [(1, x), (2, -x / 8)]:
        there = is_off_the_cuts & (abs(r - radius) < 1e-3)
        assert there.sum() > 20 and traction[there] == approx(expected[there], abs=0.01)
    assert not traction[is_off_the_cuts & (abs(r - 1.5) < 0.49)].any()


def test_points_have_the_hoop_stress(lamella):
    points = lamella.solve(CASES / "spinning_cylinder.prm")["points"]
    assert [point["out_of_plane_stress"] for point in points] == approx([3 / 7, 3 / 7, 1 / 7], abs=2e-3)
    assert points[2]["out_of_plane_strain"] == approx(points[2]["displacement"][0], rel=1e-4)


@pytest.mark.parametrize("ranks", [1, 3])
def test_lines_go_to_a_table(lamella, ranks):
    lamella.solve(RING, "Mesh/Refinements = 4", SMOOTH, "Output/Lines = 0, 0 : 1.2, 1.6 : 11; 1, 0 : 2, 0", ranks=ranks)
    with (lamella.output / "lines.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["line"] for row in rows] == ["1"] * 11 + ["2"] * 101
    assert [row["pressure"] == "" for row in rows[:11]] == [True] * 5 + [False] * 6
    for row in rows[11:]:
        r = 1 + float(row["distance"])
        assert [float(row[name]) for name in ("x", "displacement_x", "stress_yy")] == approx([r, 1 / r, 1 / r**2], rel=2e-3)
    lamella.solve(RING)
    assert not (lamella.output / "lines.csv").exists()


@pytest.mark.parametrize(
    "line, words",
    [("0, 0", "start : end"), ("0, 0 : 1, 1 : 1", "whole number"), ("0, 0 : 1 : 5", "coordinate"), ("3, 3 : 4, 4", "no point in the body")],
)
def test_bad_lines_are_refused(lamella, square, line, words):
    lamella.refuses(square, f"Output/Lines = {line}", saying=["Output/Lines", words])


def test_smoothing_is_the_same_on_ranks(lamella, prm):
    def numbers(**keywords):
        settings = ["Mesh/Refinements = 0", "Output/Lines = 0, 0.1 : 2, 0.9 : 50", "Solver/Tolerance = 1e-11"]
        run = lamella.solve(prm("plate"), *settings, **keywords)
        with (lamella.output / "lines.csv").open() as file:
            line = [float(row["von_mises_stress"] or 0) for row in csv.DictReader(file)]
        peaks = ([peak["value"] for peak in material["peaks"].values()] for material in run["materials"])
        return [*line, *itertools.chain(*peaks)]

    assert numbers(ranks=3) == approx(numbers(), rel=1e-6)


def test_the_table_of_a_study_has_its_answers(lamella):
    done = lamella.run(LAMINATE, "Material/Young modulus = { 2 | 5 }", "Output/Points = 0, 0; 1, 1")
    lines = done.stdout.splitlines()
    columns = {}
    for i, line in enumerate(lines):
        if line.startswith("Young modulus"):
            columns.update(zip(line.split()[2:], zip(*(row.split()[1:] for row in lines[i + 1:i + 3]))))
    assert columns["point_2_displacement_y"] == ("-0.0025", "-0.0025")
    assert columns["boundary_1_reaction_force_x"] == ("0.02", "0.05")


def test_the_table_of_a_study_tells_long_values_apart(lamella):
    tail = " + 0 * (x + y + x * y + x * x * y * y)"
    done = lamella.run(LAMINATE, f"Material/Young modulus = {{ 2.25{tail} | 5.5{tail} }}")
    assert [line[:4] for line in done.stdout.splitlines() if "..." in line] == ["2.25", "5.5 "] * 2


def test_the_mount_has_sane_stresses(lamella, prm):
    run = lamella.solve(prm("rubber_mount"))
    fields = read(lamella).point_data
    assert fields["J"].min() > 0.5 and fields["von_mises_stress"].max() < 30 * np.median(fields["von_mises_stress"])
    assert any("fold" in note for note in run["notes"])
