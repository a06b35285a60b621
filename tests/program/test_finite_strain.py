"""Hyperelastic solids against closed forms and published values."""

import math

import numpy
import pytest
from pytest import approx

FIBRES = numpy.array([[0.8, 0.6, 0], [0.8, -0.6, 0]])


def holzapfel(C):
    strains = [0.1 * (numpy.trace(C) - 3) + 0.7 * (a @ C @ a - 1) for a in FIBRES]
    return 0.5 * (numpy.trace(C) - 3) + sum(0.4 / (2 * 0.3) * math.expm1(0.3 * max(E, 0) ** 2) for E in strains)


def ogden(C):
    terms = [(0.6, 1.3), (0.01, 5), (-0.02, -2)]
    return sum(2 * mu / alpha**2 * (sum(numpy.linalg.eigvalsh(C) ** (alpha / 2)) - 3) for mu, alpha in terms)


# The entries of each model, and its energy for det C = 1.
MODELS = {
    "neo-Hookean": (["Shear modulus = 2"], lambda C: numpy.trace(C) - 3),
    "Mooney-Rivlin": (["Coefficients = 0.4; 0.1"], lambda C: 0.4 * (numpy.trace(C) - 3) + 0.1 * (numpy.trace(numpy.linalg.inv(C)) - 3)),
    "Yeoh": (["Coefficients = 0.5; -0.02; 0.003"], lambda C: numpy.polyval([0.003, -0.02, 0.5, 0], numpy.trace(C) - 3)),
    "Ogden": (["Coefficients = 0.6; 1.3; 0.01; 5; -0.02; -2"], ogden),
    "Holzapfel": (["Coefficients = 0.5; 0.4; 0.3; 0.1", "Fibres = 4, 3, 0; 4, -3, 0"], holzapfel),
}

RUBBER = """\
subsection Material
  set Model        = neo-Hookean
  set Shear modulus = 1
  set Bulk modulus = infinite
end
"""

STRIP = RUBBER + """\
subsection Mesh
  set Generator   = subdivided_hyper_rectangle
  set Arguments   = 12, 1 : 0, -0.5 : 24, 0.5 : true
  set Refinements = 1
end
subsection Boundary 0
  set Displacement = 0; 0
end
"""


def material(name):
    return [f"Material/{entry}" for entry in [f"Model = {name}", "Bulk modulus = infinite", *MODELS[name][0]]]


def slope(name, gradient, at):
    """The derivative of the energy along a path of deformation gradients."""
    energies = [MODELS[name][1](gradient(s).T @ gradient(s)) for s in (at - 1e-5, at + 1e-5)]
    return (energies[1] - energies[0]) / 2e-5


def boundary(run, name):
    (result,) = [entry for entry in run["boundaries"] if entry["name"] == name]
    return result


def is_quick(run):
    return max(step["newton_iterations"] for step in run["steps"]) <= 8


@pytest.mark.parametrize("name", MODELS)
def test_biaxial_tension_of_a_cube_and_of_a_sheet(lamella, name):
    pulls = ["Boundary 0, 2/Slip = true", "Mesh/Refinements = 1"]
    forces = [
        slope(name, lambda a: numpy.diag([a, 1.4, 1 / (1.4 * a)]), 1.9),
        slope(name, lambda b: numpy.diag([1.9, b, 1 / (1.9 * b)]), 1.4),
    ]
    cube = ["Dimension = 3", "Boundary 4/Slip = true", "Output/Points = 0.3, 0.3, 0.3"]
    cube += ["Boundary 1/Displacement = 0.9; free; free", "Boundary 3/Displacement = free; 0.4; free"]
    sheet = ["Geometry = plane stress", "Output/Points = 0.3, 0.3"]
    sheet += ["Boundary 1/Displacement = 0.9; free", "Boundary 3/Displacement = free; 0.4"]
    for body in (cube, sheet):
        run = lamella.solve("", *material(name), *pulls, *body)
        (point,) = run["points"]
        assert [boundary(run, "1")["reaction_force"][0], boundary(run, "3")["reaction_force"][1]] == approx(forces, rel=1e-6)
        assert point["stretches"] == approx([1.9, 1.4, 1 / (1.9 * 1.4)]) and point["J"] == approx(1)
        assert point["stress"][0][0] == approx(1.9 * forces[0]) and point["strain"][1][1] == approx(math.log(1.4))
        assert is_quick(run)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "Holzapfel"])
def test_uniaxial_tension_of_a_rod_by_a_dead_load(lamella, name):
    traction = slope(name, lambda s: numpy.diag([s**-0.5, s, s**-0.5]), 3)
    rod = ["Geometry = axisymmetric", "Boundary 2/Slip = true", f"Boundary 3/Traction = 0; {traction}", "Output/Points = 1, 1"]
    run = lamella.solve("", *material(name), *rod)
    assert run["points"][0]["displacement"] == approx([3**-0.5 - 1, 2])
    assert is_quick(run)


@pytest.mark.parametrize("name", MODELS)
def test_simple_shear_of_a_closed_body(lamella, name):
    shear = ["Mesh/Refinements = 2", "Boundary all/Displacement = 1.5 * y; 0", "Output/Points = 0.4, 0.4"]
    run = lamella.solve("", *material(name), *shear)
    expected = slope(name, lambda k: numpy.array([[1, k, 0], [0, 1, 0], [0, 0, 1]]), 1.5)
    assert run["points"][0]["stress"][0][1] == approx(expected)


def test_the_energies_of_volume(lamella):
    squeeze = ["Dimension = 3", "Boundary all/Displacement = -0.1*x; -0.1*y; -0.1*z", "Output/Points = 0.5, 0.5, 0.5"]
    J = 0.9**3
    for name, pressure in [("Yeoh", 7 * (1 - J)), ("Holzapfel", 7 / 2 * (1 / J - J))]:
        run = lamella.solve("", *material(name), "Material/Bulk modulus = 7", "Mesh/Refinements = 1", *squeeze)
        assert run["points"][0]["pressure"] == approx(pressure)


@pytest.mark.parametrize("element, rate", [([], 3), (["Discretization/Element = spectral", "Discretization/Degree = 3"], 4)])
def test_inflated_sphere(lamella, prm, element, rate):
    runs = lamella.study(prm("inflated_sphere"), "Mesh/Refinements = { 2 | 3 }", *element)
    assert runs[1]["rates"]["displacement_l2"] > rate - 0.3
    assert runs[1]["points"][0]["displacement"][0] == approx(0.8, rel=1e-4)
    assert all(map(is_quick, runs))


def test_torsion(lamella, prm):
    run = lamella.solve(prm("torsion"), "Mesh/Refinements = 1", "Loading/Steps = 2")
    assert [step["t"] for step in run["steps"]] == [0.5, 1]
    for step in run["steps"]:
        end, k = boundary(step, "2"), 0.5 * step["t"]
        assert end["reaction_moment"][0] == approx(math.pi * k / 2, rel=2e-3)
        assert end["reaction_force"][0] == approx(-math.pi * k**2 / 4, rel=5e-3)


def test_a_moment_twists_a_rigid_plate(lamella):
    cylinder = ["Dimension = 3", "Mesh/Generator = cylinder", "Mesh/Arguments = 1 : 1", "Mesh/Refinements = 1"]
    plate = ["Boundary 2/Rigid = true", "Boundary 2/Displacement = 0; free; free", f"Boundary 2/Moment = {math.pi / 4}; 0; 0"]
    run = lamella.solve(RUBBER, *cylinder, "Boundary 1/Displacement = 0; 0; 0", *plate, "Output/Points = 1, 0.5, 0")
    assert run["points"][0]["displacement"] == approx([0, 0.5 * (math.cos(1) - 1), 0.5 * math.sin(1)], abs=1e-3)
    assert is_quick(run)


def test_cooks_membrane_and_quadratic_convergence(lamella, prm):
    run = lamella.solve(prm("cook_finite_strain"), "Solver/Compare with direct solver = true")
    assert 6.9083 < run["points"][0]["displacement"][1] < 1.01 * 6.9083
    assert run["error_vs_direct"] < 1e-7
    residuals = [step["residual"] for step in run["steps"][-1]["newton_history"]]
    assert len(residuals) <= 8
    assert all(after < max(10 * before**2, 1e-8) for before, after in zip(residuals, residuals[1:]))


def test_punched_block(lamella, prm):
    run = lamella.solve(prm("punched_block"))
    assert run["points"][0]["displacement"][2] == approx(-20.00, rel=0.01)
    assert is_quick(run) and max(step["iterations"] for step in run["steps"][-1]["newton_history"]) <= 30


def test_a_small_load_gives_the_linear_answer(lamella, prm):
    small = ["Boundary 1/Traction = 0; 1e-5", "Mesh/Refinements = 3", "Material/Model = { linear | neo-Hookean }"]
    linear, finite = lamella.study(prm("cook_finite_strain"), *small)
    assert "steps" not in linear
    assert finite["points"][0]["displacement"] == approx(linear["points"][0]["displacement"], rel=1e-5)


def test_elastica(lamella):
    # With P L^2 / EI = 3, the tip moves by -0.25442 and 0.60325 lengths. In plane stress, E = 3 G.
    force = ["Geometry = plane stress", "Boundary 1/Force = 0; 3 * 3/12 / 24^2", "Output/Points = 24, 0"]
    run = lamella.solve(STRIP, *force)
    assert run["points"][0]["displacement"] == approx([-0.25442 * 24, 0.60325 * 24], rel=0.01)
    assert is_quick(run)


def test_steel_turns_beside_rubber_without_strain(lamella):
    steel = ["Material steel/Where = x > 12", "Material steel/Young modulus = 2e5", "Material steel/Poisson ratio = 0.3"]
    moment = ["Boundary 1/Rigid = true", "Boundary 1/Moment = 4/12 * pi/2 / 12", "Output/Points = 14, 0; 24, 0"]
    run = lamella.solve(STRIP, "Material steel/Model = linear", *steel, *moment)
    near, far = (numpy.add(point["position"], point["displacement"]) for point in run["points"])
    assert numpy.linalg.norm(far - near) == approx(10, rel=1e-6)
    assert math.atan2(*(far - near)[::-1]) == approx(math.pi / 2, rel=0.05)
    assert boundary(run, "0")["reaction_moment"] == approx(-4 / 12 * math.pi / 2 / 12, rel=1e-5)


def test_a_loose_ring_inflates(lamella):
    a, b = 1.3, math.sqrt(4 + 1.3**2 - 1) / 2
    ring = ["Mesh/Generator = hyper_shell", "Mesh/Arguments = 0, 0 : 1 : 2 : 8 : true", "Mesh/Refinements = 2"]
    pressure = math.log(a / b) + (1 / b**2 - 1 / a**2) / 2
    run = lamella.solve(RUBBER, *ring, f"Boundary 0/Pressure = {pressure}", "Output/Points = 1, 0")
    assert run["points"][0]["displacement"] == approx([0.3, 0], abs=1e-4)


def test_a_periodic_layer_on_springs(lamella):
    sides = ["Mesh/Refinements = 1", "Boundary 0/Periodic with = 1", "Boundary 2/Slip = true", "Boundary 2/Spring = 4"]
    run = lamella.solve(RUBBER, *sides, "Boundary 3/Traction = 1.2; 0", "Output/Points = 0.5, 1")
    assert run["points"][0]["displacement"] == approx([1.2 / 4 + 1.2, 0], abs=1e-6)


def test_free_swelling_and_a_load_that_is_there_at_the_start(lamella):
    swelling = ["Dimension = 3", "Material/Free strain = 0.2 + 0.3*t", "Boundary 0, 2, 4/Slip = true", "Output/Points = 1, 1, 1"]
    run = lamella.solve(RUBBER, *swelling, "Loading/Steps = 2")
    assert [step["t"] for step in run["steps"]] == [0, 0.5, 1]
    assert [step["points"][0]["displacement"][2] for step in run["steps"]] == approx([0.2, 0.35, 0.5])
    assert run["points"][0]["von_mises_stress"] < 1e-7


SHELL = """\
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 2, 0, Pi/2, Pi/2}; Sphere(2) = {0, 0, 0, 1};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Mesh.MeshSizeMax = 0.6; Mesh.ElementOrder = 2;
"""


def test_tetrahedra_on_threads_and_ranks(lamella, gmsh):
    a, b = 1.4, (8 + 1.4**3 - 1) ** (1 / 3) / 2
    pressure = 2 / b + 1 / (2 * b**4) - 2 / a - 1 / (2 * a**4)
    shell = ["Dimension = 3", f"Mesh/File = {gmsh(SHELL, 'shell.msh')}", "Discretization/Element = automatic"]
    shell += ["Boundary cavity/Where = x^2 + y^2 + z^2 < 1.001", f"Boundary cavity/Pressure = {pressure}"]
    shell += [entry for k in "xyz" for entry in (f"Boundary {k}/Where = {k} < 1e-9", f"Boundary {k}/Slip = true")]
    shell += ["Output/Points = 1, 0, 0", "Solver/Schwarz/Coarse space = polynomial"]
    threads = lamella.solve(RUBBER, *shell, options=["-j", "2"])
    ranks = lamella.solve(RUBBER, *shell, ranks=2)
    assert threads["points"][0]["displacement"][0] == approx(0.4, rel=0.01)
    assert boundary(threads, "cavity")["applied_force"][0] == approx(pressure * math.pi * a**2 / 4, rel=0.01)
    assert ranks["points"][0]["displacement"] == approx(threads["points"][0]["displacement"], abs=1e-7)
    assert is_quick(ranks)


def test_stiff_fibres_take_up_the_load_from_rest(lamella):
    tissue = ["Material/Model = Holzapfel", "Material/Coefficients = 0.5; 500; 20", "Material/Fibres = 1, 0"]
    force = 1.1 - 1.1**-2 + 2 * 500 * 1.1 * 0.21 * math.exp(20 * 0.21**2)
    pull = ["Geometry = plane stress", "Boundary 0, 2/Slip = true", f"Boundary 1/Traction = {force}; 0", "Output/Points = 1, 1"]
    run = lamella.solve("", *tissue, "Material/Bulk modulus = infinite", "Mesh/Refinements = 1", *pull)
    assert run["points"][0]["stretches"][0] == approx(1.1)


def test_a_straight_column_is_unstable_above_eulers_load(lamella):
    euler = math.pi**2 / 4 * 3 / 12 / 24**2
    below, above = lamella.study(STRIP, "Geometry = plane stress", f"Boundary 1/Force = {{ {-0.95 * euler} | {-1.05 * euler} }}; 0")
    assert not below["notes"] and "unstable" in above["notes"][0]
