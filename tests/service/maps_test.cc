#include <cmath>

#include "service/api_fixture.h"

namespace terrafix {
namespace {

TEST_F(Api, UploadReportsProgressAndThenTheMap) {
  v1::MapAccuracy accuracy;
  accuracy.set_sigma_xy(0.7);
  UploadCall upload(*maps_, "site", accuracy);
  upload.SendFile("survey ü.las", site_.las_bytes());
  upload.SendEnd();
  ASSERT_TRUE(upload.Finish().ok());

  EXPECT_TRUE(upload.replies.front().has_progress());
  const v1::Map& map = upload.replies.back().map();
  EXPECT_EQ(map.version(), 2);
  EXPECT_EQ(map.kind(), v1::MAP_KIND_SURVEY);
  EXPECT_THAT(map.crs_name(), testing::HasSubstr("32N"));
  EXPECT_EQ(map.accuracy().sigma_xy(), 0.7);
  EXPECT_NEAR(map.bounds().min_x(), site_.placement().origin_m.x() - 100, 5);
  EXPECT_NEAR(map.bounds().max_y(), site_.placement().origin_m.y() + 100, 5);
  EXPECT_GT(map.scan_advice().spacing(), 0);
}

TEST_F(Api, ListsGetsAndRemovesMaps) {
  v1::ListMapsResponse listing;
  ASSERT_TRUE(maps_->ListMaps(NewContext().get(), {}, &listing).ok());
  ASSERT_EQ(listing.maps_size(), 1);

  v1::GetMapRequest request;
  request.set_name("site");
  v1::GetMapResponse found;
  ASSERT_TRUE(maps_->GetMap(NewContext().get(), request, &found).ok());
  EXPECT_EQ(found.map().DebugString(), listing.maps(0).DebugString());

  EXPECT_TRUE(RemoveMap("site").ok());
  EXPECT_THAT(RemoveMap("site"), FailsWith(grpc::NOT_FOUND, "site"));
  EXPECT_THAT(maps_->GetMap(NewContext().get(), request, &found),
              FailsWith(grpc::NOT_FOUND, "site"));
}

TEST_F(Api, ABadFileIsNamedAndChangesNothing) {
  const std::vector<std::string> before = StoreContents();
  const std::string& las = site_.las_bytes();
  for (const auto& [name, bytes] :
       std::vector<std::pair<std::string, std::string>>{{"empty.las", ""},
                                                        {"cut.las", las.substr(0, las.size() / 2)},
                                                        {"foreign.tif", std::string(5000, '\xfe')},
                                                        {"notes.docx", "not a map"}}) {
    const grpc::Status status = AddMap("site", name, bytes);
    EXPECT_THAT(status, FailsWith(grpc::INVALID_ARGUMENT, name));
    EXPECT_THAT(status.error_message(), testing::Not(testing::HasSubstr("staging")));
    EXPECT_EQ(StoreContents(), before);
  }
}

TEST_F(Api, RefusesAnUploadWithoutFilesOrWithABadAccuracy) {
  UploadCall nothing(*maps_, "new");
  nothing.SendEnd();
  EXPECT_THAT(nothing.Finish(), FailsWith(grpc::INVALID_ARGUMENT, "no files"));

  v1::MapAccuracy accuracy;
  accuracy.set_noise(NAN);
  EXPECT_THAT(UploadCall(*maps_, "new", accuracy).Finish(),
              FailsWith(grpc::INVALID_ARGUMENT, "noise"));
  for (const double sigma_m : {-1.0, 1e9}) {
    accuracy.set_sigma_z(sigma_m);
    EXPECT_THAT(UploadCall(*maps_, "new", accuracy).Finish(),
                FailsWith(grpc::INVALID_ARGUMENT, "sigma_z"));
  }
}

TEST_F(Api, NamesCannotLeaveTheStore) {
  const std::vector<std::string> before = StoreContents();
  for (const std::string& name : {std::string("../out"), std::string(".."), std::string(),
                                  std::string("a\0b", 3), std::string(100'000, 'x')}) {
    EXPECT_THAT(AddMap(name, "a.las", "x"), FailsWith(grpc::INVALID_ARGUMENT, "map name"));
    EXPECT_THAT(RemoveMap(name), FailsWith(grpc::INVALID_ARGUMENT, "map name"));
    EXPECT_THAT(AddMap("new", name, "x"), FailsWith(grpc::INVALID_ARGUMENT, "file name"));
  }
  EXPECT_EQ(StoreContents(), before);
}

TEST_F(Api, RefusesTwoFilesWithOneName) {
  UploadCall upload(*maps_, "new");
  for (const char* name : {"a.las", "b.las", "a.las"}) upload.SendFile(name, "x");
  EXPECT_THAT(upload.Finish(), FailsWith(grpc::INVALID_ARGUMENT, "two files named a.las"));
}

TEST_F(Api, AnUploadWithoutItsEndIsThrownAway) {
  const std::vector<std::string> before = StoreContents();
  UploadCall closed(*maps_, "new");
  closed.SendFile("site.las", site_.las_bytes());
  EXPECT_THAT(closed.Finish(), FailsWith(grpc::INVALID_ARGUMENT, "before its end"));

  UploadCall cancelled(*maps_, "new");
  cancelled.SendFile("site.las", site_.las_bytes());
  cancelled.context->TryCancel();
  EXPECT_EQ(cancelled.Finish().error_code(), grpc::CANCELLED);
  EXPECT_TRUE(Eventually([&] { return StoreContents() == before; }));
}

TEST_F(Api, AnIngestStopsWhenItsCallerLeaves) {
  const std::vector<std::string> before = StoreContents();
  UploadCall upload(*maps_, "new");
  for (const char* name : {"a.las", "b.las", "c.las"}) upload.SendFile(name, site_.las_bytes());
  upload.SendEnd();
  v1::AddMapResponse reply;
  while (upload.stream->Read(&reply) && reply.progress().stage() == "waiting") {
  }
  upload.context->TryCancel();
  EXPECT_EQ(upload.Finish().error_code(), grpc::CANCELLED);
  EXPECT_TRUE(Eventually([&] { return StoreContents() == before; }));
}

TEST_F(Api, UploadsHaveLimits) {
  options_.limits.uploads = 1;
  options_.limits.upload_files = 2;
  options_.limits.upload_bytes = 1000;
  Restart();
  EXPECT_THAT(AddMap("new", "a.las", std::string(1001, 'x')),
              FailsWith(grpc::RESOURCE_EXHAUSTED, "1000 bytes"));

  const std::vector<std::string> before = StoreContents();
  UploadCall first(*maps_, "new");
  ASSERT_TRUE(Eventually([&] { return StoreContents() != before; }));
  EXPECT_THAT(AddMap("other", "a.las", "x"), FailsWith(grpc::RESOURCE_EXHAUSTED, "at once"));
  for (const char* name : {"a.las", "b.las", "c.las"}) first.SendFile(name, "x");
  EXPECT_THAT(first.Finish(), FailsWith(grpc::RESOURCE_EXHAUSTED, "2 files"));
}

TEST_F(Api, SurfaceChecksItsRequestAndIsAllHolesOffTheMap) {
  v1::GetSurfaceRequest request;
  request.set_name("site");
  request.mutable_bounds()->set_max_x(100);
  v1::GetSurfaceResponse surface;
  EXPECT_THAT(maps_->GetSurface(NewContext().get(), request, &surface),
              FailsWith(grpc::INVALID_ARGUMENT, "height"));

  request.mutable_bounds()->set_max_y(50);
  request.set_max_cells(1001);
  EXPECT_THAT(maps_->GetSurface(NewContext().get(), request, &surface),
              FailsWith(grpc::INVALID_ARGUMENT, "max_cells"));

  request.set_max_cells(10);
  ASSERT_TRUE(maps_->GetSurface(NewContext().get(), request, &surface).ok());
  EXPECT_EQ(surface.heights_size(), 10 * 5);
  EXPECT_THAT(surface.heights(), testing::Each(testing::IsNan()));
}

}  // namespace
}  // namespace terrafix
