terrafix_library(icp PUBLIC terrafix_geometry)
