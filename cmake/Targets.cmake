# Sources are compiled in a few large units, so that Eigen and gRPC are parsed once for each.

# terrafix_find_at_least(PACKAGE VERSION). Given a version, some packages refuse later ones too.
macro(terrafix_find_at_least package oldest)
  find_package(${package} REQUIRED CONFIG)
  if(${package}_VERSION VERSION_LESS ${oldest})
    message(FATAL_ERROR "terrafix needs ${package} ${oldest} or later, not ${${package}_VERSION}")
  endif()
endmacro()

# Glue spends its time in libraries, so it trades optimization for a shorter build.
function(terrafix_mark_glue target)
  target_compile_options(${target} PRIVATE -O1)
endfunction()

# terrafix_unit(TARGET folders...) adds the folders' sources to the target, as one unit.
function(terrafix_unit target)
  list(TRANSFORM ARGN APPEND /*.cc OUTPUT_VARIABLE patterns)
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  target_sources(${target} PRIVATE ${sources})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # Highway includes a kernel once for each instruction set, so that has to stand alone.
  list(FILTER sources EXCLUDE REGEX "_kernel[.]cc$")
  string(MAKE_C_IDENTIFIER ${ARGV1} name)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
endfunction()

# terrafix_library(NAME [GLUE] [PUBLIC deps...] [PRIVATE deps...]) makes terrafix_NAME.
function(terrafix_library name)
  cmake_parse_arguments(ARG "GLUE" "" "PUBLIC;PRIVATE" ${ARGN})
  add_library(terrafix_${name} STATIC)
  target_include_directories(terrafix_${name} PUBLIC ${PROJECT_SOURCE_DIR}/server)
  target_link_libraries(terrafix_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  if(ARG_GLUE OR TERRAFIX_SANITIZE) # a sanitized -O2 takes minutes a unit
    terrafix_mark_glue(terrafix_${name})
  endif()
endfunction()

# terrafix_test(NAME deps...) makes the GoogleTest program NAME_test from the current folder.
function(terrafix_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  add_executable(${name}_test ${sources})
  set_target_properties(${name}_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(${name}_test PRIVATE -O0)
  target_include_directories(${name}_test PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name}_test PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
  add_test(NAME ${name} COMMAND ${name}_test)
endfunction()
