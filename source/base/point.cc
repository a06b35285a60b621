#include <lamella/base/point.h>
#include <lamella/base/text.h>

#include <iomanip>

namespace Lamella::internal
{
  std::string
  to_text(const Point &x, const unsigned int dimension, const int digits)
  {
    std::vector<std::string> entries;
    for (unsigned int k = 0; k < dimension; ++k)
      entries.push_back(concat(std::setprecision(digits), x[k] + 0.));
    return "(" + join(entries, ", ") + ")";
  }
} // namespace Lamella::internal
