#include <lamella/coarse/aggregates.h>
#include <lamella/library/all_fields.h>
#include <lamella/patches/cell_shapes.h>
#include <lamella/patches/halo.h>

#include <numeric>

namespace Lamella::internal
{
  namespace
  {
    /** For each owned cell, the user's indices of its unknowns. */
    Lists<DofIndex>
    dofs_of_cells(const DofLayout &dofs)
    {
      const CellSystem           &system = *dofs.system;
      const std::vector<DofIndex> local =
        local_dofs(system.layout, dofs.owned_dofs);
      const std::size_t n_continuous =
                          dofs.pressure ? dofs.pressure->unit_mass.rows() : 0,
                        n_further = dofs.further.n_per_cell;

      Lists<DofIndex>       lists;
      std::vector<DofIndex> list;
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        {
          list.clear();
          for (const unsigned int i : system.unknowns[c])
            list.push_back(local[i]);
          for (std::size_t i = c * n_continuous; i < (c + 1) * n_continuous;
               ++i)
            for (const auto &[dof, weight] : dofs.pressure->terms[i])
              if (std::find(list.begin(), list.end(), dof) == list.end())
                list.push_back(dof);
          for (std::size_t i = c * n_further; i < (c + 1) * n_further; ++i)
            list.push_back(dofs.further.dofs[i]);
          lists.push_back(list);
        }
      return lists;
    }

    std::vector<Meaning>
    owned_meanings(const DofLayout &dofs)
    {
      const CellSystem    &system = *dofs.system;
      const unsigned int   d      = system.dimension;
      std::vector<Meaning> meanings;
      const std::size_t    n_displacements =
        dofs.owned_dofs.size() -
        dofs.elements.size() * dofs.element->n_pressures();
      for (unsigned int i = 0; i < n_displacements; ++i)
        meanings.push_back({i % d, 1, system.point_of(i - i % d)});
      for (unsigned int c = 0; c < system.n_owned_cells; ++c)
        for (unsigned int i = 0; i < dofs.element->n_pressures(); ++i)
          {
            const auto [x, y, z] = centre_of(system, c);
            meanings.push_back({d, dofs.element->constant()[i], {x, y, z}});
          }
      if (dofs.pressure)
        meanings.insert(meanings.end(),
                        dofs.pressure->meanings.begin(),
                        dofs.pressure->meanings.end());
      meanings.insert(meanings.end(),
                      dofs.further.meanings.begin(),
                      dofs.further.meanings.end());
      return meanings;
    }
  } // namespace


  AllFields::AllFields(const DofLayout &dofs)
    : cells(dofs.system->communicator(),
            dofs.system->dimension,
            dofs.owned_rows().size(),
            Topology::Basis::spanning_set)
    , owned_dofs(dofs.owned_rows())
    , meanings(owned_meanings(dofs))
  {
    const Lists<DofIndex>                      lists = dofs_of_cells(dofs);
    std::unordered_map<DofIndex, unsigned int> local(owned_dofs.size());
    for (unsigned int i = 0; i < owned_dofs.size(); ++i)
      local[owned_dofs[i]] = i;
    for (const auto &[dof, index] :
         dofs.ownership.find_foreign(cells.layout, owned_dofs, lists.values))
      local[dof] = cells.layout.insert(index);

    std::map<Fingerprint, unsigned int> known;
    std::vector<unsigned int>           unknowns;
    for (unsigned int c = 0; c < lists.size(); ++c)
      {
        const unsigned int n_own =
          dofs.element->n_pressures() + dofs.further.n_per_cell;
        Element     element;
        Fingerprint fingerprint;
        fingerprint.add(element.n_nodes = lists[c].size() - n_own);
        element.pressure_polynomials.reinit(n_own, 1);
        for (const unsigned int v : dofs.elements[c]->vertices)
          fingerprint.add(element.vertices.emplace_back(v * cells.dimension));

        Cell cell = dofs.system->cells[c];
        cell.matrix =
          known.try_emplace(fingerprint, known.size()).first->second;
        if (cell.matrix == cells.matrices.size())
          cells.matrices.push_back(
            {fingerprint,
             std::make_shared<Element>(std::move(element)),
             {},
             {}});

        unknowns.clear();
        for (const DofIndex dof : lists[c])
          unknowns.push_back(local.at(dof));
        cells.add_owned_cell(cell, unknowns);
      }
    cells.close();

    // The owned rows reach into the neighbors.
    std::vector<unsigned int> owned(lists.size());
    std::iota(owned.begin(), owned.end(), 0);
    complete_owned_vertices(cells);
    fetch_neighbors(cells, owned);
  }


  void
  AllFields::close()
  {
    meanings.resize(cells.layout.n_local());
    std::vector<double> values(meanings.size());
    const auto          share = [&](const auto &member_of) {
      std::transform(
        meanings.begin(), meanings.end(), values.begin(), member_of);
      cells.layout.update_ghosts(values.data());
      for (std::size_t i = 0; i < values.size(); ++i)
        member_of(meanings[i]) = values[i];
    };
    share([](Meaning &m) -> unsigned int & { return m.field; });
    share([](Meaning &m) -> double & { return m.constant; });
    for (unsigned int k = 0; k < cells.dimension; ++k)
      share([k](Meaning &m) -> double & { return m.position[k]; });
  }
} // namespace Lamella::internal
