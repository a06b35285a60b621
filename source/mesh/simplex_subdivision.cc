#include <lamella/mesh/simplex_subdivision.h>

#include <string_view>

namespace Lamella::internal
{
  namespace
  {
    /**
     * The kinds of parts. The digits of a vertex are the coordinates in which
     * it exceeds a common base by one. The upright part comes first, then those
     * of an octahedron, and last the one that is upside down.
     */
    using Pattern = std::array<std::string_view, 4>;

    const std::vector<Pattern> triangles  = {{"0", "1", "2"},
                                             {"12", "02", "01"}};
    const std::vector<Pattern> tetrahedra = {{"0", "1", "2", "3"},
                                             {"01", "13", "12", "23"},
                                             {"03", "01", "02", "23"},
                                             {"01", "13", "23", "03"},
                                             {"01", "12", "02", "23"},
                                             {"023", "123", "013", "012"}};
  } // namespace


  std::vector<SubSimplex>
  subdivide_simplex(const unsigned int dimension, const unsigned int n)
  {
    std::vector<SubSimplex> parts;
    for (unsigned int z = 0; z < (dimension == 3 ? n : 1); ++z)
      for (unsigned int y = 0; y + z < n; ++y)
        for (unsigned int x = 0; x + y + z < n; ++x)
          for (const Pattern &pattern : dimension == 2 ? triangles : tetrahedra)
            if (const unsigned int used = x + y + z + pattern[0].size();
                used <= n)
              {
                SubSimplex &part = parts.emplace_back();
                for (unsigned int v = 0; v <= dimension; ++v)
                  {
                    part[v] = {n - used, x, y, z};
                    for (const char digit : pattern[v])
                      ++part[v][digit - '0'];
                  }
              }
    return parts;
  }
} // namespace Lamella::internal
