# The client for vehicles. Configure or fetch this folder alone to build it with only gRPC and
# Protobuf.
cmake_minimum_required(VERSION 3.22...3.25)
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  project(terrafix LANGUAGES C CXX)
  include(../../cmake/Settings.cmake)
endif()
if(NOT TARGET terrafix_proto)
  enable_language(C) # gRPC's package looks for threads with it
  set(CMAKE_CXX_STANDARD 20)
  add_subdirectory(../../proto proto)
endif()

file(GLOB sources CONFIGURE_DEPENDS src/*.cc)
add_library(terrafix_client STATIC ${sources})
add_library(terrafix::client ALIAS terrafix_client)
# A ROS component or a plug-in is a shared library.
set_target_properties(terrafix_client terrafix_proto PROPERTIES POSITION_INDEPENDENT_CODE ON)
set_target_properties(terrafix_client PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
                                                 EXPORT_NAME client)
target_compile_features(terrafix_client PUBLIC cxx_std_20)
target_compile_options(terrafix_client PRIVATE -O1)
target_include_directories(terrafix_client
                           PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(terrafix_client PRIVATE terrafix_proto terrafix_wire)

include(../../cmake/Grpc.cmake)
include(CheckCXXSourceCompiles)
set(CMAKE_REQUIRED_LIBRARIES terrafix::grpc)
check_cxx_source_compiles([[
  #include <grpcpp/channel.h>
  grpc::Channel* channel = static_cast<grpc_impl::Channel*>(nullptr);
  int main() {}]] TERRAFIX_GRPC_CHANNEL_IS_ALIAS)
if(TERRAFIX_GRPC_CHANNEL_IS_ALIAS)
  target_compile_definitions(terrafix_client PUBLIC TERRAFIX_GRPC_CHANNEL_IS_ALIAS)
endif()

include(GNUInstallDirs)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/terrafix)
install(TARGETS terrafix_client terrafix_proto terrafix_wire EXPORT terrafix-targets
        COMPONENT client INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ TYPE INCLUDE COMPONENT client)
install(EXPORT terrafix-targets NAMESPACE terrafix:: DESTINATION ${package_folder} COMPONENT client)

include(../../cmake/Version.cmake)
include(CMakePackageConfigHelpers)
set(version_file ${CMAKE_CURRENT_BINARY_DIR}/terrafix-config-version.cmake)
write_basic_package_version_file(${version_file} VERSION ${TERRAFIX_VERSION}
                                 COMPATIBILITY AnyNewerVersion)
install(FILES terrafix-config.cmake ${version_file} ../../cmake/Grpc.cmake
        DESTINATION ${package_folder} COMPONENT client)
