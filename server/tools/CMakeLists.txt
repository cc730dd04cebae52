find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)

terrafix_library(drawing GLUE PUBLIC terrafix_geodata PRIVATE opencv::imgproc)
terrafix_unit(terrafix_drawing drawing)

terrafix_library(simulation PUBLIC terrafix_geodata PRIVATE absl::str_format)
terrafix_unit(terrafix_simulation simulation)

add_executable(terrafix)
terrafix_unit(terrafix cli/commands cli/shell cli/connection cli/inputs cli/output cli/plots cli/exports)
terrafix_unit(terrafix demo loadtest)
terrafix_mark_glue(terrafix)
target_compile_definitions(terrafix PRIVATE TERRAFIX_VERSION="${PROJECT_VERSION}")
target_link_libraries(terrafix
  PRIVATE terrafix::client terrafix_drawing terrafix_simulation terrafix_station terrafix_wire
          absl::synchronization CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
install(TARGETS terrafix COMPONENT server)
