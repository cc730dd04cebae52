find_package(hwy REQUIRED)
include(${PROJECT_SOURCE_DIR}/cmake/OpenCv.cmake)
terrafix_test(search terrafix_methods terrafix_test_support hwy::hwy
              opencv::imgproc)
