terrafix_library(map PUBLIC terrafix_geometry)
