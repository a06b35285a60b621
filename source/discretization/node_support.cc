#include <lamella/discretization/node_support.h>

namespace Lamella::internal
{
  Support::Equation
  Support::rest_of(Equation equation) const
  {
    // Twice, to be orthogonal also after a small angle.
    for (unsigned int i = 0; i < 2 * n; ++i)
      {
        const double overlap = dot(equation.direction, directions[i % n]);
        equation.direction   = equation.direction - directions[i % n] * overlap;
        equation.value -= overlap * values[i % n];
      }
    return equation;
  }


  bool
  Support::add(const Point &direction,
               const double value,
               const double tolerance)
  {
    const Equation rest   = rest_of({direction, value});
    const double   length = norm(rest.direction);
    if (length < tolerance)
      return false;
    directions[n] = rest.direction * (1 / length);
    values[n++]   = rest.value / length;
    return true;
  }


  void
  Support::approach(std::vector<Equation> equations, const double tolerance)
  {
    bool are_coupled = false;
    for (std::size_t j = 0; j < equations.size(); ++j)
      {
        equations[j] = rest_of(equations[j]);
        for (std::size_t i = 0; i < j; ++i)
          are_coupled |=
            dot(equations[i].direction, equations[j].direction) != 0;
      }

    // The eigenvectors of the normal equations uncouple them.
    if (are_coupled)
      {
        DenseMatrix V(3, 3);
        Point       data;
        for (const auto &[direction, value] : equations)
          {
            data += direction * value;
            for (unsigned int i = 0; i < 9; ++i)
              V(i / 3, i % 3) += direction[i / 3] * direction[i % 3];
          }
        const std::vector<double> squares = diagonalize(V);
        equations.clear();
        for (unsigned int j = 0; j < 3; ++j)
          if (const Point v(V(0, j), V(1, j), V(2, j)); squares[j] > 0)
            equations.push_back({v * std::sqrt(squares[j]),
                                 dot(v, data) / std::sqrt(squares[j])});
      }
    for (const auto &[direction, value] : equations)
      add(direction, value, tolerance);
  }


  void
  Support::complete(const Point &u, const unsigned int dimension)
  {
    for (unsigned int k = 0; k < dimension; ++k)
      if (add(unit_vector(k), 0, clear_angle))
        values[n - 1] = dot(directions[n - 1], u);
  }
} // namespace Lamella::internal
