# For the suites that read the files here.
add_library(terrafix_laz_files INTERFACE)
target_compile_definitions(terrafix_laz_files
  INTERFACE TERRAFIX_LAZ_FILES="${CMAKE_CURRENT_SOURCE_DIR}/files")

terrafix_test(laz terrafix_laz terrafix_laz_files)
