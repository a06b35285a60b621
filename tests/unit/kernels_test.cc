#include <lamella/base/exceptions.h>
#include <lamella/linear_algebra/block_operator.h>
#include <lamella/linear_algebra/sparse_cholesky.h>
#include <lamella/linear_algebra/tiled_factor.h>

#include <numeric>

#include "fixture.h"

namespace
{
  DenseMatrix
  random_matrix(const unsigned int rows,
                const unsigned int columns,
                const unsigned int seed)
  {
    DenseMatrix A(rows, columns);
    for (unsigned int j = 0; j < columns; ++j)
      for (unsigned int i = 0; i < rows; ++i)
        A(i, j) = uniform_random(seed, 1000 * i + j) - 0.5;
    return A;
  }

  /** Symmetric, with a dominant diagonal that is negative from row @p
   * n_positive on. */
  DenseMatrix
  quasi_definite(const unsigned int n,
                 const unsigned int n_positive,
                 const unsigned int bandwidth)
  {
    DenseMatrix A = random_matrix(n, n, n);
    for (unsigned int j = 0; j < n; ++j)
      {
        for (unsigned int i = 0; i < j; ++i)
          A(i, j) = A(j, i) = j - i > bandwidth ? 0 : A(j, i);
        A(j, j) = (j < n_positive ? 1. : -1.) * (bandwidth + 1);
      }
    return A;
  }

  double
  distance_from_identity(const DenseMatrix &A, const DenseMatrix &B)
  {
    double distance = 0;
    for (unsigned int i = 0; i < A.rows(); ++i)
      for (unsigned int j = 0; j < B.columns(); ++j)
        {
          double sum = i == j ? -1 : 0;
          for (unsigned int k = 0; k < A.columns(); ++k)
            sum += A(i, k) * B(k, j);
          distance += std::abs(sum);
        }
    return distance / A.rows();
  }

  TEST(Kernels, InvertMatricesOfAnySize)
  {
    for (unsigned int n = 1; n < 130; n += 1 + n / 8)
      {
        const DenseMatrix A       = quasi_definite(n, 2 * n / 3, n);
        DenseMatrix       inverse = A;
        invert(inverse);
        EXPECT_LT(distance_from_identity(A, inverse), 1e-13) << n;
      }
  }

  TEST(Kernels, LeaveOutADependentUnknown)
  {
    const DenseMatrix B = random_matrix(9, 10, 1);
    DenseMatrix       A = transposed_product(B, B);
    invert(A);
    for (unsigned int i = 0; i < 10; ++i)
      EXPECT_TRUE(A(i, 9) == 0 && A(9, i) == 0 && (i == 9 || A(i, i) > 0));
  }

  TEST(Kernels, MultiplyWithInterleavedMatrices)
  {
    for (unsigned int n = 1; n < 50; n += 1 + n / 4)
      {
        // The last lane stays empty.
        const DenseMatrix   X = random_matrix(panel_width, n, 1);
        DenseMatrix         expected(panel_width, n), Y(panel_width, n);
        std::vector<double> M(interleaved_index(n, 0));
        for (unsigned int l = 0; l + 1 < panel_width; ++l)
          {
            const DenseMatrix A = quasi_definite(n, l * n / panel_width, 3 * l);
            for (unsigned int i = 0; i < n; ++i)
              for (unsigned int j = 0; j < n; ++j)
                {
                  M[interleaved_index(std::max(i, j), std::min(i, j)) + l] =
                    A(i, j);
                  expected(l, i) += A(i, j) * X(l, j);
                }
          }
        const auto entries = [n](const DenseMatrix &A) {
          return std::vector<double>(A.column(0), A.column(n));
        };
        kernels().multiply_interleaved(M.data(), n, X.column(0), Y.column(0));
        EXPECT_LT(relative_error(entries(Y), entries(expected)), 1e-14) << n;
      }
  }

  TEST(Kernels, SolveWithSparseFactorsInBothPrecisions)
  {
    for (const unsigned int n : {1, 7, 64, 150})
      for (const FactorStorage storage : {FactorStorage::for_many_columns,
                                          FactorStorage::compact,
                                          FactorStorage::compact_single})
        {
          const DenseMatrix A = quasi_definite(n, n, 20);
          SymmetricEntries  entries(n);
          for (unsigned int j = 0; j < n; ++j)
            for (unsigned int i = j; i < std::min(n, j + 21); ++i)
              entries.add(i, j, A(i, j));
          DenseMatrix X = leading_polynomials(n, n);
          SparseCholesky(entries, storage).solve(X);
          EXPECT_LT(distance_from_identity(A, X),
                    storage == FactorStorage::compact_single ? 1e-6 : 1e-13)
            << n;
        }
  }

  TEST(Kernels, SolveWithTiledFactorsInEachPrecision)
  {
    for (unsigned int n = 1; n < 200; n += 1 + n / 3)
      for (const auto &[precision, tolerance] :
           {std::pair(Precision::full, 1e-13),
            {Precision::single, 1e-6},
            {Precision::half, 3e-3}})
        {
          // A band and a last row.
          DenseMatrix A = quasi_definite(n, n / 2, 11);
          for (unsigned int j = 0; j + 12 < n; ++j)
            A(n - 1, j) = A(j, n - 1) = 0.1;
          TiledMatrix tiled;
          tiled.reinit(n);
          const auto for_entries = [&](const auto &visit) {
            for (unsigned int j = 0; j < n; ++j)
              for (unsigned int i = j; i < n; ++i)
                if (A(i, j) != 0)
                  visit(i, j);
          };
          for_entries([&](const unsigned int i, const unsigned int j) {
            tiled.connect(std::vector{j, i});
          });
          tiled.close();
          for_entries([&](const unsigned int i, const unsigned int j) {
            tiled(i, j) = A(i, j);
          });
          EXPECT_LE(tiled.n_tiles(), padded(n) / 2);
          EXPECT_LT(tiled.factorize(), 2);

          Arena             arena;
          const TiledFactor factor(tiled, precision, arena);
          DenseMatrix       X = leading_polynomials(n, n);
          for (unsigned int j = 0; j < n; ++j)
            factor.solve(X.column(j));
          EXPECT_LT(distance_from_identity(A, X), tolerance) << n;
        }
  }

  TEST(Kernels, KeepElevenBitsInHalfPrecision)
  {
    const std::vector<double>
      values  = {0, 1, -2.5, 1 + 0x1p-10, 1 + 0x1p-12, 0.1, -65504, 0x1p-14},
      rounded = {0, 1, -2.5, 1 + 0x1p-10, 1, 0x1.998p-4, -65504, 0x1p-14};
    std::array<std::uint16_t, 8> stored{};
    kernels(Precision::half).store(values.data(), 8, stored.data());
    const double        one = 1;
    std::vector<double> y(8);
    kernels(Precision::half).multiply(stored.data(), 8, 1, &one, y.data());
    EXPECT_EQ(y, rounded);
  }

  TEST(Kernels, FactorizeBlocksInAGivenOrder)
  {
    // Overlapping blocks along a ring. The last unknown is left out, and one
    // block has an unknown twice.
    constexpr unsigned int n = 60, size = 7;
    Lists<unsigned int>    blocks;
    for (unsigned int first = 0; first < n; first += 3)
      {
        for (unsigned int i = 0; i < size; ++i)
          blocks.values.push_back((first + i) % (n + 1));
        blocks.starts.push_back(blocks.values.size());
      }
    blocks.values[1] = blocks.values[4];
    std::vector<unsigned int> order(n);
    for (unsigned int i = 0; i < n; ++i)
      order[i] = 7 * i % n;

    for (const FactorStorage storage :
         {FactorStorage::for_many_columns, FactorStorage::compact})
      {
        const DenseMatrix block = quasi_definite(size, size, size);
        OrderedMatrix     matrix(blocks, order);
        DenseMatrix       A(n + 1, n + 1);
        A(n, n) = 1;
        for (unsigned int b = 0; b < blocks.size(); ++b)
          {
            matrix.add(b, block, 1 + b);
            for (unsigned int i = 0; i < size * size; ++i)
              if (const unsigned int row = blocks[b][i / size],
                  column                 = blocks[b][i % size];
                  row < n && column < n)
                A(row, column) += (1 + b) * block(i / size, i % size);
          }
        DenseMatrix X = leading_polynomials(n + 1, n + 1);
        SparseCholesky(std::move(matrix), storage).solve(X);
        EXPECT_LT(distance_from_identity(A, X), 1e-13);
      }
  }

  TEST(Kernels, MultiplyWithATriangle)
  {
    for (unsigned int n = 1; n < 60; ++n)
      {
        const DenseMatrix A = quasi_definite(n, n / 2, n),
                          x = random_matrix(n, 1, n), expected = product(A, x);
        std::vector<double> triangle, y(padded(n), 1);
        for (unsigned int i = 0; i < n; ++i)
          triangle.insert(triangle.end(), A.column(i), A.column(i) + i + 1);
        triangle.resize(triangle.size() + 8, 1e300);
        kernels().multiply_triangle(triangle.data(), n, x.column(0), y.data());
        EXPECT_LT(relative_error(y, {expected.column(0), expected.column(1)}),
                  1e-14)
          << n;
      }
  }

  TEST(Kernels, ApplyBlocksAsTheirSum)
  {
    constexpr unsigned int size = 500;
    for (unsigned int seed = 0; seed < 12; ++seed)
      {
        const unsigned int rows     = 1 + scramble(seed) % 100,
                           columns  = 1 + scramble(seed + 50) % 100,
                           n_blocks = 1 + 9 * seed;
        const std::array<DenseMatrix, 2> matrices = {
          random_matrix(rows, columns, seed),
          random_matrix(rows, columns, seed + 50)};
        std::vector<unsigned int> indices(size);
        std::iota(indices.begin(), indices.end(), 0);

        std::vector<BlockOperator::Block> blocks;
        DenseMatrix                       sum(size, size);
        for (unsigned int b = 0; b < n_blocks; ++b)
          {
            const auto &block = blocks.emplace_back(
              BlockOperator::Block{&matrices[b % 7 / 6],
                                   1. + b,
                                   &indices[3 * std::size_t(b)],
                                   &indices[scramble(b) % 400]});
            for (unsigned int j = 0; j < columns; ++j)
              for (unsigned int i = 0; i < rows; ++i)
                sum(block.rows[i], block.columns[j]) +=
                  block.scale * (*block.matrix)(i, j);
          }

        const DenseMatrix x = random_matrix(size, 1, seed);
        for (const bool transposed : {false, true})
          {
            std::vector<double> y(size);
            BlockOperator(blocks, size, transposed)
              .add(y.data(), x.column(0), 1);
            const DenseMatrix expected =
              transposed ? transposed_product(sum, x) : product(sum, x);
            EXPECT_LT(relative_error(
                        y, {expected.column(0), expected.column(0) + size}),
                      1e-13)
              << "seed " << seed;
          }
      }
  }

  TEST(Kernels, GiveThePreconditionerInSinglePrecisionToSixDigits)
  {
    for (const unsigned int d : {2, 3})
      {
        std::vector<std::vector<double>> results;
        for (const std::string precision : {"automatic", "double"})
          {
            const Fixture       fixture(d,
                                  {concat("Mesh/Refinements = ", 5 - d),
                                         "Material/Viscosity = 1e21 * (1 + x*y)",
                                         "Boundary 1/Pressure = 0",
                                         "Solver/Schwarz/Precision = " + precision});
            std::vector<double> r = random_vector(fixture.system(), 1);
            fixture.make_schwarz()->apply(results.emplace_back(r.size()).data(),
                                          r.data());
          }
        EXPECT_LT(relative_error(results[0], results[1]), 1e-6);
        EXPECT_GT(relative_error(results[0], results[1]), 0);
      }
  }

  TEST(IndexTypes, RefuseWhatTheyCannotNumber)
  {
    EXPECT_NO_THROW(check_index_range(1e9, 1));
    EXPECT_THROW(check_index_range(3e9, 1), Lamella::InputError);
    EXPECT_THROW(check_index_range(1e20, 1000000), Lamella::InputError);
  }
} // namespace
