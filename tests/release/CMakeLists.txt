find_package(Python3 REQUIRED COMPONENTS Interpreter)

set(here ${CMAKE_CURRENT_SOURCE_DIR})

# add_release_test(NAME SCRIPT [VARIABLE=value...])
function(add_release_test name script)
  add_test(NAME release_${name} COMMAND Python3::Interpreter -B ${here}/${script})
  set(environment TERRAFIX=$<TARGET_FILE:terrafix>
                  PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/cli:${here} ${ARGN})
  set_tests_properties(release_${name} PROPERTIES ENVIRONMENT "${environment}")
endfunction()

# The same with the installed Python client. add_python_test is from tests/python.
function(add_release_python_test name script)
  add_python_test(release_${name} ${PROJECT_BINARY_DIR}/python-venv/bin/python ${here}/${script}
                  ${here} ${PROJECT_SOURCE_DIR}/tests/python)
endfunction()

add_release_test(store store_test.py)
add_release_test(record record_test.py)
add_release_test(packages packages_test.py)
add_release_test(flags flags_test.py)
add_release_test(metrics metrics_test.py)
add_release_test(json json_test.py)
add_release_test(server server_test.py)
add_release_test(loadtest loadtest_test.py)
if(NOT TERRAFIX_SANITIZE) # its 700 scans would take minutes
  add_release_test(demo demo_test.py)
endif()
add_release_python_test(replay replay_test.py)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64) # elsewhere there is no wheel of rclpy
  add_release_python_test(ros_node ros_node_test.py)
endif()

foreach(release 0.1 0.2)
  foreach(program values calls)
    add_executable(release_${program}_${release} ${release}/client_${program}.cc)
    target_compile_options(release_${program}_${release} PRIVATE -O0)
    target_link_libraries(release_${program}_${release} PRIVATE terrafix::client)
  endforeach()
  add_test(NAME release_cpp_values_${release} COMMAND release_values_${release})
  add_release_test(cpp_calls_${release} ${release}/client_calls_test.py
                   CLIENT_CALLS=$<TARGET_FILE:release_calls_${release}>)
  add_release_python_test(python_client_${release} ${release}/python_client_test.py)
endforeach()
