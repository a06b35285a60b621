#include <lamella/base/exceptions.h>
#include <lamella/solver/parameters.h>

namespace Lamella::internal
{
  namespace
  {
    void
    declare_schwarz(Declarations &d, SchwarzSettings &s, bool &has_overlap)
    {
      using Subdomains = SchwarzSettings::Subdomains;
      using Coarse     = SchwarzSettings::Coarse;
      using Interior   = SchwarzSettings::Interior;

      d.enter("Solver/Schwarz");
      d.add_choice<Variant>(
        "Variant",
        s.variant,
        {{"multiplicative", Variant::multiplicative},
         {"additive", Variant::additive},
         {"hybrid", Variant::hybrid},
         {"symmetric multiplicative", Variant::symmetric_multiplicative},
         {"restricted additive", Variant::restricted_additive}},
        "How the local and the coarse corrections are combined.");
      d.add_integer(
        "Levels",
        s.levels,
        "automatic",
        1,
        30,
        "1 has no coarse space. With more, the last level is solved directly.");
      d.add_choice<Subdomains>(
        "Subdomains",
        s.subdomains,
        {{"automatic", Subdomains::automatic},
         {"coarse cells", Subdomains::coarse_cells},
         {"vertex patches", Subdomains::vertex_patches},
         {"graph partition", Subdomains::graph_partition}},
        "Coarse cells are the paper's choice. A vertex patch is the cells "
        "round a vertex.");
      d.add_integer("Subdomain size",
                    s.subdomain_size,
                    "automatic",
                    1,
                    1000000,
                    "The cells in a part of a graph partition, for the "
                    "subdomains and for the spaces other than Q2.");
      d.add_integer("Overlap",
                    s.overlap,
                    "1",
                    1,
                    10000,
                    "The layers of cells added to a subdomain. A vertex patch "
                    "is a vertex with one layer.");
      auto &assign = d.sections.back().entries.back().assign;
      assign       = [read = assign, &has_overlap](const Setting &setting) {
        read(setting);
        has_overlap = true;
      };
      d.add_integer(
        "Pressure space",
        s.pressure_space,
        "automatic",
        1,
        3,
        "The paper's versions. 1: zero mean. 2: zero mean, and zero in the "
        "outermost cells. 3: zero in the outermost cells.");
      d.add_choice<Coarse>(
        "Coarse space",
        s.coarse_space,
        {{"automatic", Coarse::automatic},
         {"Q2", Coarse::q2},
         {"aggregation", Coarse::aggregation},
         {"adaptive", Coarse::adaptive},
         {"polynomial", Coarse::polynomial},
         {"GDSW", Coarse::gdsw}},
        "Q2 needs a refined mesh. Aggregation works on any "
        "mesh, and adaptive also for any contrast. "
        "Polynomial is for vertex patches on any mesh. GDSW is harmonic in "
        "large subdomains, and suits any mesh and element.");
      d.add_choice<Interior>(
        "Q2 interior",
        s.q2_interior,
        {{"automatic", Interior::automatic},
         {"P1", Interior::linear_pressure},
         {"Q0", Interior::constant_pressure},
         {"harmonic", Interior::harmonic}},
        "The inside of a Q2 coarse cell: polynomials with one of the paper's "
        "two pressures, or a solution of the equations. "
        "Automatic is harmonic under vertex patches, and else as in the "
        "paper.");
      d.add_choice<Ordering>("Ordering",
                             s.ordering,
                             {{"colored", Ordering::colored},
                              {"lexicographic", Ordering::lexicographic}},
                             "The order of a multiplicative sweep. "
                             "Lexicographic leaves little to do in parallel.");
      d.add_integer("Sweeps",
                    s.sweeps,
                    "automatic",
                    1,
                    100,
                    "The multiplicative sweeps for each coarse correction.");
      d.add_choice<bool>(
        "Precision",
        s.allow_single,
        {{"automatic", true}, {"double", false}},
        "Automatic stores local solvers in single or half precision "
        "where that is safe, except on coarse cells.");
    }
  } // namespace


  void
  SolverParameters::declare(Declarations &d)
  {
    d.enter("Solver");
    d.add_choice<Formulation>(
      "Formulation",
      formulation,
      {{"saddle point", Formulation::saddle_point},
       {"positive definite", Formulation::positive_definite}},
      "The positive definite form eliminates the pressure cell by cell. It "
      "needs a Poisson ratio below 0.5.");
    d.add_choice<Method>("Method",
                         method,
                         {{"gmres", Method::gmres},
                          {"cg", Method::cg},
                          {"direct", Method::direct}},
                         "CG needs the positive definite form and a symmetric "
                         "variant, and estimates the condition number.");
    d.add("Tolerance",
          "1e-8",
          "a number between 0 and 1",
          "The relative residual to reach.",
          [this](const Setting &setting) {
            tolerance = number_of(setting);
            if (tolerance <= 0 || tolerance >= 1)
              setting.fail("The value must be between 0 and 1.");
          });
    d.add_integer("Maximum iterations",
                  maximum_iterations,
                  "1000",
                  1,
                  100000000,
                  "The run fails if these do not reach the tolerance.");
    d.add_choice<Load>(
      "Right-hand side",
      load,
      {{"physical", Load::physical},
       {"random", Load::random},
       {"random solution", Load::random_solution}},
      "Random has entries from [0, 1) on the displacement rows; random "
      "solution is the matrix times such a vector.");
    d.add_integer("Random seed",
                  seed,
                  "1",
                  0,
                  1000000000,
                  "For the random right-hand sides.");
    d.add_switch("Compare with direct solver",
                 compare,
                 false,
                 "Also solve directly, and report the relative difference.");
    declare_schwarz(d, schwarz, has_overlap);
  }


  bool
  SolverParameters::is_automatic() const
  {
    return method == Method::gmres && schwarz.is_automatic();
  }


  void
  SolverParameters::check() const
  {
    using S = SchwarzSettings;
    if (method == Method::direct)
      return;

    const bool saddle_point = formulation == Formulation::saddle_point;
    if (method == Method::cg && saddle_point)
      throw InputError("Solver/Method = cg needs a positive definite matrix, "
                       "but the saddle point formulation is "
                       "indefinite. Set Solver/Method = gmres, or "
                       "Solver/Formulation = positive definite.");
    if (method == Method::cg && !is_symmetric(schwarz.variant))
      throw InputError("Solver/Method = cg needs a symmetric preconditioner, "
                       "but the multiplicative and restricted "
                       "additive variants are not symmetric. Set Solver/Method "
                       "= gmres, or Solver/Schwarz/Variant = "
                       "symmetric multiplicative, hybrid or additive.");
    if (saddle_point && schwarz.subdomains == S::Subdomains::vertex_patches &&
        schwarz.overlap == 1 && schwarz.pressure_space > 1)
      throw InputError("Pressure spaces 2 and 3 leave out the outermost cells "
                       "of a subdomain, which are all cells of a "
                       "vertex patch. Set Solver/Schwarz/Pressure space = 1, "
                       "or Solver/Schwarz/Overlap = 2.");
    if (!saddle_point && schwarz.coarse_space == S::Coarse::adaptive)
      throw InputError("The adaptive coarse space needs the shear term apart "
                       "from the volume term. Set "
                       "Solver/Formulation = saddle point, or choose another "
                       "Solver/Schwarz/Coarse space.");
  }
} // namespace Lamella::internal
