# What the suites and the benchmarks share.
add_library(terrafix_test_support STATIC generated_maps.cc)
target_include_directories(terrafix_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(terrafix_test_support PUBLIC terrafix_simulation terrafix_wire)
