terrafix_library(simulation PUBLIC terrafix_geometry PRIVATE absl::str_format terrafix_io terrafix_maps)
