find_package(absl REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy REQUIRED)
include(${PROJECT_SOURCE_DIR}/cmake/OpenCv.cmake)

# In the order of their dependencies: a folder may include only those before it.
add_subdirectory(geometry)
add_subdirectory(io)
add_subdirectory(maps)
add_subdirectory(simulation)
add_subdirectory(drawing)
add_subdirectory(registration)
add_subdirectory(search)
add_subdirectory(localization)
