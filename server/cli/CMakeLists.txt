find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(terrafix ${sources})
set_target_properties(terrafix PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
terrafix_mark_glue(terrafix)
target_compile_definitions(terrafix PRIVATE TERRAFIX_VERSION="${PROJECT_VERSION}")
target_link_libraries(terrafix PRIVATE terrafix::client terrafix_io terrafix_service CLI11::CLI11
                                       fmt::fmt nlohmann_json::nlohmann_json)
target_link_libraries(terrafix PRIVATE terrafix_drawing terrafix_simulation)
install(TARGETS terrafix COMPONENT server)
