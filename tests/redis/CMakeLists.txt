file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(redis_test ${sources})
tenure_reuse_headers(redis_test)
tenure_compile_tests_together(redis_test)
target_include_directories(redis_test PRIVATE ${PROJECT_SOURCE_DIR}/adapters)
target_link_libraries(redis_test PRIVATE test_main tenure::redis)
target_compile_definitions(redis_test PRIVATE TENURE_EXAMPLE="$<TARGET_FILE:example_redis>"
  TENURE_MANUAL="${PROJECT_SOURCE_DIR}/docs/redis.md")
add_dependencies(redis_test example_redis)

add_test(NAME redis COMMAND redis_test)
set(with_server ${CMAKE_CURRENT_SOURCE_DIR}/with_server $<TARGET_FILE:redis_test>)
add_test(NAME redis_8 COMMAND ${with_server} TENURE_REDIS_8)
add_test(NAME redis_valkey COMMAND ${with_server} TENURE_VALKEY valkey-server)
set_tests_properties(redis_8 redis_valkey PROPERTIES SKIP_RETURN_CODE 77)
# They mostly wait for servers, so they start first and not when a core would be left idle.
set_tests_properties(redis redis_8 redis_valkey PROPERTIES COST 300)
