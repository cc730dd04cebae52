cmake_minimum_required(VERSION 3.25)
include(cmake/Version.cmake)
project(terrafix VERSION ${TERRAFIX_VERSION} LANGUAGES C CXX
        DESCRIPTION "Places lidar scans in aerial surveys and DEMs, without GPS")

option(TERRAFIX_TESTS "Build the tests and the benchmarks" OFF)
set(TERRAFIX_SANITIZE "" CACHE STRING "Value of -fsanitize=, such as address,undefined")

include(cmake/Settings.cmake)
include(cmake/Targets.cmake)

add_subdirectory(proto)
add_subdirectory(client/cpp)
add_subdirectory(server)
include(cmake/Package.cmake)

if(TERRAFIX_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
