add_library(terrafix_wire STATIC compact_packing.cc fitting.cc imu_summary.cc number_list.cc
                                 packing.cc point_times.cc thinning.cc)
target_include_directories(terrafix_wire PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/..>)
set_target_properties(terrafix_wire PROPERTIES POSITION_INDEPENDENT_CODE ON)
# A fused multiply-add would round otherwise than the Python client does.
target_compile_options(terrafix_wire PRIVATE -ffp-contract=off)
