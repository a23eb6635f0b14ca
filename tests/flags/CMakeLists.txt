# Programs that are built with other flags than the library was.

string(REGEX MATCH sanitize sanitized "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_RELEASE}")

add_executable(without_exceptions without_exceptions.cc)
target_compile_options(without_exceptions PRIVATE -O0 -fno-exceptions)
if(NOT sanitized)  # UndefinedBehaviorSanitizer reads the type information of every virtual call.
  target_compile_options(without_exceptions PRIVATE -fno-rtti)
endif()
target_link_libraries(without_exceptions PRIVATE tenure::tenure)
add_test(NAME without_exceptions COMMAND without_exceptions)

if(CMAKE_CROSSCOMPILING)
  return()
endif()

# The program must fail, and print `message` and no report of a race.
function(tenure_expect_end name message program)
  add_test(NAME ${name} COMMAND sh -c "ulimit -c 0; \"$@\" 2>&1; echo \"Status $?\"" sh
    $<TARGET_FILE:${program}> ${ARGN})
  set_tests_properties(${name} PROPERTIES PASS_REGULAR_EXPRESSION "${message}.*Status [1-9]"
    FAIL_REGULAR_EXPRESSION "WARNING: ThreadSanitizer")
endfunction()

tenure_expect_end(without_exceptions_policy "unknown policy 'lur'" without_exceptions policy)
tenure_expect_end(without_exceptions_lifetime "a lifetime is NaN" without_exceptions lifetime)
tenure_expect_end(without_exceptions_loader "returned 0 values for 1 keys" without_exceptions loader)
tenure_expect_end(without_exceptions_future "([Bb]roken|destructed)" without_exceptions future)

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT sanitized)
  add_executable(sanitized_alone sanitized_alone.cc)
  target_compile_options(sanitized_alone PRIVATE -O0 -fsanitize=thread)
  target_link_options(sanitized_alone PRIVATE -fsanitize=thread)
  target_link_libraries(sanitized_alone PRIVATE tenure::tenure)
  add_test(NAME sanitized_alone_unshared COMMAND sanitized_alone unshared)
  foreach(call get put)
    tenure_expect_end(sanitized_alone_${call} "^tenure: [^\n]*-fsanitize=thread[^\n]*\n" sanitized_alone ${call})
  endforeach()
  add_test(NAME sanitized_alone_allowed COMMAND sanitized_alone get)
  set_tests_properties(sanitized_alone_allowed PROPERTIES PASS_REGULAR_EXPRESSION "It ran to its end"
    ENVIRONMENT TENURE_ALLOW_FALSE_RACES=1)
endif()
