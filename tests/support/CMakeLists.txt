# What the suites and the benchmarks share.
add_library(terrafix_test_support STATIC generated_maps.cc)
terrafix_unit(terrafix_test_support sites sensors)
target_include_directories(terrafix_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(terrafix_test_support PUBLIC terrafix_simulation terrafix_wire)

# The integrity benchmark, of which the suite of that name runs a small part.
add_library(terrafix_integrity STATIC)
terrafix_unit(terrafix_integrity integrity)
terrafix_unit(terrafix_integrity streams)
target_link_libraries(terrafix_integrity PUBLIC terrafix_test_support absl::str_format absl::strings)
