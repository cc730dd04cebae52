#include "geodata/crs/georeference.h"

#include "geodata/crs/crs.h"
#include "unit/io/file_test.h"

namespace terrafix {
namespace {

using Eigen::Vector2d;

MapFrames FramesOver(const std::string& crs, const Vector2d& low, const Vector2d& high) {
  return ChooseFrames(CrsWkt(crs).value(), {low, high}, "").value();
}

struct Site {
  const char* crs;
  const char* geographic_crs;
  double meridian_radius_m;  // of curvature, at the place
  LatLon place;
  double half_extent;
  bool site_is_map;
};

constexpr const char* kMoon = "+proj=longlat +R=1737400";
constexpr const char* kMars = "+proj=longlat +R=3396190";
constexpr double kMeridianRadiusAt45M = 6'367'382;

TEST(Frames, KeepGroundDistanceAndTrueNorth) {
  for (const Site& site : std::initializer_list<Site>{
           {"EPSG:32610", "EPSG:4326", kMeridianRadiusAt45M, {45, -121}, 1000, true},
           {"EPSG:4326", "EPSG:4326", kMeridianRadiusAt45M, {45, -121}, 0.1, true},
           {"EPSG:4326", "EPSG:4326", kMeridianRadiusAt45M, {45, 180}, 0.1, true},
           {"EPSG:2992+6360", "EPSG:4326", kMeridianRadiusAt45M, {45, -121}, 1000, true},
           {"+proj=utm +zone=10 +ellps=intl +towgs84=-87,-98,-121 +units=us-ft",
            "EPSG:4326",
            kMeridianRadiusAt45M,
            {45, -121},
            1000,
            true},
           {"EPSG:3857", "EPSG:4326", kMeridianRadiusAt45M, {45, -121}, 1000, false},
           {"EPSG:3857", "EPSG:4326", 6'335'439, {0, 10}, 1000, false},
           {"+proj=stere +lat_0=-90 +R=1737400", kMoon, 1'737'400, {-88, 60}, 1000, true},
           {"+proj=eqc +R=3396190", kMars, 3'396'190, {60, 137}, 1000, false}}) {
    SCOPED_TRACE(site.crs);
    const auto [latitude_deg, longitude_deg] = site.place;
    const Vector2d centre =
        Reprojection::Create(site.geographic_crs, site.crs).value()({longitude_deg, latitude_deg});
    const Vector2d half = Vector2d::Constant(site.half_extent);
    const MapFrames frames = FramesOver(site.crs, centre - half, centre + half);
    EXPECT_EQ(frames.site_wkt == frames.map_wkt, site.site_is_map);

    const Georeference georeference = Georeference::Create(frames).value();
    const Vector2d here_m = georeference.SiteFromLatLon(site.place).value();
    const LatLon north = {latitude_deg + Degrees(100 / site.meridian_radius_m), longitude_deg};
    const Vector2d step_m = georeference.SiteFromLatLon(north).value() - here_m;
    EXPECT_NEAR(step_m.norm(), 100, 0.05);
    EXPECT_NEAR(georeference.YawOfTrueNorth(here_m).value(), std::atan2(step_m.y(), step_m.x()),
                1e-4);
    EXPECT_NEAR(georeference.LatLonFromSite(here_m).value().latitude_deg, latitude_deg, 1e-7);
    const Vector2d map_m = georeference.MapFromSite(here_m).value();
    EXPECT_LT((georeference.SiteFromMap(map_m).value() - here_m).norm(), 1e-3);
  }
}

TEST(Frames, MakeFeetMetres) {
  for (const char* crs : {"EPSG:2992", R"(LOCAL_CS["mine",UNIT["foot",0.3048]])"}) {
    const MapFrames frames = FramesOver(crs, {636'000, 849'000}, {637'000, 850'000});
    const Reprojection to_map = Reprojection::Create(CrsWkt(crs).value(), frames.map_wkt).value();
    EXPECT_NEAR(to_map({636'000, 849'000}).x(), 636'000 * 0.3048, 1e-6) << crs;
  }
}

TEST(Frames, ShiftAnOldDatumToWgs84) {
  const Vector2d position_m(562'000, 5'116'000);
  const auto georeference = [&](const char* crs) {
    return Georeference::Create(FramesOver(crs, position_m, position_m)).value();
  };
  const LatLon place = georeference("EPSG:26710").LatLonFromSite(position_m).value();
  const Georeference unshifted = georeference("+proj=utm +zone=10 +ellps=clrk66");
  EXPECT_NEAR((unshifted.SiteFromLatLon(place).value() - position_m).norm(), 94, 8);
}

TEST(Frames, CentreOnAPoleAndOnTheAntimeridian) {
  const auto centre = [](const MapFrames& frames) {
    return Georeference::Create(frames).value().LatLonFromSite({0, 0}).value();
  };
  EXPECT_NEAR(centre(FramesOver(kMoon, {0, -90}, {360, -89})).latitude_deg, -90, 1e-9);
  const MapFrames across = FramesOver("EPSG:4326", {-179.9999, -17}, {179.9999, -16.99});
  EXPECT_NEAR(std::abs(centre(across).longitude_deg), 180, 1e-3);
}

TEST(Frames, TurnAPoseAndItsCovarianceToTheMap) {
  // This projection is 3% short near the pole. At longitude 90 its x points north.
  const MapFrames frames = FramesOver("EPSG:3031", {99'000, -1000}, {101'000, 1000});
  PoseEstimate in_site;
  in_site.covariance(0, 0) = 9;
  const PoseEstimate in_map = Georeference::Create(frames).value().MapFromSite(in_site).value();
  EXPECT_NEAR(in_map.pose.translation().x(), 100'000, 100);
  EXPECT_NEAR(YawOf(in_map.pose), Radians(-90), 1e-3);
  EXPECT_NEAR(in_map.covariance(1, 1), 9, 1e-3);
}

TEST(Frames, KeepAnEarlierMapFrameOnTheSameBodyOnly) {
  const std::string kept = CrsWkt("EPSG:32610").value();
  const Eigen::AlignedBox2d extent(Vector2d(-122, 45), Vector2d(-121.9, 45.1));
  EXPECT_EQ(ChooseFrames(CrsWkt("EPSG:4326").value(), extent, kept).value().map_wkt, kept);
  EXPECT_THAT(Refusal(ChooseFrames(CrsWkt(kMars).value(), extent, kept)), HasSubstr("same body"));
  EXPECT_THAT(Refusal(ChooseFrames("", extent, kept)), HasSubstr("without a CRS"));
}

TEST(Frames, RefuseAContinent) {
  const Eigen::AlignedBox2d extent(Vector2d(0, 30), Vector2d(30, 60));
  EXPECT_THAT(Refusal(ChooseFrames(CrsWkt("EPSG:4326").value(), extent, "")), HasSubstr("crop"));
}

TEST(Frames, HaveNoLatitudeWithoutACrs) {
  const Georeference georeference = Georeference::Create({}).value();
  EXPECT_FALSE(georeference.LatLonFromSite({1, 2}));
  EXPECT_EQ(georeference.SiteFromMap({1, 2}), Vector2d(1, 2));
}

}  // namespace
}  // namespace terrafix
