# Each folder is one target, compiled as one unit: Eigen and gRPC are then parsed once a folder.

# Glue spends its time in libraries, so it trades optimization for a shorter build.
function(terrafix_mark_glue target)
  target_compile_options(${target} PRIVATE -O1)
endfunction()

# terrafix_check_includes(FOLDER allowed...) stops if a file in FOLDER includes from another folder.
# All targets share one include path, so the compiler would not notice.
function(terrafix_check_includes folder)
  list(JOIN ARGN "|" allowed)
  file(GLOB_RECURSE sources ${folder}/*.cc ${folder}/*.h)
  foreach(source ${sources})
    file(STRINGS ${source} includes REGEX "^#include \".*/")
    list(FILTER includes EXCLUDE REGEX "\"(${allowed})/")
    if(includes)
      message(FATAL_ERROR "${source} includes against the order of the folders: ${includes}")
    endif()
  endforeach()
endfunction()

# terrafix_check_type_names(FOLDER) stops if two headers under FOLDER define types of one name.
# The linker would silently use one type's std::vector code for the other.
function(terrafix_check_type_names folder)
  file(GLOB_RECURSE headers ${folder}/*.h)
  foreach(header ${headers})
    file(STRINGS ${header} lines REGEX "^(namespace|struct|class|enum class) [^;]* {")
    foreach(line ${lines})
      if(line MATCHES "^namespace ([a-z:]+)")
        set(namespace ${CMAKE_MATCH_1})
      elseif(line MATCHES "^(struct|class|enum class) ([A-Z][A-Za-z0-9]*) ")
        string(REPLACE :: . type ${namespace}::${CMAKE_MATCH_2})
        if(DEFINED home_of_${type})
          message(FATAL_ERROR "${header} and ${home_of_${type}} both define ${type}")
        endif()
        set(home_of_${type} ${header})
      endif()
    endforeach()
  endforeach()
endfunction()

# terrafix_library(NAME [GLUE] [PUBLIC deps...] [PRIVATE deps...])
# Makes terrafix_NAME from the sources of the current folder.
function(terrafix_library name)
  cmake_parse_arguments(ARG "GLUE" "" "PUBLIC;PRIVATE" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  add_library(terrafix_${name} STATIC ${sources})
  set_target_properties(terrafix_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(terrafix_${name} PUBLIC ${PROJECT_SOURCE_DIR}/server)
  target_link_libraries(terrafix_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})

  # Highway includes such a file once for each instruction set, so it has to stand alone.
  file(GLOB kernels CONFIGURE_DEPENDS *_kernel.cc)
  set_source_files_properties(${kernels} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  if(ARG_GLUE OR TERRAFIX_SANITIZE) # a sanitized -O2 takes minutes a folder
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
