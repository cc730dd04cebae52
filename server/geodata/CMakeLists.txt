terrafix_find_at_least(GDAL 3.6)
find_package(liblzf REQUIRED)

terrafix_library(laz)
terrafix_unit(terrafix_laz laz)

terrafix_library(geodata
  PUBLIC terrafix_base terrafix_engine
  PRIVATE terrafix_laz terrafix_wire absl::str_format GDAL::GDAL liblzf::liblzf
          nlohmann_json::nlohmann_json zstd::libzstd_shared)
terrafix_unit(terrafix_geodata files crs points scans rasters vectors)
terrafix_unit(terrafix_geodata ingest)
terrafix_unit(terrafix_geodata store cache format layers)
