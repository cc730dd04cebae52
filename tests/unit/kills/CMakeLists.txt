terrafix_test(kills terrafix_test_support)
target_compile_definitions(kills_test PRIVATE RELEASED_STORE="${PROJECT_SOURCE_DIR}/tests/release/store-1")
