find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(tenure_cli ${sources})
set_target_properties(tenure_cli PROPERTIES OUTPUT_NAME tenure)
tenure_compile_together(tenure_cli)
target_compile_definitions(tenure_cli PRIVATE TENURE_VERSION="${PROJECT_VERSION}")
target_link_libraries(tenure_cli
  PRIVATE tenure::audit absl::int128 absl::strings absl::time CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
