#include <lamella/base/exceptions.h>
#include <lamella/parameters/files.h>

#include "fixture.h"

namespace
{
  double
  value_of(const std::string &text)
  {
    return Expression({text, "here"},
                      Symbols(2, {"a = 3, G = 2*a, g = max(1, 5)", "there"}))(
      Point(0.5, 2));
  }

  TEST(Expressions, MeanWhatPeopleWrite)
  {
    const std::vector<std::pair<std::string, double>> cases = {
      {"x**2", 0.25},
      {"-x^2", -0.25},
      {"2^3^2", 512},
      {"-(y - x)^2 - sqrt(y)^2", -4.25},
      {"y^(1 + y)^2", 512},
      {"(y)^2^3 + (y)^2e0 + (y)^20", 260 + 1048576},
      {"9/(1 + y)^2*max(-(y)^2, -5)", -4},
      {"SIN (Pi*X)", 1},
      {"pi", M_PI},
      {"G - g + A", 4},
      {".5e+1\t* y", 10},
      {"1.E2*x", 50},
      {"max(0,5*x)", 2.5},
      {"if(x < 1 && y >= 2, a, 0)", 3},
      {"x > 1 || y == 2 ? 7 : 8", 7},
      {"log(exp(y))", 2},
      {"2*-x", -1},
      {"a - -a", 6},
      {"pow(y,3)", 8}};
    for (const auto &[text, expected] : cases)
      EXPECT_DOUBLE_EQ(value_of(text), expected) << text;
  }

  TEST(Expressions, RefuseWhatWouldBeMisread)
  {
    for (const char *text :
         {"0,5*x",  "(0,5)*x",   "sin(0,5)",  "min(x, 0,5)", "x = 1", "2x",
          "1 000",  "1.000.000", "1 +",       "(x",          "x)",    "z",
          "rand()", "sqrt(-x)",  "1/(y - 2)", "1e999",       "50%",   "",
          " ",      "\t",        "sin"})
      EXPECT_THROW(value_of(text), Lamella::InputError) << text;
  }

  TEST(Text, SurvivesAnyEncoding)
  {
    for (unsigned int seed = 0; seed < 200; ++seed)
      {
        std::string bytes;
        for (unsigned int i = 0; i < seed % 23; ++i)
          bytes += static_cast<char>(scramble(100 * seed + i));
        const std::string text = decode_text(bytes);
        EXPECT_EQ(to_utf8(text), text) << "seed " << seed;

        const double number = std::ldexp(uniform_random(seed, 0) - 0.5,
                                         static_cast<int>(seed) - 100);
        EXPECT_EQ(to_number(exact_text(number)), number);
      }
    EXPECT_EQ(decode_text("caf\xe9 \x80\r\n"), "café €\n");
  }
} // namespace
