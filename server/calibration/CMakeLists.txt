terrafix_library(calibration PUBLIC terrafix_geometry PRIVATE absl::str_format)
