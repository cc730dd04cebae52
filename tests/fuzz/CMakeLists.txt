add_library(terrafix_fuzz_targets STATIC record.cc seeds.cc targets.cc)
set_target_properties(terrafix_fuzz_targets PROPERTIES UNITY_BUILD ON)
target_compile_options(terrafix_fuzz_targets PRIVATE -O0)
target_include_directories(terrafix_fuzz_targets PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(terrafix_fuzz_targets
  PUBLIC absl::status
  PRIVATE terrafix_test_support terrafix_laz_files terrafix_station terrafix_proto terrafix_wire
          terrafix::client)

add_executable(mutation_test mutation_test.cc)
target_compile_options(mutation_test PRIVATE -O0)
target_link_libraries(mutation_test PRIVATE terrafix_fuzz_targets GTest::gtest_main)
add_test(NAME mutation COMMAND mutation_test)

if(TERRAFIX_SANITIZE MATCHES fuzzer-no-link)
  # Optimizing instrumented Eigen takes minutes, so only the parser that computes is optimized.
  target_compile_options(terrafix_laz PRIVATE -O1)
  add_executable(fuzzer fuzzer.cc)
  target_link_libraries(fuzzer PRIVATE terrafix_fuzz_targets)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
