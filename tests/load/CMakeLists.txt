find_package(Python3 REQUIRED COMPONENTS Interpreter)

# These run the real program, with the fixtures of tests/cli.
foreach(name demo loadtest)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set(environment TERRAFIX=$<TARGET_FILE:terrafix> PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/cli)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}")
endforeach()
