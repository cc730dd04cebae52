find_package(gRPC CONFIG REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
find_package(spdlog REQUIRED)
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

terrafix_library(station GLUE
  PUBLIC terrafix_traverse PkgConfig::httplib OpenSSL::SSL
  PRIVATE terrafix::client terrafix_proto terrafix_wire absl::str_format gRPC::grpc++_reflection
          nlohmann_json::nlohmann_json prometheus-cpp::core spdlog::spdlog)
terrafix_unit(terrafix_station rpc sessions surfaces conversions telemetry)
terrafix_unit(terrafix_station console access web)
target_include_directories(terrafix_station SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
