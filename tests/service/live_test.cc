#include "service/api_fixture.h"

namespace terrafix {
namespace {

class LiveApi : public Api {
 protected:
  TrackCall OpenFeed() const {
    v1::TrackRequest::Start start;
    start.set_map("site");
    start.set_vehicle("rover");
    start.set_feed_live_layer(true);
    return {*localization_, start};
  }

  v1::GetSurfaceResponse Patch(v1::Layer layer, uint32_t max_cells = 0) const {
    const Eigen::Vector3d centre_m = site_.T_map_sensor(0).translation();
    v1::GetSurfaceRequest request;
    request.set_name("site");
    request.set_layer(layer);
    request.set_max_cells(max_cells);
    request.mutable_bounds()->set_min_x(centre_m.x() - 15);
    request.mutable_bounds()->set_min_y(centre_m.y() - 15);
    request.mutable_bounds()->set_max_x(centre_m.x() + 15);
    request.mutable_bounds()->set_max_y(centre_m.y() + 15);
    v1::GetSurfaceResponse response;
    EXPECT_TRUE(maps_->GetSurface(NewContext().get(), request, &response).ok());
    return response;
  }
};

TEST_F(LiveApi, AFixFeedsTheLayerAndLeavesTheMapAlone) {
  const std::string before = Patch(v1::LAYER_UNSPECIFIED).SerializeAsString();
  ExpectFix(OpenFeed().Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
  Restart();
  EXPECT_EQ(Patch(v1::LAYER_UNSPECIFIED).SerializeAsString(), before);

  const v1::GetSurfaceResponse change = Patch(v1::LAYER_CHANGE);
  ASSERT_EQ(change.sigmas_size(), change.heights_size());
  int seen = 0;
  int unchanged = 0;
  for (int i = 0; i < change.heights_size(); ++i) {
    seen += std::isnan(change.heights(i)) ? 0 : 1;
    unchanged += std::abs(change.heights(i)) < 3 * change.sigmas(i) ? 1 : 0;
  }
  EXPECT_GT(seen, change.heights_size() / 2);
  EXPECT_GT(unchanged, 0.95 * seen);
  const v1::GetSurfaceResponse coarse = Patch(v1::LAYER_LIVE, 7);
  EXPECT_THAT(coarse.columns(), testing::AllOf(testing::Ge(5), testing::Le(7)));
}

TEST_F(LiveApi, NothingButAFixFeedsIt) {
  v1::Prior astray = site_.ClosePriorAt(0);
  astray.mutable_map_position()->set_x(astray.map_position().x() + 3000);
  EXPECT_NE(OpenFeed().Ask(site_.ScanAt(0), astray).status(), v1::STATUS_FIX);
  v1::Scan scan = site_.ScanAt(0);
  scan.mutable_parts(0)->mutable_noise()->set_range(-1);
  EXPECT_EQ(OpenFeed().Ask(scan, site_.ClosePriorAt(0)).reason(), v1::REASON_MALFORMED_SCAN);
  Restart();
  EXPECT_FALSE(Patch(v1::LAYER_LIVE).has_extent());
}

}  // namespace
}  // namespace terrafix
