#include <gmock/gmock.h>

#include <fstream>

#include "methods/fusion/live_layer.h"
#include "support/plain_worlds.h"
#include "unit/fusion/ground.h"

namespace terrafix {
namespace {

class Live : public testing::Test {
 protected:
  static constexpr uint32_t kHourS = 3600;

  static void Feed(LiveLayer& layer, double height_m, uint32_t time_s, int times = 5) {
    PosedScan scan = ScanOfGround(height_m);
    scan.seen_s = time_s;
    for (int i = 0; i < times; ++i) Must(layer.Add(scan));
    Must(layer.Save(time_s + 1));
  }

  LookSums Read() {
    const LiveFolder folder(*other_store_, *map_);
    const CellBox cell = AroundCellAt(6, 0.3, folder.cell()).Grown(-1);
    return Must(folder.Read(cell, errors_)).sums.values()[0];
  }

  const TemporaryStore files_;
  const World plain_{FlatTerrain(30)};
  const MapPointer map_ = files_.AddSurvey(plain_);
  const std::unique_ptr<MapStore> other_store_ = files_.Reopen();
  LiveLayer one_{*files_.operator->(), map_, 0, /*writer=*/1};
  LiveLayer another_{*other_store_, Must(other_store_->Find("map")), 0, /*writer=*/2};
  std::vector<absl::Status> errors_;
};

TEST_F(Live, AddsUpWhatTwoWritersHaveSeenAndEachLookOnce) {
  Feed(one_, 0.01, kHourS);
  EXPECT_TRUE(one_.is_idle());
  EXPECT_EQ(one_.bytes(), 0);
  Feed(one_, 0.01, kHourS + 60);
  Feed(another_, 0.04, kHourS);
  EXPECT_NEAR(Read().count, 15, 0.01);
  EXPECT_NEAR(Read().height_m, 0.02, 0.002);
}

TEST_F(Live, LetsOldLooksExpireWhenTheGroundChanges) {
  Feed(one_, 0, kHourS, 100);
  Feed(another_, 1.5, kHourS + 10, 1);
  EXPECT_NEAR(Read().height_m, 0, 0.01) << "one look is not enough";
  Feed(one_, -1, 3 * kHourS);
  EXPECT_NEAR(Read().height_m, -1, 0.01);
  EXPECT_NEAR(Read().count, 5, 0.01);
}

TEST_F(Live, DeletesAnOldPeriodOnlyOnceAllItsGroundHasBeenSeenAgain) {
  constexpr uint32_t kMonthS = 30 * 24 * kHourS;
  const auto age_a_month = [&] {
    for (const auto& entry : std::filesystem::recursive_directory_iterator(files_.root())) {
      if (entry.path().extension() == ".sums")
        last_write_time(entry.path(), entry.last_write_time() - std::chrono::seconds(kMonthS));
    }
  };
  Feed(one_, 0, kHourS);
  age_a_month();
  PosedScan beside = ScanOfGround();
  beside.seen_s = kMonthS;
  for (Eigen::Vector3f& point_m : beside.sensors[0].scan.points_m) point_m.x() += 5;
  Must(one_.Add(beside));
  Must(one_.Save(kMonthS + 1));
  EXPECT_NEAR(Read().count, 5, 0.01);

  age_a_month();
  Feed(one_, 0, 2 * kMonthS, 3);
  EXPECT_NEAR(Read().count, 3, 0.01);
}

TEST_F(Live, PassesOverADamagedPeriodAndNamesIt) {
  Feed(one_, 0, kHourS);
  for (const auto& entry : std::filesystem::recursive_directory_iterator(files_.root())) {
    if (entry.path().extension() == ".sums")
      std::fstream(entry.path(), std::ios::in | std::ios::out).seekp(60) << "damage";
  }
  Feed(another_, 0, kHourS, 3);
  EXPECT_NEAR(Read().count, 3, 0.01);
  ASSERT_EQ(errors_.size(), 1);
  EXPECT_THAT(std::string(errors_[0].message()), testing::HasSubstr(".sums is damaged"));
}

TEST_F(Live, OutlivesANewVersionOfItsMapButNotItsRemoval) {
  Must(one_.Add(ScanOfGround()));
  files_.AddSurvey(plain_);
  Must(one_.Save(0));
  EXPECT_FALSE(Read().empty());

  Must(one_.Add(ScanOfGround()));
  Must(files_->Remove("map"));
  EXPECT_TRUE(absl::IsNotFound(one_.Save(0)));
  files_.AddSurvey(plain_);
  EXPECT_TRUE(absl::IsNotFound(one_.Save(0)));
  EXPECT_TRUE(Read().empty());
}

}  // namespace
}  // namespace terrafix
