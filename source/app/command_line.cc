#include <lamella/app/command_line.h>
#include <lamella/app/parameter_reference.h>
#include <lamella/base/exceptions.h>

#include <deal.II/base/config.h>

namespace Lamella::internal
{
  namespace
  {
    constexpr const char *help = R"(Usage: lamella [options] FILE.prm

Solves almost incompressible elasticity and Stokes flow. For several ranks,
start it with mpirun.

  --set "Solver/Schwarz/Overlap = 2"      override one entry; may be repeated
  -j N                                    threads per process (default: the
                                          cores this process may use)
  --validate                              check the file and its mesh, solve nothing
  --print-parameters[=prm|json|markdown]  list all entries
  --help, --version

Exit status: 0 solved, 1 the run failed, 2 bad input.
)";

    unsigned int
    thread_count(const std::string &text)
    {
      const auto n = to_integer(text);
      if (!n || *n < 1 || *n > 4096)
        throw InputError(
          "The option -j needs a number of threads from 1 to 4096, not " +
          quote(text) + ".");
      return *n;
    }
  } // namespace


  CommandLine::CommandLine(const std::vector<std::string> &arguments)
  {
    for (std::size_t i = 0; i < arguments.size() && !answer; ++i)
      {
        const std::string &argument = arguments[i];
        const std::string  option   = argument.rfind("-j", 0) == 0 ?
                                        "-j" :
                                        argument.substr(0, argument.find('='));
        const auto         value    = [&]() {
          if (argument.size() > option.size())
            return argument.substr(option.size() +
                                   (argument[option.size()] == '=' ? 1 : 0));
          if (++i == arguments.size())
            throw InputError("The option " + option + " needs a value.");
          return arguments[i];
        };

        if (argument == "--help" || argument == "-h")
          answer = help;
        else if (argument == "--version")
          answer = concat("Lamella ",
                          LAMELLA_VERSION,
                          " (deal.II ",
                          DEAL_II_PACKAGE_VERSION,
                          ")\n");
        else if (option == "--print-parameters")
          answer = parameter_reference(argument == option ? "prm" : value());
        else if (argument == "--validate")
          validate_only = true;
        else if (option == "--set")
          overrides.push_back(value());
        else if (option == "-j")
          threads = thread_count(value());
        else if (argument.rfind('-', 0) == 0)
          throw InputError(concat("There is no option ",
                                  quote(argument),
                                  ". Did you mean ",
                                  nearest_match(option,
                                                {"--set",
                                                 "--validate",
                                                 "--print-parameters",
                                                 "--help",
                                                 "--version",
                                                 "-j"}),
                                  "?"));
        else if (file.empty())
          file = argument;
        else
          throw InputError("Give one parameter file, not both " + quote(file) +
                           " and " + quote(argument) + ".");
      }
    if (file.empty() && !answer)
      throw InputError("No parameter file is given. Usage: lamella [options] "
                       "FILE.prm; see --help.");
  }
} // namespace Lamella::internal
