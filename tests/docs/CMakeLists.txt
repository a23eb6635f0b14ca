# Makes the program example_<name>, of that file name, from a page or one of its sections.
function(tenure_example file page section library)
  cmake_path(GET file STEM name)
  set(extract ${CMAKE_CURRENT_SOURCE_DIR}/extract.cmake)
  add_custom_command(OUTPUT ${file} VERBATIM
    COMMAND ${CMAKE_COMMAND} -DPAGE=${PROJECT_SOURCE_DIR}/${page} -DSECTION=${section}
            -DOUTPUT=${file} -P ${extract}
    DEPENDS ${PROJECT_SOURCE_DIR}/${page} ${extract})
  add_executable(example_${name} ${file})
  target_compile_options(example_${name} PRIVATE -UNDEBUG -O0)
  target_link_libraries(example_${name} PRIVATE ${library})
  if(NOT name STREQUAL redis)  # The adapter's tests run that one, as they have a server.
    add_test(NAME example_${name} COMMAND example_${name})
  endif()
endfunction()

tenure_example(readme.cc README.md "" tenure::tenure)
tenure_example(guide.cc docs/guide.md "" tenure::audit)

# Builds a program of docs/examples, which must print `expected` when given any further arguments.
function(tenure_whole_example name library expected)
  add_executable(example_${name} ${PROJECT_SOURCE_DIR}/docs/examples/${name}.cc)
  target_compile_options(example_${name} PRIVATE -O0)
  target_link_libraries(example_${name} PRIVATE ${library})
  add_test(NAME example_${name} COMMAND example_${name} ${ARGN})
  set_tests_properties(example_${name} PROPERTIES PASS_REGULAR_EXPRESSION "${expected}"
    FAIL_REGULAR_EXPRESSION "Sanitizer|runtime error")
endfunction()

tenure_whole_example(memoize tenure::tenure "^6171 takes 261 steps. 5000 results are cached")
tenure_whole_example(own_policy tenure::audit "^Evicted: 2.*\nclock ")
tenure_whole_example(audit_log tenure::audit "^11 requests for 5 keys.*bytes: 5 misses"
  ${PROJECT_SOURCE_DIR}/docs/examples/access.log)
tenure_whole_example(service tenure::tenure "^900 found and 100 unknown, with 10 queries")
target_include_directories(example_service SYSTEM PRIVATE ${TENURE_BOOST_INCLUDE_DIR})
target_compile_options(example_service PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)

foreach(section LevelDB RocksDB SQLite Prometheus)
  string(TOLOWER ${section} adapter)
  if(TARGET tenure::${adapter})
    tenure_example(${adapter}.cc docs/adapters.md ${section} tenure::${adapter})
  endif()
endforeach()
if(TARGET tenure::redis)
  tenure_example(redis.cc docs/redis.md "" tenure::redis)
endif()
if(TARGET tenure::c)
  tenure_example(c.c docs/adapters.md C tenure::c)
endif()
