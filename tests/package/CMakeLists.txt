# Each test is the function of that name in scenarios.cmake.
string(JOIN , adapters ${TENURE_BUILT_ADAPTERS})
foreach(scenario installed packaged wrong_rocksdb)
  add_test(NAME package_${scenario} COMMAND ${CMAKE_COMMAND}
    -D SCENARIO=${scenario} -D WORK=${CMAKE_CURRENT_BINARY_DIR}/${scenario}
    -D TENURE_SOURCE=${PROJECT_SOURCE_DIR} -D TENURE_BUILD=${PROJECT_BINARY_DIR}
    -D HAS_AUDIT=${TENURE_BUILD_AUDIT} -D ADAPTERS=${adapters} -D GENERATOR=${CMAKE_GENERATOR}
    -D COMPILER=${CMAKE_CXX_COMPILER} -D ROCKSDB_VERSION=${TENURE_ROCKSDB_VERSION}
    -P ${CMAKE_CURRENT_SOURCE_DIR}/scenarios.cmake)
endforeach()

# Both install from the build directory, which writes a manifest there.
set_tests_properties(package_installed package_packaged PROPERTIES RESOURCE_LOCK build_directory)
