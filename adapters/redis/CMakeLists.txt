tenure_find_host(hiredis/hiredis.h hiredis "hiredis (libhiredis-dev)")
tenure_add_adapter(connection.cc link.cc redis.cc session.cc)
target_include_directories(tenure_redis SYSTEM PRIVATE ${host_include})
target_link_libraries(tenure_redis PUBLIC tenure::tenure PRIVATE absl::cleanup ${host})
