find_package(Threads REQUIRED)

terrafix_library(base GLUE PUBLIC absl::status absl::statusor absl::strings Threads::Threads
  PRIVATE absl::hash)
terrafix_unit(terrafix_base .)
