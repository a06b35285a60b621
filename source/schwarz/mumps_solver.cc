#include <lamella/base/memory_error.h>
#include <lamella/base/text.h>
#include <lamella/schwarz/direct_solver.h>

#include <dmumps_c.h>

#include <climits>
#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /**
     * The diagonal is moved away from zero by this much of its natural size.
     * That makes dependent basis functions and a free pressure harmless.
     */
    constexpr double relative_shift = 1e-12;

    /** The lower triangle of the owned cells' matrices, counted from one. */
    struct Entries
    {
      Entries() = default;

      explicit Entries(const CellSystem &system)
      {
        for (unsigned int i = 0; i < system.layout.n_owned(); ++i)
          if (system.fixed[i] != 0)
            add(
              system.layout.global_index(i), system.layout.global_index(i), 1);
        for (unsigned int c = 0; c < system.n_owned_cells; ++c)
          add_cell(system, c);
      }

      void
      add(const GlobalIndex row, const GlobalIndex column, const double value)
      {
        rows.push_back(static_cast<MUMPS_INT>(row + 1));
        columns.push_back(static_cast<MUMPS_INT>(column + 1));
        values.push_back(value);
      }

      void
      add_cell(const CellSystem &system, const unsigned int c)
      {
        const CellMatrix        &K        = system.matrix_of(c);
        const Span<unsigned int> unknowns = system.unknowns[c];
        const double             scale    = system.cells[c].scale;
        for (unsigned int j = 0; j < unknowns.size(); ++j)
          if (system.fixed[unknowns[j]] == 0)
            {
              const GlobalIndex column =
                system.layout.global_index(unknowns[j]);
              const double size = j < K.n_displacements() ?
                                    K.entries(j, j) :
                                    -K.schur_estimate(j - K.n_displacements());
              add(column,
                  column,
                  scale * (K.entries(j, j) + relative_shift * size));
              for (unsigned int i = j + 1; i < unknowns.size(); ++i)
                if (K.entries(i, j) != 0 && system.fixed[unknowns[i]] == 0)
                  add(system.layout.global_index(unknowns[i]),
                      column,
                      scale * K.entries(i, j));
            }
      }

      std::vector<MUMPS_INT> rows, columns;
      std::vector<double>    values;
    };


    /** MUMPS refuses an empty matrix, which a level below one with all its
     * nodes fixed has. */
    struct NoUnknowns : DirectSolver
    {
      void
      solve(double * /*x*/, double * /*b*/) const override
      {}
    };


    /**
     * MUMPS is called directly, since Amesos would factorize the matrix as an
     * unsymmetric one and gather the vectors on one rank.
     */
    class MumpsSolver : public DirectSolver
    {
    public:
      explicit MumpsSolver(const CellSystem &system)
        : layout(system.layout)
      {
        mumps.comm_fortran = MPI_Comm_c2f(layout.communicator().get());
        mumps.par          = 1;
        mumps.sym          = 2;
        run(Job::initialize);
      }

      ~MumpsSolver() override
      {
        // An exception of this rank alone must reach whoever ends the job. To
        // finish is collective, and would wait for ever.
        if (std::uncaught_exceptions() == 0 || all_have_failed)
          run(Job::finish);
      }
      MumpsSolver(const MumpsSolver &) = delete;
      MumpsSolver &
      operator=(const MumpsSolver &) = delete;

      void
      factorize(const CellSystem &system)
      {
        for (const int stream : {1, 2, 3, 4})
          control(stream) = 0;
        control(18)   = 3;    // The matrix is distributed,
        control(20)   = 10;   // and so are the right-hand side
        control(21)   = 1;    // and the solution.
        mumps.cntl[0] = 1e-5; // Delay few pivots.

        Entries entries;
        on_all_or_none([&]() { entries = Entries(system); });
        mumps.n       = static_cast<MUMPS_INT>(layout.n_global());
        mumps.nnz_loc = static_cast<MUMPS_INT8>(entries.values.size());
        mumps.irn_loc = entries.rows.data();
        mumps.jcn_loc = entries.columns.data();
        mumps.a_loc   = entries.values.data();
        check(run(Job::analyze));

        // Delayed pivots need more room than the analysis foresees.
        const auto lacks_room = [](const int status) {
          return status == -8 || status == -9 || status == -17 || status == -20;
        };
        int status = run(Job::factorize);
        while (lacks_room(status) && control(14) < 2000)
          {
            control(14) = 2 * control(14) + 20;
            status      = run(Job::factorize);
          }
        check(status);

        on_all_or_none([&]() {
          rows.resize(layout.n_owned());
          std::iota(rows.begin(), rows.end(), layout.first_owned() + 1);
          solution.resize(std::max(mumps.info[22], 1));
          solution_rows.resize(solution.size());
        });
      }

      void
      solve(double *x, double *b) const override
      {
        const std::size_t length = solution_rows.size();
        mumps.nrhs               = 1;
        mumps.nloc_rhs           = static_cast<MUMPS_INT>(rows.size());
        mumps.lrhs_loc           = mumps.nloc_rhs;
        mumps.irhs_loc           = rows.data();
        mumps.rhs_loc            = b;
        mumps.lsol_loc           = static_cast<MUMPS_INT>(length);
        mumps.isol_loc           = solution_rows.data();
        mumps.sol_loc            = solution.data();
        check(run(Job::solve));

        Mail mail;
        for (MUMPS_INT i = 0; i < mumps.info[22]; ++i)
          {
            const GlobalIndex row     = solution_rows[i] - 1;
            Message          &message = mail[layout.owner(row)];
            message.put(row);
            message.put(solution[i]);
          }
        for (auto &[rank, message] :
             layout.communicator().exchange(std::move(mail)))
          while (!message.at_end())
            {
              const unsigned int i = layout.find(message.get<GlobalIndex>());
              x[i]                 = message.get<double>();
            }
      }

    private:
      enum class Job
      {
        finish     = -2,
        initialize = -1,
        analyze    = 1,
        factorize  = 2,
        solve      = 3
      };

      int
      run(const Job job) const
      {
        mumps.job = static_cast<MUMPS_INT>(job);
        dmumps_c(&mumps);
        return mumps.infog[0];
      }

      MUMPS_INT &
      control(const int number)
      {
        return mumps.icntl[number - 1];
      }

      void
      on_all_or_none(const std::function<void()> &work)
      {
        all_have_failed = true;
        layout.communicator().all_or_none(work);
        all_have_failed = false;
      }

      /** MUMPS gives all ranks the same status. */
      void
      check(const int status) const
      {
        all_have_failed = status < 0;
        if (status == -5 || status == -7 || status == -13 || status == -19)
          throw MemoryError(
            "The memory has run out in the direct solver MUMPS. "
            "Use more levels or a coarser mesh.");
        if (status < 0)
          throw RunError(
            concat("The direct solver MUMPS stopped with error ",
                   status,
                   status == -10 ? ": the matrix is singular." : "."));
      }

      const Layout                  &layout;
      mutable DMUMPS_STRUC_C         mumps{};
      mutable std::vector<MUMPS_INT> rows, solution_rows;
      mutable std::vector<double>    solution;
      mutable bool                   all_have_failed = false;
    };
  } // namespace


  std::unique_ptr<DirectSolver>
  factorize_with_mumps(const CellSystem &system)
  {
    int has_mpi = 0;
    MPI_Initialized(&has_mpi);
    if (has_mpi == 0)
      throw InputError(
        "The coarse solver needs MPI. Create a "
        "dealii::Utilities::MPI::MPI_InitFinalize "
        "object at the start of main(), also in a serial program.");
    if (system.layout.n_global() >= INT_MAX)
      throw InputError("The direct solver cannot number more than 2^31 "
                       "unknowns. Use more levels.");

    if (system.layout.n_global() == 0)
      return std::make_unique<NoUnknowns>();

    auto solver = std::make_unique<MumpsSolver>(system);
    solver->factorize(system);
    return solver;
  }
} // namespace Lamella::internal
