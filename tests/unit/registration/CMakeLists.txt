find_package(hwy REQUIRED)
terrafix_test(registration terrafix_engine terrafix_test_support hwy::hwy)
