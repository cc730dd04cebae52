find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
file(GLOB simulated CONFIGURE_DEPENDS demo/*.cc loadtest/*.cc)
add_executable(terrafix ${sources} ${simulated})
# Two units, so that the last step of the build keeps two cores busy.
set_target_properties(terrafix PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP commands)
set_source_files_properties(${simulated} PROPERTIES UNITY_GROUP simulated)
terrafix_mark_glue(terrafix)
target_compile_definitions(terrafix PRIVATE TERRAFIX_VERSION="${PROJECT_VERSION}")
target_link_libraries(terrafix PRIVATE terrafix::client terrafix_io terrafix_service CLI11::CLI11
                                       absl::synchronization fmt::fmt nlohmann_json::nlohmann_json)
target_link_libraries(terrafix PRIVATE terrafix_calibration terrafix_console terrafix_drawing terrafix_fusion
                                       terrafix_localization terrafix_simulation)
install(TARGETS terrafix COMPONENT server)
