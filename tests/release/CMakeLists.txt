find_package(Python3 REQUIRED COMPONENTS Interpreter)

add_test(NAME release_store COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/store_test.py)
set_tests_properties(release_store PROPERTIES
  ENVIRONMENT "TERRAFIX=$<TARGET_FILE:terrafix>;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/cli")
