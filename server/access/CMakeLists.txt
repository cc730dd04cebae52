find_package(nlohmann_json REQUIRED)
find_package(OpenSSL 3 REQUIRED)

terrafix_library(access GLUE
  PUBLIC absl::statusor
  PRIVATE terrafix_base nlohmann_json::nlohmann_json OpenSSL::Crypto)
