terrafix_library(laz)
