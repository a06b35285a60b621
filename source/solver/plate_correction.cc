#include <lamella/solver/krylov.h>
#include <lamella/solver/plate_correction.h>

namespace Lamella::internal
{
  namespace
  {
    /** A response's error costs steps, not accuracy. This leaves room for a
     * plate on a layer that is far stiffer than the rest. */
    constexpr double response_reduction = 1e-6;

    /** If a response takes more, the method is poor and will be replaced. */
    constexpr unsigned int most_response_steps = 100;

    /** The inverse of a small symmetric matrix of any signs and scales. */
    DenseMatrix
    inverse_of(DenseMatrix S)
    {
      const unsigned int  n = S.rows();
      std::vector<double> scales(n, 1);
      for (unsigned int sweep = 0; sweep < 8; ++sweep)
        for (unsigned int j = 0; j < n; ++j)
          {
            double largest = 0;
            for (unsigned int i = 0; i < n; ++i)
              largest = std::max(largest, std::abs(S(i, j)));
            const double factor = largest > 0 ? 1 / std::sqrt(largest) : 1;
            scales[j] *= factor;
            for (unsigned int i = 0; i < n; ++i)
              {
                S(i, j) *= factor;
                S(j, i) *= factor;
              }
          }

      const std::vector<double> values = diagonalize(S);
      DenseMatrix               inverse(n, n);
      for (unsigned int k = 0; k < n; ++k)
        for (unsigned int j = 0; j < n && std::abs(values[k]) > 1e-14; ++j)
          for (unsigned int i = 0; i < n; ++i)
            inverse(i, j) +=
              scales[i] * S(i, k) / values[k] * S(j, k) * scales[j];
      return inverse;
    }


    /** All of its vectors are scaled. */
    class PlateCorrection
    {
    public:
      PlateCorrection(const ScaledSystem     &scaled,
                      const Operator         &M,
                      const Operator         &A,
                      const Freedoms         &freedoms,
                      const Freedoms::Plates &plates)
        : scaled(scaled)
        , M(M)
        , cavities(freedoms.problem, ClosedCavities::Plates::held)
      {
        for (const MovingPlate &plate : plates)
          for (const RigidMotion &motion : plate.modes)
            columns.push_back(response_to(plate, motion));
        for (const std::vector<double> &pressure :
             cavities.pressures_opened_in(freedoms.cavities))
          columns.push_back(as_unknowns(pressure));

        DenseMatrix S(columns.size(), columns.size());
        Vector      forces = scaled.zero_vector();
        for (unsigned int j = 0; j < columns.size(); ++j)
          {
            A.vmult(forces, columns[j]);
            for (unsigned int i = 0; i <= j; ++i)
              S(i, j) = S(j, i) = columns[i] * forces;
          }
        inverse = inverse_of(S);
      }

      void
      vmult(Vector &y, const Vector &r) const
      {
        M.vmult(y, inside(r));
        normalize(y);
        DenseMatrix loads(columns.size(), 1);
        for (unsigned int i = 0; i < columns.size(); ++i)
          loads(i, 0) = columns[i] * r;
        const DenseMatrix amounts = product(inverse, loads);
        for (unsigned int i = 0; i < columns.size(); ++i)
          y.add(amounts(i, 0), columns[i]);
      }

    private:
      /** What the body can bear of some forces while the plates are held. */
      Vector
      inside(Vector r) const
      {
        scaled.unscale(r);
        scaled.system.zero_fixed(r.begin());
        cavities.balance(r.begin());
        scaled.scale(r);
        return r;
      }

      void
      normalize(Vector &y) const
      {
        scaled.scale(y);
        cavities.normalize(y.begin());
        scaled.unscale(y);
      }

      Vector
      as_unknowns(const std::vector<double> &x) const
      {
        Vector y = scaled.zero_vector();
        std::copy(x.begin(), x.end(), y.begin());
        scaled.unscale(y);
        return y;
      }

      Vector
      response_to(const MovingPlate &plate, const RigidMotion &motion) const
      {
        Vector shape = scaled.zero_vector(), forces = scaled.zero_vector();
        plate.write(motion, shape.begin());
        scaled.unscale(shape);
        scaled.matrix().vmult(forces, shape);
        forces = inside(forces);

        Vector y = scaled.zero_vector();
        run_gmres(
          scaled.matrix(),
          M,
          y,
          forces,
          response_reduction * forces.l2_norm(),
          [](const std::vector<double> &residuals) {
            return residuals.size() < most_response_steps;
          },
          most_response_steps);
        normalize(y);
        y.sadd(-1, 1, shape);
        return y;
      }

      const ScaledSystem  &scaled;
      const Operator       M;
      const ClosedCavities cavities;
      std::vector<Vector>  columns;
      DenseMatrix          inverse;
    };
  } // namespace


  Operator
  with_plates(const ScaledSystem     &scaled,
              const Operator         &M,
              const Operator         &A,
              const Freedoms         &freedoms,
              const Freedoms::Plates &plates)
  {
    Operator result = M;
    if (std::all_of(plates.begin(), plates.end(), [](const MovingPlate &plate) {
          return plate.modes.empty();
        }))
      return result;
    const auto correction =
      std::make_shared<PlateCorrection>(scaled, M, A, freedoms, plates);
    result.vmult = [correction](Vector &y, const Vector &r) {
      correction->vmult(y, r);
    };
    result.vmult_add = nullptr;
    return result;
  }
} // namespace Lamella::internal
