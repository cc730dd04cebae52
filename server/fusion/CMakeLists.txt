find_package(zstd REQUIRED)

terrafix_library(fusion PUBLIC terrafix_maps absl::flat_hash_map PRIVATE zstd::libzstd_shared)
