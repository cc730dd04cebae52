find_package(gRPC CONFIG REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
find_package(spdlog REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)
find_path(LEAFLET leaflet.min.js PATHS /usr/share/javascript/leaflet REQUIRED)

# The console's files go into the program, so that it needs neither a network nor an installed folder.
file(GLOB page CONFIGURE_DEPENDS console/page/*)
list(APPEND page ${LEAFLET}/leaflet.min.js ${LEAFLET}/leaflet.css)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
set(entries)
foreach(file ${page})
  cmake_path(GET file FILENAME name)
  file(READ ${file} hex HEX)
  string(REGEX REPLACE ".." "\\\\x\\0" escaped ${hex})
  string(APPEND entries "{\"${name}\", \"${escaped}\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/page_files.inc CONTENT "${entries}" @ONLY)

set(viewer_schemas ${CMAKE_CURRENT_BINARY_DIR}/generated/foxglove.pb)
add_custom_command(
  OUTPUT ${viewer_schemas}.cc ${viewer_schemas}.h
  COMMAND protobuf::protoc -I${CMAKE_CURRENT_SOURCE_DIR}/recording --cpp_out=generated foxglove.proto
  DEPENDS recording/foxglove.proto)
add_library(terrafix_viewer_proto STATIC ${viewer_schemas}.cc)
target_compile_options(terrafix_viewer_proto PRIVATE -O1 -w)
target_link_libraries(terrafix_viewer_proto PUBLIC protobuf::libprotobuf)

terrafix_library(station GLUE
  PUBLIC terrafix_traverse PkgConfig::httplib OpenSSL::SSL
  PRIVATE terrafix::client terrafix_proto terrafix_wire absl::str_format gRPC::grpc++_reflection
          nlohmann_json::nlohmann_json prometheus-cpp::core spdlog::spdlog terrafix_viewer_proto
          ZLIB::ZLIB zstd::libzstd_shared)
terrafix_unit(terrafix_station rpc sessions surfaces conversions telemetry)
terrafix_unit(terrafix_station recording mcap history replay)
terrafix_unit(terrafix_station console access web)
target_compile_definitions(terrafix_station PRIVATE TERRAFIX_VERSION="${PROJECT_VERSION}")
# The console and the replay use the client's own connection and conversions.
target_include_directories(terrafix_station PRIVATE ${PROJECT_SOURCE_DIR}/client/cpp/src)
target_include_directories(terrafix_station SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
