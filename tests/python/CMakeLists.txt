# The package is tested as users get it: built, and installed into a virtual environment.
set(venv ${PROJECT_BINARY_DIR}/python-venv)
add_test(NAME python_install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install.sh ${venv})
set_tests_properties(python_install PROPERTIES FIXTURES_SETUP python_client)

function(add_python_test name interpreter script)
  add_test(NAME ${name} COMMAND ${interpreter} -B ${script})
  set(path ${PROJECT_SOURCE_DIR}/tests/cli ${ARGN})
  list(JOIN path : path)
  set_tests_properties(${name} PROPERTIES
    FIXTURES_REQUIRED python_client
    TIMEOUT 600
    ENVIRONMENT "TERRAFIX=$<TARGET_FILE:terrafix>;PYTHONPATH=${path}")
endfunction()

file(GLOB scripts CONFIGURE_DEPENDS *_test.py)
if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64) # there is no wheel of rclpy
  list(FILTER scripts EXCLUDE REGEX "/node_([a-z_]+_)?test[.]py$")
endif()
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  string(REPLACE _test "" name python_${name})
  add_python_test(${name} ${venv}/bin/python ${script})
endforeach()

# The oldest gRPC, Protobuf and NumPy that the package allows are Debian's.
foreach(name calls stream packing parity)
  add_python_test(python_${name}_on_debian /usr/bin/python3
                  ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py ${venv}/package-alone)
endforeach()
