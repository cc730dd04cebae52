find_package(GDAL 3.6 REQUIRED CONFIG)
find_package(liblzf REQUIRED)

terrafix_library(io
  PUBLIC terrafix_base terrafix_geometry
  PRIVATE terrafix_laz terrafix_wire GDAL::GDAL liblzf::liblzf)
