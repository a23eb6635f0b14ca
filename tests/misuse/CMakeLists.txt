# Compiling each mistake of misuse.cc must give this message, and no other error. g++ 16 indents the
# errors that only explain another.
function(tenure_misuse mistake message)
  string(TOLOWER misuse_${mistake} name)
  add_library(${name} OBJECT EXCLUDE_FROM_ALL misuse.cc)
  target_compile_definitions(${name} PRIVATE ${mistake})
  set_target_properties(${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_link_libraries(${name} PRIVATE tenure::tenure)
  add_test(NAME ${name} COMMAND sh -c
    "\"$0\" --build \"$1\" --target ${name} 2>&1 | sed -n 's/^[^ ].*error:/The compiler says:/p'"
    ${CMAKE_COMMAND} ${PROJECT_BINARY_DIR})
  set_tests_properties(${name} PROPERTIES RESOURCE_LOCK build_directory
    PASS_REGULAR_EXPRESSION "${message}" FAIL_REGULAR_EXPRESSION "says:.*says:")
endfunction()

tenure_misuse(UNHASHABLE_KEY "either AbslHashValue or std::hash")
tenure_misuse(IMMOVABLE_VALUE "wrap one that cannot in a unique_ptr")
tenure_misuse(GET_OF_MOVE_ONLY "use pin or pin_or_load instead")
tenure_misuse(WRONG_LOADER "a loader must return the value or an Item")
tenure_misuse(NO_CODEC "give one in SnapshotOptions")
tenure_misuse(LAZY_ASYNC_LOADER "an asynchronous loader returns nothing")
tenure_misuse(HASH_WITH_STATE "must take its keys, and hold no state")

# These mistakes compile, and are pointed out once when the program runs.
add_executable(notices notices.cc)
target_link_libraries(notices PRIVATE tenure::tenure)
function(tenure_notice mistake message)
  add_test(NAME notice_${mistake} COMMAND notices ${mistake})
  set_tests_properties(notice_${mistake} PROPERTIES
    PASS_REGULAR_EXPRESSION "^${message}It ran to its end")
endfunction()

tenure_notice(view_key "tenure: a cache has std::string_view keys[^\n]*\n")
tenure_notice(no_capacity "tenure: a cache stores nothing[^\n]*\n")
tenure_notice(none "")
