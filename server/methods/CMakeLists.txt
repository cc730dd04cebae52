find_package(Ceres REQUIRED)

terrafix_library(methods
  PUBLIC terrafix_geodata
  PRIVATE absl::str_format opencv::imgproc zstd::libzstd_shared)
terrafix_unit(terrafix_methods selection icp corners darces)
terrafix_unit(terrafix_methods pairs)
terrafix_unit(terrafix_methods fusion)
terrafix_unit(terrafix_methods calibration)

terrafix_library(traverse GLUE PUBLIC terrafix_methods PRIVATE absl::str_format Ceres::ceres)
terrafix_unit(terrafix_traverse traverse)
