find_package(absl REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(zstd REQUIRED)
include(${PROJECT_SOURCE_DIR}/cmake/Layout.cmake)
include(${PROJECT_SOURCE_DIR}/cmake/OpenCv.cmake)

# A folder may include only itself and those before it.
terrafix_check_order(
  base
  engine/geometry engine/map engine/registration engine/search engine/odometry engine/wiring
  engine/filter engine/estimation engine/hypotheses engine/tracking
  geodata/files geodata/crs geodata/laz geodata/points geodata/scans geodata/rasters geodata/vectors
  geodata/cache geodata/format geodata/ingest geodata/layers geodata/store
  methods/icp methods/corners methods/darces methods/selection methods/traverse methods/pairs
  methods/fusion methods/calibration
  station/access station/web station/telemetry station/conversions station/surfaces
  station/mcap station/recording station/history station/sessions station/replay station/rpc
  station/console
  tools/drawing tools/simulation tools/cli/shell tools/cli/connection tools/cli/inputs
  tools/cli/output tools/cli/plots tools/cli/exports tools/cli/commands tools/demo tools/loadtest)
terrafix_forbid_includes("only geodata may include GDAL"
  IN base methods station tools MATCHING "<(gdal|ogr|cpl_)")
terrafix_forbid_includes("only station may include gRPC"
  IN base engine geodata methods tools MATCHING "<grpc|<google/protobuf/|terrafix/v1/")
terrafix_forbid_includes("the engine has no files, and only Eigen, Highway, nanoflann and Abseil"
  IN engine MATCHING "<[^>]*[./]|<(filesystem|fstream)>|\"(base|terrafix|wire)/"
  EXCEPT "<(Eigen/|hwy/|nanoflann|absl/)|base/(cancellation|status_macros)")
terrafix_check_type_names()

foreach(group base engine geodata methods station tools)
  add_subdirectory(${group})
endforeach()
