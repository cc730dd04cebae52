# find_package(terrafix) gives the target terrafix::client.
include(CMakeFindDependencyMacro)
find_dependency(Protobuf)
find_dependency(gRPC CONFIG)
include(${CMAKE_CURRENT_LIST_DIR}/terrafix-targets.cmake)
