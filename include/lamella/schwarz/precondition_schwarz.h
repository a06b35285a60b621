#pragma once

#include <lamella/base/exceptions.h>
#include <lamella/schwarz/variant.h>

#include <deal.II/base/subscriptor.h>
#include <deal.II/base/types.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/component_mask.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/vector_operation.h>

#ifdef DEAL_II_WITH_PETSC
#  include <petscmat.h>
#endif

#include <functional>
#include <memory>
#include <string>
#include <vector>

/** Overlapping Schwarz methods for almost incompressible elasticity and Stokes
 * flow. */
namespace Lamella
{
  /**
   * A multilevel overlapping Schwarz preconditioner for a matrix that you have
   * assembled yourself.
   *
   * @code
   * Lamella::PreconditionSchwarz preconditioner;
   * preconditioner.initialize(matrix, dof_handler, constraints);
   *
   * SolverGMRES<VectorType>::AdditionalData data;
   * data.right_preconditioning = true;
   * SolverGMRES<VectorType>(control, data).solve(matrix, x, b, preconditioner);
   * @endcode
   *
   * The first `dim` components of the element are the displacement or velocity,
   * all of one FE_Q or FE_SimplexP. A continuous or discontinuous pressure may
   * follow, and then further discontinuous fields. The method is quickest for
   * A, [A B^T; B -C] or [A B^T; -B C] with A symmetric and positive definite.
   * Other matrices, such as those of Oseen's equations or of finite strain, get
   * subdomains that are factorized with pivoting. The matrix has no face terms,
   * and is assembled with AffineConstraints::distribute_local_to_global(). Any
   * numbering of the degrees of freedom will do, and so will hanging nodes.
   *
   * The matrix may be a SparseMatrix, a BlockSparseMatrix or one of their
   * Trilinos or PETSc counterparts, with the vectors that go with it. The
   * triangulation may be serial or a parallel::distributed one; then all
   * functions are collective. MPI must be initialized also in a serial program.
   *
   * What is not supported is refused with an InputError that gives the reason.
   * No reference to any argument is kept. The class does not lock: do not apply
   * one object from several threads at once.
   */
  class PreconditionSchwarz : public dealii::Subscriptor
  {
  public:
    /** The type of a row's or column's index. */
    using size_type = dealii::types::global_dof_index;

    /** The coarse spaces. */
    enum class CoarseSpace
    {
      /** `q2` where it serves, and else `aggregation`, which is enriched
         where the modulus jumps. */
      automatic,
      /**
       * Q2 on the coarser levels of the mesh, with small patches round the
       * vertices. It needs quadrilaterals or hexahedra that are refined,
       * globally or locally. Elements of degree one keep that degree.
       */
      q2,
      /** Linear functions on the parts of a graph partition; for any mesh. */
      aggregation,
      /** One level only. The iterations grow with the number of subdomains. */
      none
    };

    /** The settings. The defaults suit SolverGMRES. */
    struct AdditionalData
    {
      /** SolverCG needs a symmetric one, and a matrix without a pressure. */
      Variant variant = Variant::multiplicative;

      /** See CoarseSpace. */
      CoarseSpace coarse_space = CoarseSpace::automatic;

      /**
       * The layers of cells added to each subdomain; zero for automatic. With
       * this or `subdomain_size` set, the subdomains are a graph partition.
       */
      unsigned int overlap = 0;

      /** The cells in a subdomain before it is extended; zero for automatic. */
      unsigned int subdomain_size = 0;

      /**
       * For one block of a larger system, its components; by default all. They
       * follow one another, and their unknowns are numbered in one range. The
       * matrix may be the block or the whole, and the vectors are the block's.
       */
      dealii::ComponentMask components = {};
    };

    /** An object that initialize() must be called on before use. */
    PreconditionSchwarz();

    /// @cond
    ~PreconditionSchwarz() override;
    PreconditionSchwarz(PreconditionSchwarz &&other) noexcept;
    PreconditionSchwarz &
    operator=(PreconditionSchwarz &&other) noexcept;
    PreconditionSchwarz(const PreconditionSchwarz &) = delete;
    PreconditionSchwarz &
    operator=(const PreconditionSchwarz &) = delete;
    /// @endcond

    /** Set up for a matrix. The constraints are closed, and know all locally
     * relevant lines. */
    template <typename MatrixType, int dim>
    void
    initialize(const MatrixType                        &matrix,
               const dealii::DoFHandler<dim>           &dof_handler,
               const dealii::AffineConstraints<double> &constraints,
               const AdditionalData                    &data)
    {
      analyze(dof_handler, constraints, data);
      update(matrix);
    }

    /** The same with the default settings. */
    template <typename MatrixType, int dim>
    void
    initialize(const MatrixType                        &matrix,
               const dealii::DoFHandler<dim>           &dof_handler,
               const dealii::AffineConstraints<double> &constraints)
    {
      initialize(matrix, dof_handler, constraints, AdditionalData());
    }

    /**
     * Set up again for new entries of the matrix, on the same mesh and with the
     * same constraints. The numbering is kept, and so are the patches and their
     * colors unless the new entries call for another method.
     */
    template <typename MatrixType>
    void
    update(const MatrixType &matrix)
    {
      factorize(matrix.m(), matrix.n(), [&](const size_type row, Row &entries) {
        read_row(matrix, row, 0, entries);
      });
    }

    /** Apply the preconditioner. It is the same linear operator in every call.
     */
    template <typename VectorType>
    void
    vmult(VectorType &dst, const VectorType &src) const
    {
      apply_to(dst, src, dealii::VectorOperation::insert);
    }

    /** Add the result of vmult() to @p dst. */
    template <typename VectorType>
    void
    vmult_add(VectorType &dst, const VectorType &src) const
    {
      apply_to(dst, src, dealii::VectorOperation::add);
    }

    /** The transpose. Only the symmetric variants have one; the others throw.
     */
    template <typename VectorType>
    void
    Tvmult(VectorType &dst, const VectorType &src) const
    {
      check_symmetric();
      vmult(dst, src);
    }

    /** The number of rows. */
    size_type
    m() const;

    /** The number of columns. */
    size_type
    n() const;

    /** The number of levels that were set up. */
    unsigned int
    n_levels() const;

    /** The number of subdomains on the finest level, on all ranks. */
    std::size_t
    n_subdomains() const;

    /** What was chosen on each level and why, in one line for people to read.
     */
    std::string
    description() const;

  private:
    template <typename Operator>
    friend struct SchwarzOperators;

    using Row = std::vector<std::pair<size_type, double>>;

    template <typename T, typename = void>
    struct HasBlocks : std::false_type
    {
    };

    template <typename T>
    struct HasBlocks<T, std::void_t<typename T::BlockType>> : std::true_type
    {
    };

    template <typename T, typename = void>
    struct IsTrilinos : std::false_type
    {
    };

    template <typename T>
    struct IsTrilinos<
      T,
      std::void_t<decltype(std::declval<const T &>().trilinos_matrix())>>
      : std::true_type
    {
    };

    template <typename T, typename = void>
    struct IsPetsc : std::false_type
    {
    };

    template <typename T>
    struct IsPetsc<T, std::void_t<decltype(std::declval<T &>().petsc_matrix())>>
      : std::true_type
    {
    };

    [[noreturn]] static void
    refuse_row()
    {
      throw InputError("The matrix is not compressed, or its rows are not "
                       "those that the DoFHandler gives this rank.");
    }

    template <typename MatrixType>
    static void
    read_row(const MatrixType &matrix,
             const size_type   row,
             const size_type   first_column,
             Row              &entries)
    {
      if constexpr (HasBlocks<MatrixType>::value)
        {
          const auto [block, index] =
            matrix.get_row_indices().global_to_local(row);
          for (unsigned int j = 0; j < matrix.n_block_cols(); ++j)
            read_row(matrix.block(block, j),
                     index,
                     matrix.get_column_indices().block_start(j),
                     entries);
        }
      else if constexpr (IsTrilinos<MatrixType>::value)
        {
          // The iterators would copy the next row too, which another rank may
          // own.
          const auto &crs     = matrix.trilinos_matrix();
          int         count   = 0;
          double     *values  = nullptr;
          int        *columns = nullptr;
          if (crs.ExtractMyRowView(
                crs.LRID(
                  static_cast<dealii::TrilinosWrappers::types::int_type>(row)),
                count,
                values,
                columns) != 0)
            refuse_row();
          for (int k = 0; k < count; ++k)
            entries.emplace_back(first_column + crs.GCID64(columns[k]),
                                 values[k]);
        }

#ifdef DEAL_II_WITH_PETSC
      else if constexpr (IsPetsc<MatrixType>::value)
        {
          // The iterators would search all empty rows that follow, in every
          // row.
          const auto [first, end]    = matrix.local_range();
          PetscInt           count   = 0;
          const PetscInt    *columns = nullptr;
          const PetscScalar *values  = nullptr;
          if (row < first || row >= end ||
              MatGetRow(matrix, row, &count, &columns, &values) != 0)
            refuse_row();
          for (PetscInt k = 0; k < count; ++k)
            entries.emplace_back(first_column + columns[k],
                                 PetscRealPart(values[k]));
          MatRestoreRow(matrix, row, &count, &columns, &values);
        }
#endif
      else
        for (auto entry = matrix.begin(row), end = matrix.end(row);
             entry != end;
             ++entry)
          entries.emplace_back(first_column + entry->column(), entry->value());
    }

    template <typename VectorType>
    void
    apply_to(
      VectorType                           &dst,
      const VectorType                     &src,
      const dealii::VectorOperation::values operation,
      const internal::SchwarzPart part = internal::SchwarzPart::whole) const
    {
      const std::vector<size_type> &rows = owned_rows(dst.size(), src.size());
      std::vector<double>           values(rows.size());
      for (std::size_t i = 0; i < rows.size(); ++i)
        values[i] = src(rows[i]);
      apply(values, part);
      for (std::size_t i = 0; i < rows.size(); ++i)
        if (operation == dealii::VectorOperation::add)
          dst(rows[i]) += values[i];
        else
          dst(rows[i]) = values[i];
      dst.compress(operation);
    }

    template <int dim>
    void
    analyze(const dealii::DoFHandler<dim>           &dof_handler,
            const dealii::AffineConstraints<double> &constraints,
            const AdditionalData                    &data);

    void
    factorize(size_type                                    n_rows,
              size_type                                    n_columns,
              const std::function<void(size_type, Row &)> &read);
    const std::vector<size_type> &
    owned_rows(size_type dst_size, size_type src_size) const;
    void
    apply(std::vector<double> &values, internal::SchwarzPart part) const;
    void
    check_parts() const;
    void
    check_symmetric() const;

    struct Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace Lamella
