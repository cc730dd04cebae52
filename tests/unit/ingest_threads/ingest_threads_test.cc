// Ingest on several threads. `./run sanitize` also runs this suite under ThreadSanitizer.

#include <gmock/gmock.h>

#include <thread>

#include "geodata/ingest/map_builder.h"
#include "geodata/points/point_reader.h"
#include "unit/maps/map_files.h"

namespace terrafix {
namespace {

class IngestThreads : public testing::Test {
 protected:
  // Four blocks meet under the building.
  static World Yard() {
    World world(Terrain::Hills({.size_m = 60, .relief_m = 2}));
    world.Add(Building{.yaw_rad = 0.3});
    return world;
  }

  // The bytes of the map's file.
  absl::StatusOr<std::string> Build(const IngestRequest& request, size_t threads) const {
    const TemporaryStore scratch;
    MapWriter writer = Must(MapWriter::Create(scratch.PathOf("map")));
    const absl::StatusOr<MapContents> contents = BuildMap(request, {}, writer, threads);
    if (!contents.ok()) return contents.status();
    Must(writer.Finish(*contents));
    return ContentsOf(writer.path());
  }

  void ExpectTheSameOnAnyThreads(const IngestRequest& request) const {
    const std::string alone = Must(Build(request, 1));
    for (const size_t threads : {2, 5}) EXPECT_TRUE(Must(Build(request, threads)) == alone);
  }

  std::filesystem::path Survey() const {
    Must(WriteSurvey(store_.PathOf("survey.las"), Yard()));
    return store_.PathOf("survey.las");
  }

  std::filesystem::path Dem(double cell_m) const {
    Must(WriteDem(store_.PathOf("dtm.tif"), Yard().terrain(), {.cell_m = cell_m, .noise_m = 0.01}));
    return store_.PathOf("dtm.tif");
  }

  const TemporaryStore store_;
};

TEST_F(IngestThreads, ChangeNoByteOfASurvey) { ExpectTheSameOnAnyThreads({.files = {Survey()}}); }

TEST_F(IngestThreads, ChangeNoByteOfASurveyWithItsTerrain) {
  ExpectTheSameOnAnyThreads({.files = {Survey(), Dem(1)}});
}

TEST_F(IngestThreads, ChangeNoByteOfARaster) {
  ExpectTheSameOnAnyThreads({.files = {Dem(0.2)}, .source = MapSource::kDem});
  Must(WriteDem(store_.PathOf("dsm.tif"), Terrain::Hills({.size_m = 140}), {.cell_m = 0.5}));
  ExpectTheSameOnAnyThreads({.files = {store_.PathOf("dsm.tif")}, .source = MapSource::kDsm});
}

TEST_F(IngestThreads, ChangeNoByteOfALazFile) {
  ExpectTheSameOnAnyThreads(
      {.files = {TERRAFIX_LAZ_FILES "/lattice6.laz"}, .source = MapSource::kCloud});
}

TEST_F(IngestThreads, NameTheSameDamagedChunk) {
  std::string bytes = ContentsOf(TERRAFIX_LAZ_FILES "/lattice0.laz");
  bytes.replace(bytes.size() - 60, 20, 20, '\x55');
  Overwrite(store_.PathOf("damaged.laz"), bytes);
  const IngestRequest request{.files = {store_.PathOf("damaged.laz")}, .source = MapSource::kCloud};
  const absl::Status alone = Build(request, 1).status();
  EXPECT_THAT(alone.message(), testing::HasSubstr("damaged.laz: chunk"));
  EXPECT_EQ(Build(request, 3).status(), alone);
}

TEST_F(IngestThreads, ReportOnTheCallersThreadAndStopAtAnyStep) {
  const std::filesystem::path survey = Survey();
  using Steps = std::vector<std::pair<std::string, double>>;
  const auto build = [&](size_t threads, size_t last_step, Steps& steps) {
    const auto report = [&, caller = std::this_thread::get_id()](std::string_view stage,
                                                                 double done) {
      EXPECT_EQ(std::this_thread::get_id(), caller);
      steps.emplace_back(stage, done);
      return steps.size() < last_step;
    };
    return Build({.files = {survey}, .progress = report}, threads).status();
  };
  Steps alone;
  Must(build(1, SIZE_MAX, alone));
  ASSERT_GE(alone.size(), 8);
  for (size_t last_step = 1; last_step <= alone.size(); ++last_step) {
    Steps steps;
    EXPECT_TRUE(absl::IsCancelled(build(3, last_step, steps)));
    EXPECT_EQ(steps, Steps(alone.begin(), alone.begin() + static_cast<ptrdiff_t>(last_step)));
  }
}

TEST_F(IngestThreads, ReadTheSamePointsInPartsAsInBatches) {
  for (const std::filesystem::path& path :
       {Survey(), std::filesystem::path(TERRAFIX_LAZ_FILES "/format3.laz"),
        std::filesystem::path(TERRAFIX_LAZ_FILES "/format8.laz")}) {
    const auto reader = Must(OpenPointFile(path));
    const auto append = [](const PointBatch& batch, PointBatch& all) {
      all.positions.insert(all.positions.end(), batch.positions.begin(), batch.positions.end());
      all.rejected.insert(all.rejected.end(), batch.rejected.begin(), batch.rejected.end());
    };
    PointBatch of_parts;
    EXPECT_GT(reader->part_count(), 1) << path;
    for (size_t i = 0; i < reader->part_count(); ++i) append(Must(reader->ReadPart(i)), of_parts);
    PointBatch of_batches;
    PointBatch batch;
    do {
      Must(reader->Read(batch));
      append(batch, of_batches);
    } while (!batch.positions.empty());
    EXPECT_TRUE(of_parts.positions == of_batches.positions) << path;
    EXPECT_EQ(of_parts.rejected, of_batches.rejected) << path;
  }
}

}  // namespace
}  // namespace terrafix
