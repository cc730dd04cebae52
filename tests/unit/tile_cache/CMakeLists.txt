terrafix_test(tile_cache absl::statusor)
# The cache alone, so that a ThreadSanitizer build of this suite takes seconds.
target_sources(tile_cache_test PRIVATE ${PROJECT_SOURCE_DIR}/server/geodata/cache/tile_cache.cc)
target_include_directories(tile_cache_test PRIVATE ${PROJECT_SOURCE_DIR}/server)
