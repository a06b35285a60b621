# tests/fuzz/run builds the fuzzer with Clang. This target keeps its entry compiling.
add_library(fuzz_entry OBJECT EXCLUDE_FROM_ALL fuzz.cc)
lamella_setup_target(fuzz_entry)
add_dependencies(test_programs fuzz_entry)
