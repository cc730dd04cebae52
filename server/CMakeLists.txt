find_package(absl REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

# In the order of their dependencies: a folder may include only those before it.
add_subdirectory(geometry)
add_subdirectory(io)
add_subdirectory(simulation)
add_subdirectory(drawing)
