"""The bush in Taylor-Hood elements, which do not lock. Prints the tip's displacement and the iterations.

Usage: fenicsx_peer.py MESH amg|cholesky. The solver is GMRES with a block-triangular preconditioner: the pressure's mass matrix,
and for the displacements smoothed aggregation with the rigid motions, or MUMPS.
"""

import sys

import meshio
import numpy
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc

NU = 0.4999
MU, LAMBDA = 1 / (2 + 2 * NU), NU / (1 + NU) / (1 - 2 * NU)

DISPLACEMENT_SOLVERS = {
    "amg": "pc_type gamg, pc_gamg_coarse_eq_limit 2000, mg_levels_ksp_type richardson, mg_levels_ksp_max_it 1, mg_levels_pc_type sor",
    "cholesky": "pc_type cholesky, pc_factor_mat_solver_type mumps",
}


def rigid_motions(x: "numpy.typing.NDArray[numpy.float64]") -> object:
    fields = [numpy.broadcast_to(axis, x.shape) for axis in numpy.eye(3)] + [numpy.cross(axis, x) for axis in numpy.eye(3)]
    basis = numpy.linalg.qr(numpy.column_stack([field.ravel() for field in fields]))[0]
    return PETSc.NullSpace().create(vectors=[PETSc.Vec().createWithArray(column.copy(), bsize=3) for column in basis.T])


def main() -> None:
    data = meshio.read(sys.argv[1])
    cells = data.cells_dict["tetra10"][:, [0, 1, 2, 3, 9, 8, 5, 7, 6, 4]].astype(numpy.int64)
    body = mesh.create_mesh(MPI.COMM_SELF, cells, data.points, ufl.Mesh(ufl.VectorElement("Lagrange", ufl.tetrahedron, 2)))
    displacements, pressures = fem.VectorFunctionSpace(body, ("Lagrange", 2)), fem.FunctionSpace(body, ("Lagrange", 1))
    x = displacements.tabulate_dof_coordinates()
    clamp = [fem.dirichletbc(numpy.zeros(3), numpy.flatnonzero(x[:, 2] < 1e-9).astype(numpy.int32), displacements)]

    u, v = ufl.TrialFunction(displacements), ufl.TestFunction(displacements)
    p, q = ufl.TrialFunction(pressures), ufl.TestFunction(pressures)
    dx = ufl.dx(degree=4)
    shear = 2 * MU * ufl.inner(ufl.sym(ufl.grad(u)), ufl.sym(ufl.grad(v))) * dx
    matrix = fem.petsc.assemble_matrix_nest(fem.form([[shear, -p * ufl.div(v) * dx], [-ufl.div(u) * q * dx, -p * q / LAMBDA * dx]]), clamp)
    schur = fem.petsc.assemble_matrix(fem.form(-p * q * (0.5 / MU + 1 / LAMBDA) * dx))
    matrix.assemble()
    schur.assemble()
    load = fem.petsc.assemble_vector(fem.form(v[1] * dx))
    fem.petsc.set_bc(load, clamp)
    matrix.getNestSubMatrix(0, 0).setNearNullSpace(rigid_motions(x))

    options = PETSc.Options()
    options.insertString(
        "-ksp_type gmres -ksp_pc_side right -ksp_gmres_restart 300 -ksp_gmres_modifiedgramschmidt -ksp_rtol 1e-8"
        " -pc_fieldsplit_type schur -pc_fieldsplit_schur_fact_type upper -fieldsplit_p_ksp_type preonly -fieldsplit_p_pc_type sor"
        + "".join(f" -fieldsplit_u_{option}" for option in ["ksp_type preonly", *DISPLACEMENT_SOLVERS[sys.argv[2]].split(", ")])
    )
    solver = PETSc.KSP().create(MPI.COMM_SELF)
    solver.setOperators(matrix)
    solver.getPC().setType("fieldsplit")
    solver.getPC().setFieldSplitIS(*zip("up", matrix.getNestISs()[0]))
    solver.getPC().setFieldSplitSchurPreType(PETSc.PC.SchurPreType.USER, schur)
    solver.setFromOptions()

    b = PETSc.Vec().createSeq(matrix.getSize()[0])
    b.array[:load.getSize()] = load.array
    solution = b.duplicate()
    solver.solve(b, solution)
    if solver.getConvergedReason() <= 0:
        sys.exit("GMRES did not converge.")
    print(solution.array[3 * numpy.linalg.norm(x - (0.7, 0, 1.6), axis=1).argmin() + 1], solver.getIterationNumber())


if __name__ == "__main__":
    main()
