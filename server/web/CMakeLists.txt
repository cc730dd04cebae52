find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)

terrafix_library(web GLUE PUBLIC terrafix_access PkgConfig::httplib OpenSSL::SSL PRIVATE absl::strings)
