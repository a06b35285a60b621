#include "peers.h"

// FROSch is only headers, and takes minutes to compile, so it is an option.
#ifdef LAMELLA_WITH_FROSCH

#  include <Teuchos_DefaultMpiComm.hpp>
#  include <Xpetra_MapFactory.hpp>
#  include <Xpetra_MatrixFactory.hpp>

// Each of FROSch's headers needs those above it, and does not include them.
// clang-format off
#  include <FROSch_Tools_def.hpp>
#  include <FROSch_GDSWPreconditioner_def.hpp>
// clang-format on

using namespace Lamella::internal;

namespace
{
  using Global      = long long;
  using Node        = KokkosClassic::DefaultNode::DefaultNodeType;
  using Map         = Xpetra::Map<int, Global, Node>;
  using Matrix      = Xpetra::Matrix<double, int, Global, Node>;
  using MultiVector = Xpetra::MultiVector<double, int, Global, Node>;

  /** One subdomain for each rank, with two layers of algebraic overlap. */
  class FroschPeer : public Peer
  {
  public:
    FroschPeer(const Problem &problem, std::string solver_name)
      : system(problem.system)
      , solver_name(std::move(solver_name))
    {
      const Layout &layout = system.layout;
      const auto    comm =
        Teuchos::rcp(new Teuchos::MpiComm<int>(system.communicator().get()));
      using Maps       = Xpetra::MapFactory<int, Global, Node>;
      const auto owned = Maps::Build(
        Xpetra::UseTpetra, layout.n_global(), layout.n_owned(), 0, comm);

      std::vector<Global> indices(layout.n_local());
      for (unsigned int i = 0; i < indices.size(); ++i)
        indices[i] = static_cast<Global>(layout.global_index(i));
      repeated =
        Maps::Build(Xpetra::UseTpetra,
                    Teuchos::OrdinalTraits<Xpetra::global_size_t>::invalid(),
                    Teuchos::ArrayView<const Global>(indices),
                    0,
                    comm);

      const PetscBlocks blocks(problem, true);
      matrix = Xpetra::MatrixFactory<double, int, Global, Node>::Build(
        owned, system.dimension == 2 ? 50 : 375);
      for (unsigned int i = 0; i < layout.n_owned(); ++i)
        {
          PetscInt        n       = 0;
          const PetscInt *columns = nullptr;
          const double   *values  = nullptr;
          check(MatGetRow(blocks.A,
                          static_cast<PetscInt>(indices[i]),
                          &n,
                          &columns,
                          &values));
          const std::vector<Global> wide(columns, columns + n);
          matrix->insertGlobalValues(
            indices[i],
            Teuchos::ArrayView<const Global>(wide),
            Teuchos::ArrayView<const double>(values, n));
          check(MatRestoreRow(blocks.A,
                              static_cast<PetscInt>(indices[i]),
                              &n,
                              &columns,
                              &values));
        }
      matrix->fillComplete();
      for (Teuchos::RCP<MultiVector> *v : {&in, &out})
        *v = Xpetra::MultiVectorFactory<double, int, Global, Node>::Build(owned,
                                                                          1);
    }

    void
    set_up() override
    {
      const auto settings           = Teuchos::rcp(new Teuchos::ParameterList);
      Teuchos::ParameterList &local = settings->sublist(
                               "AlgebraicOverlappingOperator"),
                             &coarse = settings->sublist("GDSWCoarseOperator");
      for (Teuchos::ParameterList *solver : {&local.sublist("Solver"),
                                             &coarse.sublist("ExtensionSolver"),
                                             &coarse.sublist("CoarseSolver")})
        solver->set("SolverType", "Amesos2").set("Solver", solver_name);
      gdsw =
        Teuchos::rcp(new FROSch::GDSWPreconditioner<double, int, Global, Node>(
          matrix, settings));
      gdsw->initialize(
        system.dimension, system.dimension, FROSch::NodeWise, 2, repeated);
      gdsw->compute();
    }

    void
    apply(double *x, double *r) override
    {
      std::copy_n(r, system.layout.n_owned(), in->getDataNonConst(0).get());
      gdsw->apply(*in, *out);
      std::copy_n(out->getData(0).get(), system.layout.n_owned(), x);
      system.zero_fixed(x);
    }

  private:
    const CellSystem         &system;
    std::string               solver_name;
    Teuchos::RCP<const Map>   repeated;
    Teuchos::RCP<Matrix>      matrix;
    Teuchos::RCP<MultiVector> in, out;
    Teuchos::RCP<FROSch::GDSWPreconditioner<double, int, Global, Node>> gdsw;
  };
} // namespace


std::unique_ptr<Peer>
make_frosch_peer(const Problem &problem, const std::string &solver)
{
  return std::make_unique<FroschPeer>(problem, solver);
}

#else

#  include <lamella/base/exceptions.h>

std::unique_ptr<Peer>
make_frosch_peer(const Lamella::internal::Problem & /*problem*/,
                 const std::string & /*solver*/)
{
  throw Lamella::InputError(
    "FROSch is not built. Configure with -DLAMELLA_FROSCH=ON.");
}

#endif
