find_package(Ceres REQUIRED)

terrafix_library(traverse GLUE
  PUBLIC terrafix_localization terrafix_selection
  PRIVATE terrafix_darces absl::str_format Ceres::ceres)
