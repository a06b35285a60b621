#include <lamella/discretization/pressure_level.h>

namespace Lamella::internal
{
  PressureLevel::PressureLevel(const Problem        &problem,
                               const ClosedCavities &cavities)
    : problem(problem)
    , cavities(cavities)
    , areas(cavities.size())
  {
    const std::vector<BoundarySection> &sections =
      problem.model.boundaries.sections;
    for (unsigned int k = 0; k < sections.size(); ++k)
      if (sections[k].sets_pressure)
        add_faces(k);
  }


  void
  PressureLevel::add_faces(const unsigned int section)
  {
    const Model        &model = problem.model;
    const Communicator &comm  = problem.communicator();
    const Setting      &label = model.boundaries.sections[section].label;
    std::multimap<unsigned int, MeshEntity> entities;
    for (const MeshEntity &entity : model.geometry.mesh.select(label, false))
      if (model.is_face(entity.part))
        entities.emplace(entity.cell, entity);

    std::vector<double> own_areas(areas.size());
    bool                is_determined = false;
    for (unsigned int c = 0; c < problem.system.n_owned_cells; ++c)
      {
        const FineCell                  &cell = problem.cells[c];
        std::map<unsigned int, CellPart> parts;
        for (auto [i, end] = entities.equal_range(model.coarse_cell(cell.id));
             i != end;
             ++i)
          if (model.geometry.touches(cell, i->second.part) &&
              model.geometry.mesh.has_fine_cell(i->second, cell.id))
            parts[i->second.part.face_number()] = i->second.part;

        const unsigned int cavity = cavities.with_free_constant(c);
        is_determined =
          is_determined || (!parts.empty() && cavity == invalid_index);
        if (is_determined)
          break;
        for (const auto &[number, part] : parts)
          {
            faces.push_back({c, section, part});
            const CellValues values = problem.face_values(c, part);
            for (unsigned int q = 0; q < values.n_points(); ++q)
              own_areas[cavity] += norm(values.area(q, part));
          }
      }
    if (comm.any(is_determined))
      label.fail(
        "A Mean pressure needs a body that is closed and incompressible. "
        "Here the pressure is determined already, by an open boundary or by "
        "the bulk modulus. Remove the entry.");

    comm.sum(own_areas);
    if (*std::max_element(own_areas.begin(), own_areas.end()) == 0)
      label.fail("A Mean pressure needs faces that have an area.");
    for (unsigned int cavity = 0; cavity < areas.size(); ++cavity)
      {
        if (areas[cavity] > 0 && own_areas[cavity] > 0)
          label.fail("An earlier section gives this body a Mean pressure too. "
                     "Remove one.");
        areas[cavity] += own_areas[cavity];
      }
    is_given = true;
  }


  bool
  PressureLevel::leaves_a_constant() const
  {
    bool is_left = false;
    for (unsigned int c = 0; c < problem.system.n_owned_cells && !is_left; ++c)
      {
        const unsigned int cavity = cavities.with_free_constant(c);
        is_left = cavity != invalid_index && areas[cavity] == 0;
      }
    return problem.communicator().any(is_left);
  }


  template <typename Term>
  void
  PressureLevel::add_means(const Term &term, double *const x) const
  {
    std::vector<double> sums(areas.size());
    problem.communicator().all_or_none([&]() {
      for (const Face &face : faces)
        {
          const CellValues values = problem.face_values(face.cell, face.part);
          const std::vector<double> terms = term(face, values);
          for (unsigned int q = 0; q < terms.size(); ++q)
            sums[cavities.with_free_constant(face.cell)] +=
              terms[q] * norm(values.area(q, face.part));
        }
    });
    problem.communicator().sum(sums);

    for (std::size_t cavity = 0; cavity < sums.size(); ++cavity)
      sums[cavity] /= areas[cavity] > 0 ? areas[cavity] : 1;
    cavities.add_constants(sums, x);
  }


  std::vector<double>
  PressureLevel::correction(const Solution &solution) const
  {
    const auto lack = [&](const Face &face, const CellValues &values) {
      const std::vector<FieldValues> fields =
        solution.fields(face.cell, values);
      std::vector<double> terms(fields.size());
      for (unsigned int q = 0; q < terms.size(); ++q)
        terms[q] =
          problem.section(face.section).mean_pressure(values.positions[q]) -
          fields[q].pressure;
      return terms;
    };
    std::vector<double> x(problem.system.layout.n_owned());
    add_means(lack, x.data());
    return x;
  }


  void
  PressureLevel::normalize(double *const change) const
  {
    if (empty())
      return;
    const std::vector<double> ghosted =
      problem.with_ghosts({change, change + problem.system.layout.n_owned()});
    const auto excess = [&](const Face &face, const CellValues &values) {
      const Span<unsigned int> pressures = problem.system.pressures(face.cell);
      std::vector<double>      terms(values.n_points());
      for (unsigned int q = 0; q < terms.size(); ++q)
        for (unsigned int j = 0; j < pressures.size(); ++j)
          terms[q] -= problem.system.pressure_unit(face.cell, j) *
                      ghosted[pressures[j]] * values.pressures(q, j);
      return terms;
    };
    add_means(excess, change);
  }
} // namespace Lamella::internal
