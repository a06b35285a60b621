
#include <numeric>

#include "peers.h"

using namespace Lamella::internal;

namespace
{
  /** The inverse of a cell's block of (1/(2 mu) + 1/lambda) M, in the units of
   * its pressure. */
  DenseMatrix
  inverse_schur_block(const Problem &problem, const unsigned int c)
  {
    const Material  &material = problem.materials[c];
    const double     unit     = problem.system.cells[c].pressure_unit;
    const CellValues values(problem.model.cell_table, problem.nodes_of(c));
    DenseMatrix      weighted = values.pressures;
    for (unsigned int j = 0; j < weighted.columns(); ++j)
      for (unsigned int q = 0; q < weighted.rows(); ++q)
        weighted(q, j) *= values.measure(q);
    DenseMatrix S = transposed_product(weighted, values.pressures);
    for (unsigned int j = 0; j < S.columns(); ++j)
      for (unsigned int i = 0; i < S.rows(); ++i)
        S(i, j) *=
          unit * unit / material.mu * (0.5 + 1 / material.carried_ratio());
    invert(S);
    return S;
  }

  class PetscPeer : public Peer
  {
  public:
    /** PETSc's options count unless there is an @p other solver for the
     * displacements. */
    PetscPeer(const Problem        &problem,
              const std::string    &options,
              std::unique_ptr<Peer> other)
      : system(problem.system)
      , blocks(problem, !other)
      , other(std::move(other))
    {
      if (blocks.A != nullptr)
        {
          check(PetscOptionsInsertString(nullptr, options.c_str()));
          check(PCCreate(system.communicator().get(), &pc));
          check(PCSetOperators(pc, blocks.A, blocks.A));
          check(PCSetFromOptions(pc));
        }
      check(MatCreateVecs(
        blocks.A != nullptr ? blocks.A : blocks.gradient, nullptr, &f));
      check(VecDuplicate(f, &u));
      check(VecDuplicate(f, &load));
      if (blocks.gradient == nullptr)
        return;
      check(MatCreateVecs(blocks.gradient, &p, nullptr));
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        {
          const DenseMatrix S = inverse_schur_block(problem, c);
          for (unsigned int j = 0; j < S.columns(); ++j)
            schur.insert(schur.end(), S.column(j), S.column(j) + S.rows());
        }
    }

    ~PetscPeer() override
    {
      PCDestroy(&pc);
      for (Vec *v : {&u, &f, &load, &p})
        VecDestroy(v);
    }

    PetscPeer(const PetscPeer &) = delete;
    PetscPeer &
    operator=(const PetscPeer &) = delete;

    void
    set_up() override
    {
      other ? other->set_up() : check(PCSetUp(pc));
    }

    // p = -S^-1 r_p, and then u = A^-1 (r_u - B^T p).
    void
    apply(double *x, double *r) override
    {
      check(VecPlaceArray(u, x));
      check(VecPlaceArray(f, r));
      if (p != nullptr)
        {
          const std::size_t m = system.tensor_element->n_pressures();
          double *const     y = x + blocks.n_displacements;
          for (std::size_t i = 0; i < schur.size() / m; ++i)
            y[i] = -std::inner_product(&schur[i * m],
                                       &schur[i * m] + m,
                                       r + blocks.n_displacements + i / m * m,
                                       0.);
          check(VecPlaceArray(p, y));
          check(MatMult(blocks.gradient, p, load));
          check(VecResetArray(p));
          check(VecAYPX(load, -1, f));
        }
      if (other)
        {
          double *entries = nullptr;
          check(VecGetArray(load, &entries));
          other->apply(x, entries);
          check(VecRestoreArray(load, &entries));
        }
      else
        check(PCApply(pc, p != nullptr ? load : f, u));
      check(VecResetArray(u));
      check(VecResetArray(f));
      system.zero_fixed(x);
    }

  private:
    const CellSystem     &system;
    PetscBlocks           blocks;
    std::unique_ptr<Peer> other;
    std::vector<double>   schur;
    PC                    pc = nullptr;
    Vec                   u = nullptr, f = nullptr, load = nullptr, p = nullptr;
  };
} // namespace


std::unique_ptr<Peer>
make_petsc_peer(const Problem &problem, const std::string &options)
{
  return std::make_unique<PetscPeer>(problem, options, nullptr);
}


std::unique_ptr<Peer>
make_block_peer(const Problem &problem, std::unique_ptr<Peer> for_displacements)
{
  return std::make_unique<PetscPeer>(problem, "", std::move(for_displacements));
}
