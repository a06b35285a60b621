#include <lamella/problem/assembly.h>
#include <lamella/problem/cell_equations.h>

namespace Lamella::internal
{
  void
  offer_quadrature_form(Problem &problem)
  {
    CellSystem         &system   = problem.system;
    const Communicator &comm     = problem.communicator();
    const auto          is_split = [](const Material &material) {
      return material.carried_ratio() != material.ratio;
    };
    if (problem.formulation != Formulation::saddle_point ||
        problem.model.fe.kind != ElementKind::q2_p1 || !system.axes.empty() ||
        problem.model.fe.axisymmetric || comm.any(!problem.springs.empty()) ||
        comm.any(std::any_of(
          problem.materials.begin(), problem.materials.end(), is_split)) ||
        4 * comm.count(system.matrices.size()) < problem.n_cells)
      return;

    const ShapeTable  &table = problem.model.cell_table;
    const unsigned int d     = system.dimension;
    QuadratureForm     form;
    for (const DenseMatrix &derivative : table.derivatives)
      form.derivatives =
        form.derivatives.rows() == 0 ?
          derivative.transposed() :
          side_by_side(form.derivatives, derivative.transposed());
    form.derivatives = form.derivatives.transposed();

    form.coefficients = [&problem, &table, d](const unsigned int   cell,
                                              std::vector<double> &numbers) {
      const CellValues values(table, normalized_nodes(problem, cell));
      numbers = {1 / problem.materials[cell].ratio};
      for (unsigned int q = 0; q < values.n_points(); ++q)
        {
          numbers.push_back(values.measure(q));
          for (unsigned int k = 0; k < d; ++k)
            for (unsigned int l = 0; l < d; ++l)
              numbers.push_back(values.duals[q][k][l]);
          for (unsigned int k = 0; k < d; ++k)
            numbers.push_back(values.pressures(q, k + 1));
        }
    };
    system.quadrature_form = std::make_shared<QuadratureForm>(std::move(form));
  }
} // namespace Lamella::internal
