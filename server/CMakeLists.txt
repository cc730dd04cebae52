find_package(absl REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy REQUIRED)
include(${PROJECT_SOURCE_DIR}/cmake/OpenCv.cmake)

# In the order of their dependencies: a folder may include only itself and those before it.
set(may_include terrafix wire)
foreach(folder
        base geometry map registration icp search localization search/corners search/darces selection
        laz io maps simulation drawing traverse pairs fusion calibration access web service console cli)
  list(APPEND may_include ${folder})
  terrafix_check_includes(${folder} ${may_include})
  add_subdirectory(${folder})
endforeach()
terrafix_check_type_names(${CMAKE_CURRENT_SOURCE_DIR})
