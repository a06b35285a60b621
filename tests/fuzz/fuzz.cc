// libFuzzer's entry for all of Lamella's parsers. FUZZ_TARGET picks one. Each
// may accept its input or throw an InputError, and nothing else.

#include <lamella/app/case_parameters.h>
#include <lamella/base/exceptions.h>
#include <lamella/formats/mesh_file.h>
#include <lamella/mesh/fields.h>
#include <lamella/parameters/data_grid.h>
#include <lamella/parameters/files.h>

using namespace Lamella::internal;

namespace
{
  void
  parse(const std::string &target, const std::string &bytes)
  {
    if (target == "expression")
      Expression({bytes, "here"},
                 Symbols(3, {"a = 2", "here"}))({0.1, 0.2, 0.3});
    else if (target == "parameters")
      {
        // An include would read files of this machine.
        if (canonical(decode_text(bytes)).find("clude") != std::string::npos)
          return;
        const Study study = read_cases(parse_parameter_text(bytes, "case.prm"));
        CaseParameters scratch;
        study.resolved_text(scratch.declarations);
        parameters_of(study, study.size() - 1);
      }
    else if (target == "table")
      DataGrid(DataTable(bytes), bytes.size() % 2 + 2, "", "T")
        .value({0.1, 0.2, 0.3}, false);
    else
      {
        const unsigned int dimension = bytes.size() % 2 + 2;
        parse_mesh(bytes,
                   dimension,
                   bytes.size() % 4 < 2 ? Simplices::split : Simplices::keep);
        MeshParameters parameters;
        parameters.file   = {"mesh", "here"};
        parameters.fields = {{{"T", "here"}, {}, {}}};
        load_fields(
          parameters,
          parse_mesh(bytes, dimension, Simplices::keep, parameters.fields))
          .at("T")({0.1, 0.2, 0}, nullptr);
      }
  }
} // namespace


extern "C" int
LLVMFuzzerTestOneInput(const char *data, const std::size_t size)
{
  static const char *const target = std::getenv("FUZZ_TARGET");
  try
    {
      parse(target != nullptr ? target : "mesh", {data, size});
    }
  catch (const Lamella::InputError &)
    {}
  return 0;
}
