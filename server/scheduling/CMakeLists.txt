find_package(Threads REQUIRED)
terrafix_library(scheduling PUBLIC absl::status absl::statusor Threads::Threads)
