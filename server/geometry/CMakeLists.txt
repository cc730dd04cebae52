find_package(nanoflann REQUIRED)

terrafix_library(geometry
  PUBLIC Eigen3::Eigen absl::flat_hash_map absl::status absl::statusor
  PRIVATE nanoflann::nanoflann)
