# Each *_fuzzer.cc here defines what fuzzer.h declares, and becomes a program of that name.

# Counters without traced comparisons cost little, so the tests can share the libraries.
foreach(library tenure tenure_audit)
  target_compile_options(${library} PRIVATE -fsanitize-coverage=inline-8bit-counters,pc-table)
endforeach()

add_library(fuzzer_main OBJECT fuzzer.cc block_file.cc)
target_include_directories(fuzzer_main PUBLIC ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(fuzzer_main PUBLIC tenure::audit absl::strings)
target_compile_options(fuzzer_main INTERFACE -fsanitize=fuzzer)
target_link_options(fuzzer_main INTERFACE -fsanitize=fuzzer)

add_custom_target(fuzzers)
file(GLOB sources CONFIGURE_DEPENDS *_fuzzer.cc)
foreach(source ${sources})
  cmake_path(GET source STEM name)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} PRIVATE fuzzer_main)
  add_dependencies(fuzzers ${name})
endforeach()
