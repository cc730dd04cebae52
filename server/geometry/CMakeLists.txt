terrafix_library(geometry PUBLIC Eigen3::Eigen absl::status absl::statusor)
