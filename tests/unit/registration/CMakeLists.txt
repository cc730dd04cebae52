find_package(hwy REQUIRED)
terrafix_test(registration terrafix_registration terrafix_test_support hwy::hwy)
