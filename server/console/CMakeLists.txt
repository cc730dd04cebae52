find_package(nlohmann_json REQUIRED)
find_path(LEAFLET leaflet.min.js PATHS /usr/share/javascript/leaflet REQUIRED)

# The page's files go into the program, so that it needs neither a network nor an installed folder.
file(GLOB page CONFIGURE_DEPENDS page/*)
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

terrafix_library(console GLUE PUBLIC terrafix_web PRIVATE terrafix::client nlohmann_json::nlohmann_json)
target_include_directories(terrafix_console SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
