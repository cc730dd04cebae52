#include <absl/strings/str_cat.h>

#include "geodata/files/bytes.h"
#include "map_files.h"

namespace terrafix {
namespace {

// Surveys in formats that name no CRS.
class SurveyFiles : public testing::Test {
 protected:
  static constexpr int kSidePoints = 30;

  // A slope that rises by 1 from row to row, and after each point `zeros` missing returns.
  template <typename Number>
  IngestRequest Slope(const Eigen::Vector2d& corner, double spacing, int zeros = 0) const {
    const char* type = sizeof(Number) == sizeof(float) ? "float" : "double";
    std::string bytes =
        absl::StrCat("ply\nformat binary_little_endian 1.0\nelement vertex ",
                     kSidePoints * kSidePoints * (1 + zeros), "\nproperty ", type, " x\nproperty ",
                     type, " y\nproperty ", type, " z\nend_header\n");
    ForEachCell({0, 0, kSidePoints, kSidePoints}, [&](int x, int y) {
      for (const double value : {corner.x() + x * spacing, corner.y() + y * spacing, 100.0 + y}) {
        AppendLittleEndian(static_cast<Number>(value), bytes);
      }
      bytes.append(sizeof(Number) * 3 * zeros, '\0');
    });
    Overwrite(store_.PathOf("slope.ply"), bytes);
    return {.files = {store_.PathOf("slope.ply")}, .source = MapSource::kCloud};
  }

  std::string ErrorOf(const IngestRequest& request) const {
    return std::string(store_->Add("map", request).status().message());
  }

  const TemporaryStore store_;
};

TEST_F(SurveyFiles, DegreesAreRefusedUntilAnOverrideSaysSo) {
  IngestRequest request = Slope<double>({10, 50}, 1e-5);
  EXPECT_THAT(ErrorOf(request), testing::HasSubstr("--crs"));
  request.crs_override = Must(ParseCrsOverride("EPSG:4326", "ft"));
  const Eigen::AlignedBox3d bounds_m = Must(store_->Add("map", request))->info().bounds_m;
  EXPECT_NEAR(bounds_m.sizes().y(), kSidePoints * 1.11, 3);
  EXPECT_NEAR(bounds_m.min().z(), 30.48, 0.5);
}

TEST_F(SurveyFiles, CoarseFloatsAreRefusedUntilTheirErrorIsAccepted) {
  EXPECT_EQ(ErrorOf(Slope<float>({84'900, 447'500}, 1)), "");
  IngestRequest utm = Slope<float>({500'000, 5'000'000}, 1);
  EXPECT_THAT(ErrorOf(utm), testing::HasSubstr("steps of 0.5 m"));
  utm.sigma_xy_m = 0.5;
  EXPECT_EQ(ErrorOf(utm), "");

  IngestRequest degrees = Slope<float>({10, 50}, 1e-5);
  degrees.crs_override = Must(ParseCrsOverride("EPSG:4326", ""));
  EXPECT_THAT(ErrorOf(degrees), testing::HasSubstr("32-bit floats"));
}

TEST_F(SurveyFiles, AnotherCountryDoesNotReplaceAMap) {
  const auto add_in = [&](const char* crs) {
    IngestRequest request = Slope<double>({500'000, 5'000'000}, 1);
    request.crs_override = Must(ParseCrsOverride(crs, ""));
    return ErrorOf(request);
  };
  EXPECT_EQ(add_in("EPSG:32610"), "");
  EXPECT_EQ(add_in("EPSG:32611"), "");
  EXPECT_THAT(add_in("EPSG:32615"), testing::HasSubstr("1000 km from the map"));
  EXPECT_EQ(Must(store_->Find("map"))->info().version, 2);
}

TEST_F(SurveyFiles, ZerosAreMissingReturns) {
  IngestRequest request = Slope<double>({500'000, 5'000'000}, 1, /*zeros=*/2);
  request.crs_override = Must(ParseCrsOverride("EPSG:32610", ""));
  const MapPointer made = Must(store_->Add("map", request));
  EXPECT_EQ(made->layer().record().sample_count, kSidePoints * kSidePoints);
  EXPECT_NEAR(made->info().bounds_m.min().x(), 500'000, 5);
}

}  // namespace
}  // namespace terrafix
