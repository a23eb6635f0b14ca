# Its CMake package would demand the web server and client too.
tenure_find_host(prometheus/collectable.h prometheus-cpp-core "prometheus-cpp (prometheus-cpp-dev)")
tenure_add_adapter(prometheus.cc)
target_include_directories(tenure_prometheus SYSTEM PUBLIC $<BUILD_INTERFACE:${host_include}>)
target_link_libraries(tenure_prometheus PUBLIC tenure::tenure ${host})
