find_package(gRPC CONFIG REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
find_package(spdlog REQUIRED)

terrafix_library(service GLUE
  PUBLIC terrafix_access
  PRIVATE terrafix_calibration terrafix_fusion terrafix_localization terrafix_maps terrafix_pairs
          terrafix_proto terrafix_base terrafix_traverse terrafix_web terrafix_wire absl::str_format
          absl::strings gRPC::grpc++_reflection
          nlohmann_json::nlohmann_json prometheus-cpp::core spdlog::spdlog)
