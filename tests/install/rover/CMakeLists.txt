# A user's project. It fetches terrafix from the folder FETCH_FROM, or else finds it installed.
cmake_minimum_required(VERSION 3.22)
project(rover LANGUAGES C CXX)

if(FETCH_FROM)
  include(FetchContent)
  FetchContent_Declare(terrafix SOURCE_DIR ${FETCH_FROM} SOURCE_SUBDIR client/cpp)
  FetchContent_MakeAvailable(terrafix)
else()
  find_package(terrafix 0.2 REQUIRED)
endif()

# It makes every released call, some of them over a grpc::Channel of its own.
find_package(PkgConfig REQUIRED)
pkg_check_modules(grpc REQUIRED grpc++)
add_executable(client_calls ../../release/0.1/client_calls.cc)
target_link_libraries(client_calls PRIVATE terrafix::client)
target_include_directories(client_calls SYSTEM PRIVATE ${grpc_INCLUDE_DIRS})
