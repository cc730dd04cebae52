# Headers that the engine's suites share.
add_library(terrafix_test_support INTERFACE)
target_link_libraries(terrafix_test_support
  INTERFACE terrafix_geodata terrafix_simulation terrafix_wire)
