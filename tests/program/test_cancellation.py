"""Small answers that are differences of large numbers."""

from pytest import approx


def test_an_iteration_finds_the_small_stress_of_a_swelling_body(lamella):
    """In the positive definite form, the load of a Free strain grows with lambda."""
    direct, iterated = lamella.study(
        "",
        "Mesh/Refinements = 3",
        "Material/Poisson ratio = 0.49999",
        "Material/Free strain = 0.01 * x^2",
        "Boundary 2/Displacement = 0; 0",
        "Solver/Formulation = {{ saddle point | positive definite }}",
        "Solver/Method = {{ direct | cg }}",
        "Solver/Schwarz/Variant = hybrid",
        "Output/Points = 0.3, 0.3; 0.8, 0.6",
    )
    pressures = [[point["pressure"] for point in run["points"]] for run in (direct, iterated)]
    assert pressures[1] == approx(pressures[0], rel=1e-5)


def test_the_energy_of_a_model_at_a_tiny_strain(lamella):
    # Simple shear by g has the energy G g^2 / 2.
    for shear in (1e-9, 1e-4):
        shearing = f"Boundary all/Displacement = {shear} * y; 0"
        run = lamella.solve("", "Mesh/Refinements = 1", "Material/Model = neo-Hookean", "Material/Shear modulus = 2", shearing)
        assert run["materials"][0]["strain_energy"] / shear**2 == approx(1, rel=1e-5)
