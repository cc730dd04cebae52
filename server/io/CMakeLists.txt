find_package(GDAL 3.6 REQUIRED CONFIG)

terrafix_library(io PUBLIC terrafix_geometry absl::strings PRIVATE GDAL::GDAL)
