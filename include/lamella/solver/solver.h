#pragma once

#include <lamella/solver/linear_problem.h>
#include <lamella/solver/linear_solver.h>
#include <lamella/solver/linearization.h>

namespace Lamella::internal
{
  /** All that solves one problem, for any loads. */
  struct Solver
  {
    /** Collective. The matrices must be assembled. */
    explicit Solver(Problem &problem)
      : equations(problem)
      , linear(problem.model.is_linear() ?
                 std::make_unique<LinearProblem>(equations.freedoms) :
                 nullptr)
      , tangent(linear ? nullptr : std::make_unique<Linearization>(equations))
      , linear_solver(problem,
                      linear ? static_cast<LinearSystem &>(*linear) : *tangent)
    {}

    const Equations equations;

    /** One of the two is null. */
    const std::unique_ptr<LinearProblem> linear;
    const std::unique_ptr<Linearization> tangent;

    LinearSolver linear_solver;
  };
} // namespace Lamella::internal
