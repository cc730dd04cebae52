# The API and the scan's wire format. Nothing here may depend on server/: a vehicle builds it alone.

find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
file(GLOB protos CONFIGURE_DEPENDS terrafix/v1/*.proto)

set(sources)
set(headers)
foreach(proto ${protos})
  cmake_path(GET proto STEM name)
  set(stem ${generated}/terrafix/v1/${name})
  list(APPEND sources ${stem}.pb.cc ${stem}.grpc.pb.cc)
  list(APPEND headers ${stem}.pb.h ${stem}.grpc.pb.h)
endforeach()

add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND protobuf::protoc -I${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${generated}
          --grpc_out=${generated} --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>
          ${protos}
  DEPENDS ${protos}
  COMMENT "Generating the API from its .proto files")

# One unit parses gRPC's headers once. protoc gives two arrays the same name in every file, so each
# file is included under names of its own.
set(unit)
foreach(source ${sources})
  cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${generated})
  string(MAKE_C_IDENTIFIER ${source} id)
  string(APPEND unit
         "#define schemas schemas_${id}\n#define file_default_instances instances_${id}\n"
         "#include \"${source}\"\n#undef schemas\n#undef file_default_instances\n")
endforeach()
file(CONFIGURE OUTPUT ${generated}/api.cc CONTENT "${unit}")

add_library(terrafix_proto STATIC ${generated}/api.cc ${headers})
target_compile_options(terrafix_proto PRIVATE -O1 -w)
target_include_directories(terrafix_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
target_link_libraries(terrafix_proto PUBLIC gRPC::grpc++ protobuf::libprotobuf)

add_subdirectory(wire)
