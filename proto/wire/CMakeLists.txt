add_library(terrafix_wire STATIC imu_summary.cc packing.cc point_times.cc thinning.cc)
target_include_directories(terrafix_wire PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/..>)
set_target_properties(terrafix_wire PROPERTIES POSITION_INDEPENDENT_CODE ON)
