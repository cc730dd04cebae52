terrafix_find_at_least(Eigen3 3.4)
find_package(hwy REQUIRED)
find_package(nanoflann REQUIRED)

terrafix_library(engine
  PUBLIC Eigen3::Eigen absl::flat_hash_map absl::status absl::statusor
  PRIVATE absl::flat_hash_set absl::str_format hwy::hwy nanoflann::nanoflann)
terrafix_unit(terrafix_engine geometry map search)
terrafix_unit(terrafix_engine registration)
terrafix_unit(terrafix_engine odometry filter)
terrafix_unit(terrafix_engine estimation)
terrafix_unit(terrafix_engine hypotheses)
terrafix_unit(terrafix_engine tracking)
terrafix_unit(terrafix_engine wiring)
