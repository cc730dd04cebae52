// The same ground gives the same pose, however its map is written down.

#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>

#include <cmath>
#include <numbers>
#include <ostream>

#include "geodata/crs/crs.h"
#include "geodata/crs/georeference.h"
#include "service/api_fixture.h"
#include "support/generated_maps.h"
#include "tools/simulation/lidar.h"

namespace terrafix {
namespace {

constexpr double kFootM = 0.3048;
constexpr double kUsFootM = 1200.0 / 3937;

struct Body {
  const char* proj;
  double radius_m;  // at the equator
  double eccentricity_squared = 0;
};

constexpr Body kEarth{"+datum=WGS84", 6'378'137, 0.00669438};
constexpr Body kMoon{"+R=1737400", 1'737'400};
constexpr Body kMars{"+R=3396190", 3'396'190};

// A generated world, laid on a body with x east and y north, and the CRS of its map file.
struct Setting {
  std::string WorldWkt() const {
    return CrsWkt(absl::StrFormat("+proj=tmerc +lat_0=%f +lon_0=%f %s", origin.latitude_deg,
                                  origin.longitude_deg, body.proj))
        .value();
  }

  // This and NorthAt are formulas, so that they check the server's projections. They are good to
  // centimetres within a few hundred metres of the origin.
  Eigen::Vector2d MetresPerDegree() const {
    const double latitude_rad = Radians(origin.latitude_deg);
    const double w_squared = 1 - body.eccentricity_squared * Square(std::sin(latitude_rad));
    return Radians(body.radius_m / std::sqrt(w_squared)) *
           Eigen::Vector2d(std::cos(latitude_rad), (1 - body.eccentricity_squared) / w_squared);
  }

  // True north, as a yaw in the world.
  double NorthAt(const Eigen::Vector2d& world_m) const {
    return std::numbers::pi / 2 +
           Radians(world_m.x() / MetresPerDegree().x()) * std::sin(Radians(origin.latitude_deg));
  }

  std::string name;
  Body body;
  LatLon origin;
  std::string crs;
  bool heights_in_feet = false;
};

void PrintTo(const Setting& setting, std::ostream* out) { *out << setting.name; }

// An answer in the world's frame, from its latitude, longitude and true heading.
struct OnGround {
  OnGround(const Setting& setting, const v1::Answer& answer) {
    const v1::GeographicPose& place = answer.geographic();
    const Eigen::Vector2d offset_deg(
        std::remainder(place.longitude_deg() - setting.origin.longitude_deg, 360),
        place.latitude_deg() - setting.origin.latitude_deg);
    position_m << offset_deg.cwiseProduct(setting.MetresPerDegree()), PositionOf(answer).z();
    yaw_rad = setting.NorthAt(position_m.head<2>()) - place.true_heading();

    const v1::Quaternion& q = answer.pose().orientation();
    const double map_yaw_rad =
        AnglesOf(Eigen::Quaterniond(q.w(), q.x(), q.y(), q.z()).matrix()).z();
    const Eigen::Matrix2d turn = Eigen::Rotation2Dd(yaw_rad - map_yaw_rad).matrix();
    covariance_m2 =
        turn * Matrix6d(answer.covariance().data()).topLeftCorner<2, 2>() * turn.transpose();
  }

  Eigen::Vector3d position_m;
  double yaw_rad;
  Eigen::Matrix2d covariance_m2;
};

// Off the truth by one sigma, in latitude, longitude and true heading.
v1::Prior GeographicPrior(const Setting& setting, const Pose& truth, double sigma_m) {
  const Eigen::Vector2d world_m =
      truth.translation().head<2>() + sigma_m * Eigen::Vector2d(0.8, -0.6);
  const Eigen::Vector2d offset_deg = world_m.cwiseQuotient(setting.MetresPerDegree());
  const Eigen::Vector3d angles_rad = AnglesOf(truth.linear());
  v1::Prior prior;
  prior.mutable_geographic_position()->set_latitude_deg(setting.origin.latitude_deg +
                                                        offset_deg.y());
  prior.mutable_geographic_position()->set_longitude_deg(setting.origin.longitude_deg +
                                                         offset_deg.x());
  prior.mutable_geographic_position()->set_sigma(sigma_m);
  prior.mutable_tilt()->set_roll(angles_rad.x());
  prior.mutable_tilt()->set_pitch(angles_rad.y());
  prior.mutable_tilt()->set_sigma(Radians(0.5));
  prior.mutable_true_heading()->set_mean(setting.NorthAt(world_m) - angles_rad.z() + Radians(0.5));
  prior.mutable_true_heading()->set_sigma(Radians(0.5));
  return prior;
}

// Each map has cells or tiles of its own, so its covariance is only about the same.
void ExpectSameOnGround(const OnGround& found, const OnGround& reference, double tolerance_m) {
  EXPECT_LT((found.position_m - reference.position_m).norm(), tolerance_m);
  EXPECT_NEAR(WrapAngle(found.yaw_rad - reference.yaw_rad), 0, Radians(0.2));
  EXPECT_LT((found.covariance_m2 - reference.covariance_m2).norm(),
            0.5 * reference.covariance_m2.norm())
      << found.covariance_m2 << "\nand\n"
      << reference.covariance_m2;
}

void ExpectAtTruth(const OnGround& found, const Pose& truth, double tolerance_m) {
  EXPECT_LT((found.position_m - truth.translation()).norm(), tolerance_m);
  EXPECT_NEAR(WrapAngle(found.yaw_rad - YawOf(truth)), 0, Radians(0.3));
}

class DemGround : public Api {
 protected:
  static constexpr double kCellM = 10;

  static const Terrain& Hills() {
    static const Terrain hills =
        Terrain::Hills({.size_m = 2000, .relief_m = 150, .cell_m = kCellM});
    return hills;
  }

  static std::vector<Pose> Truths() {
    return {PoseOnGround(Hills(), {150, -200}, 1), PoseOnGround(Hills(), {-220, 90}, -2.5)};
  }

  // The ground falls away from the sensor as the body curves.
  static v1::Scan ScanOn(const Body& body, const Pose& truth) {
    Lidar lidar = kTerrainScanner;
    lidar.rows /= 2;
    lidar.columns /= 2;
    Scan scan = ScanAtRest(World(Hills()), lidar, truth, /*seed=*/1);
    const Eigen::Vector3f up = truth.linear().row(2).transpose().cast<float>();
    for (Eigen::Vector3f& point_m : scan.points_m) {
      point_m -= up * static_cast<float>(point_m.cross(up).squaredNorm() / (2 * body.radius_m));
    }
    return PackScan(scan, kCellM / 2);
  }

  void AddDem(const std::string& map, const Setting& setting,
              const Eigen::AlignedBox2d& hole_m = {}) {
    const std::string crs_wkt = CrsWkt(setting.crs).value();
    const Reprojection to_file = Reprojection::Create(setting.WorldWkt(), crs_wkt).value();
    const Reprojection to_world = Reprojection::Create(crs_wkt, setting.WorldWkt()).value();
    const Eigen::Vector2d centre = to_file({0, 0});
    // Cells cover the same area in every CRS, since a map's default accuracy follows from it.
    const GridFrame frame{centre, std::sqrt((to_file({kCellM, 0}) - centre).norm() *
                                            (to_file({0, kCellM}) - centre).norm())};
    Eigen::AlignedBox2d extent;
    for (int corner = 0; corner < 4; ++corner) {
      extent.extend(
          to_file(Hills().area_m().corner(static_cast<Eigen::AlignedBox2d::CornerType>(corner))));
    }

    HeightGrid dem{frame, Grid<float>(frame.CellsOver(extent), kHole)};
    const double unit_m = setting.heights_in_feet ? kFootM : 1;
    ForEachCell(dem.heights_m.box(), [&](int x, int y) {
      const Eigen::Vector2d world_m = to_world(frame.CentreOf(x, y));
      if (!Hills().area_m().contains(world_m)) return;
      dem.heights_m(x, y) = hole_m.contains(world_m)
                                ? kNoData
                                : static_cast<float>(Hills().HeightAt(world_m) / unit_m);
    });
    const std::filesystem::path path = site_.scratch() / "ground.tif";
    ASSERT_EQ(WriteGeoTiff(path, dem, crs_wkt), absl::OkStatus());

    // The writer knows only metres and NaN. The new unit takes the room of a line break.
    std::string tiff = ReadBytes(path);
    if (setting.heights_in_feet) {
      ASSERT_EQ(absl::StrReplaceAll({{">m</Item>\n", ">ft</Item>"}}, &tiff), 1);
    }
    UploadCall upload(*maps_, map);
    upload.SendFile("ground.tif", tiff);
    upload.SendFile(
        "ground.tif.aux.xml",
        absl::StrFormat("<PAMDataset><PAMRasterBand band='1'><NoDataValue>%g</NoDataValue>"
                        "</PAMRasterBand></PAMDataset>",
                        kNoData));
    upload.SendEnd();
    ASSERT_THAT(upload.Finish(), FailsWith(grpc::OK, ""));
  }

  v1::Answer LocateOn(const std::string& map, const Setting& setting, const Pose& truth) const {
    return Locate(ScanOn(setting.body, truth), GeographicPrior(setting, truth, 5 * kCellM), map)
        .second;
  }

  // Near the edge of the zone, where grid north is 2 degrees from true north.
  const Setting utm_{"Utm", kEarth, {47.8, 11.7}, "EPSG:32632"};

 private:
  // A value that could pass for a height.
  static constexpr float kNoData = -1;
};

class DemFrames : public DemGround, public testing::WithParamInterface<Setting> {};

TEST_P(DemFrames, GiveThePoseThatUtmGives) {
  ASSERT_NO_FATAL_FAILURE(AddDem("utm", utm_));
  ASSERT_NO_FATAL_FAILURE(AddDem("other", GetParam()));
  for (const Pose& truth : Truths()) {
    const v1::Answer reference = LocateOn("utm", utm_, truth);
    const v1::Answer answer = LocateOn("other", GetParam(), truth);
    ASSERT_EQ(reference.status(), v1::STATUS_FIX) << reference.explanation();
    ASSERT_EQ(answer.status(), v1::STATUS_FIX) << answer.explanation();
    ExpectAtTruth({GetParam(), answer}, truth, 0.3 * kCellM);
    ExpectSameOnGround({GetParam(), answer}, {utm_, reference}, 0.2 * kCellM);
  }
}

INSTANTIATE_TEST_SUITE_P(
    Ground, DemFrames,
    testing::Values(Setting{"Degrees", kEarth, {47.8, 11.7}, "EPSG:4326"},
                    Setting{"UsFeet",
                            kEarth,
                            {47.8, 11.7},
                            "+proj=utm +zone=32 +datum=WGS84 +units=us-ft",
                            /*heights_in_feet=*/true},
                    Setting{"WebMercator", kEarth, {70, -50}, "EPSG:3857"},
                    Setting{"MoonPolar", kMoon, {-80, 130}, "+proj=stere +lat_0=-90 +R=1737400"},
                    Setting{"MoonDegrees", kMoon, {20, 31}, "+proj=longlat +R=1737400"},
                    Setting{"MarsEquirectangular", kMars, {60, 137}, "+proj=eqc +R=3396190"}),
    testing::PrintToStringParamName());

TEST_F(DemGround, AHoleBesideTheVehicleIsNoHeight) {
  const Pose truth = Truths().front();
  const Eigen::Vector2d vehicle_m = truth.translation().head<2>();
  const Eigen::AlignedBox2d hole_m(vehicle_m + Eigen::Vector2d(20, -300),
                                   vehicle_m + Eigen::Vector2d(500, 300));
  ASSERT_NO_FATAL_FAILURE(AddDem("holed", utm_, hole_m));
  const v1::Answer answer = LocateOn("holed", utm_, truth);
  EXPECT_EQ(answer.status(), v1::STATUS_FIX) << answer.explanation();
  ASSERT_TRUE(answer.has_pose());
  EXPECT_LT(answer.diagnostics().overlap(), 0.8);
  EXPECT_LT(answer.diagnostics().residual(), 0.02 * kCellM);

  // The ellipse must hold the truth, and be far smaller than the prior's.
  constexpr double kChiSquared95 = 5.991;
  const OnGround found(utm_, answer);
  const Eigen::Vector2d error_m = found.position_m.head<2>() - vehicle_m;
  EXPECT_LT(error_m.dot(found.covariance_m2.inverse() * error_m), kChiSquared95);
  EXPECT_LT(std::sqrt(found.covariance_m2.determinant()), Square(kCellM));
  EXPECT_NEAR(found.position_m.z(), truth.translation().z(), 0.2 * kCellM);
}

TEST_F(Api, ASurveyInUsFeetGivesThePoseThatOneInMetresGives) {
  const Site site = GenerateSite({.size_m = 120, .relief_m = 6, .buildings_per_hectare = 8});
  const std::vector<Eigen::Vector3d> survey_m = SampleSurvey(site.world, {.points_per_m2 = 6});
  const Setting metres{"metres", kEarth, {44, -123}, "EPSG:32610"};
  const Setting feet{"feet", kEarth, metres.origin,
                     "+proj=lcc +lat_0=41.5 +lon_0=-120.5 +lat_1=43 +lat_2=45.5 +x_0=400000 "
                     "+datum=WGS84 +units=us-ft",
                     /*heights_in_feet=*/true};
  for (const Setting& setting : {metres, feet}) {
    const std::string crs_wkt = CrsWkt(setting.crs).value();
    std::vector<Eigen::Vector3d> points = survey_m;
    Reprojection::Create(setting.WorldWkt(), crs_wkt).value().Apply(points);
    for (Eigen::Vector3d& point : points) point.z() /= setting.heights_in_feet ? kUsFootM : 1;
    const std::filesystem::path path = site_.scratch() / "ground.las";
    ASSERT_EQ(WriteLas(path, points, crs_wkt), absl::OkStatus());
    ASSERT_THAT(AddMap(setting.name, "ground.las", ReadBytes(path)), FailsWith(grpc::OK, ""));
  }

  const Pose truth = Route(site.world.terrain(), site.loop_m).PoseAt(5);
  const v1::Scan scan = PackScan(ScanAtRest(site.world, {.columns = 512}, truth, /*seed=*/1), 0.5);
  const v1::Prior prior = GeographicPrior(metres, truth, /*sigma_m=*/1);
  const v1::Answer reference = Locate(scan, prior, metres.name).second;
  const v1::Answer answer = Locate(scan, prior, feet.name).second;
  ASSERT_EQ(reference.status(), v1::STATUS_FIX) << reference.explanation();
  ASSERT_EQ(answer.status(), v1::STATUS_FIX) << answer.explanation();
  ExpectAtTruth({feet, answer}, truth, 0.3);
  ExpectSameOnGround({feet, answer}, {metres, reference}, 0.15);
}

}  // namespace
}  // namespace terrafix
