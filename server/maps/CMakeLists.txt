find_package(nlohmann_json REQUIRED)
find_package(zstd REQUIRED)

terrafix_library(maps
  PUBLIC terrafix_map terrafix_io
  PRIVATE absl::str_format nlohmann_json::nlohmann_json zstd::libzstd_shared)
