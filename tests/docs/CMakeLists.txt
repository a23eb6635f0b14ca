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
foreach(page guide audit contributing)
  tenure_example(${page}.cc docs/${page}.md "" tenure::audit)
endforeach()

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
