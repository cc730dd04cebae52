find_package(hwy REQUIRED)
terrafix_test(search terrafix_search terrafix_test_support hwy::hwy)
