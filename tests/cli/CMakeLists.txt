find_package(Python3 REQUIRED COMPONENTS Interpreter)

file(GLOB scripts CONFIGURE_DEPENDS *_test.py)
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  string(REPLACE _test "" name cli_${name})
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${script})
  set(environment TERRAFIX=$<TARGET_FILE:terrafix> TERRAFIX_BUILD=${PROJECT_BINARY_DIR}
                  TERRAFIX_SANITIZE=${TERRAFIX_SANITIZE} CXX=${CMAKE_CXX_COMPILER})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}")
endforeach()
