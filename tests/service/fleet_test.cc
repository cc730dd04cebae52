// What the station remembers of its vehicles, and what an operator can do about them.

#include <thread>

#include "base/file.h"
#include "service/api_fixture.h"
#include "station/replay/replay.h"
#include "terrafix/client.h"
#include "terrafix/v1/fleet.grpc.pb.h"

namespace terrafix {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class FleetApi : public Api {
 protected:
  using Stub = v1::FleetService::Stub;

  void Record() {
    options_.record = options_.store / "records";
    Restart();
  }

  template <typename Request, typename Response>
  std::pair<grpc::Status, Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*,
                                                                      const Request&, Response*),
                                         const Request& request, const Server* server = nullptr) {
    Stub stub(server != nullptr ? server->InProcessChannel() : channel_);
    Response response;
    grpc::Status status = (stub.*method)(NewContext().get(), request, &response);
    return {std::move(status), std::move(response)};
  }

  template <typename Request>
  static Request About(const std::string& vehicle) {
    Request request;
    request.set_vehicle(vehicle);
    return request;
  }

  std::vector<std::string> Listed(const Server* server = nullptr) {
    std::vector<std::string> names;
    const auto [status, list] = Call(&Stub::ListVehicles, v1::ListVehiclesRequest(), server);
    for (const v1::Vehicle& vehicle : list.vehicles())
      names.push_back(vehicle.name() + (vehicle.connected() ? "" : ", silent"));
    return names;
  }

  bool ComesToList(const std::vector<std::string>& names, const Server* server = nullptr) {
    return Eventually([&] { return Listed(server) == names; });
  }

  std::vector<v1::Moment> Moments(const v1::GetTimelineRequest& request) {
    const auto [status, timeline] = Call(&Stub::GetTimeline, request);
    EXPECT_TRUE(status.ok()) << status.error_message();
    EXPECT_THAT(timeline.errors(), IsEmpty());
    return {timeline.moments().begin(), timeline.moments().end()};
  }

  void DriveThreeScans(const TrackCall& rover) {
    ExpectFix(rover.Ask(site_.ScanAt(0), site_.ClosePriorAt(0)), 0);
    for (const double time_s : {0.1, 0.2}) ExpectFix(rover.Ask(site_.ScanAt(time_s)), time_s);
  }
};

TEST_F(FleetApi, ARunThatEndsLeavesTheListAndOneThatBreaksOffStays) {
  const TrackCall closed(*localization_, "site", "closed");
  const TrackCall broken(*localization_, "site", "broken");
  const client::Client client(server_->address());
  auto ended = std::make_unique<client::Result<client::TrackStream>>(client.Track("site", "ended"));
  EXPECT_THAT(Listed(), ElementsAre("broken", "closed", "ended"));
  EXPECT_THAT(Call(&Stub::DismissVehicle, About<v1::DismissVehicleRequest>("broken")).first,
              FailsWith(grpc::FAILED_PRECONDITION, "still connected"));
  closed.stream->WritesDone();
  broken.context->TryCancel();
  ended.reset();
  EXPECT_THROW(
      {
        const auto failing = client.Track("site", "failing");
        throw std::runtime_error("the vehicle's program fails");
      },
      std::runtime_error);
  EXPECT_TRUE(ComesToList({"broken, silent", "failing, silent"}));
}

TEST_F(FleetApi, ASilentVehicleOutlastsARestartUntilAnyReplicaDismissesIt) {
  {
    const TrackCall rover(*localization_, "site", "rover");
    DriveThreeScans(rover);
  }
  Restart();
  const std::unique_ptr<Server> other = Server::Start(options_).value();
  const auto [status, list] = Call(&Stub::ListVehicles, v1::ListVehiclesRequest());
  ASSERT_EQ(list.vehicles_size(), 1);
  ExpectFix(list.vehicles(0).answer(), 0.2);

  const auto request = About<v1::DismissVehicleRequest>("rover");
  EXPECT_TRUE(Call(&Stub::DismissVehicle, request, other.get()).first.ok());
  EXPECT_THAT(Listed(other.get()), IsEmpty());
  EXPECT_TRUE(ComesToList({}));
  EXPECT_THAT(Call(&Stub::DismissVehicle, request).first, FailsWith(grpc::NOT_FOUND, "rover"));
}

TEST_F(FleetApi, ASilentVehicleStaysListedWhenItsReplicaGoes) {
  const std::unique_ptr<Server> other = Server::Start(options_).value();
  const TrackCall rover(*localization_, "site", "rover");
  server_->Stop();
  EXPECT_TRUE(ComesToList({"rover, silent"}, other.get()));
}

TEST_F(FleetApi, ARunThatEndsOnAnotherReplicaLeavesThisListToo) {
  const std::unique_ptr<Server> other = Server::Start(options_).value();
  TrackCall(*localization_, "site", "rover").context->TryCancel();
  ASSERT_TRUE(Eventually([&] { return exists(options_.store / "vehicles/rover"); }));
  EXPECT_TRUE(ComesToList({"rover, silent"}));
  EXPECT_TRUE(client::Client(other->address()).Track("site", "rover"));
  EXPECT_TRUE(ComesToList({}));
  EXPECT_THAT(Listed(other.get()), IsEmpty());
}

TEST_F(FleetApi, AHintReachesTheTrackerAndTheTimeline) {
  auto request = About<v1::HintVehicleRequest>("rover");
  const auto hint = [&] { return Call(&Stub::HintVehicle, request).first; };
  EXPECT_THAT(hint(), FailsWith(grpc::NOT_FOUND, "not connected"));
  const TrackCall rover(*localization_, "site", "rover");
  EXPECT_THAT(hint(), FailsWith(grpc::FAILED_PRECONDITION, "on the map site"));
  request.set_map("site");
  EXPECT_THAT(hint(), FailsWith(grpc::INVALID_ARGUMENT, "position"));
  v1::Prior::MapPosition& position = *request.mutable_hint()->mutable_position();
  position = site_.ClosePriorAt(0).map_position();
  position.set_sigma(NAN);
  EXPECT_THAT(hint(), FailsWith(grpc::INVALID_ARGUMENT, "sigma"));
  position.set_sigma(3);
  position.set_x(position.x() + 5000);
  EXPECT_THAT(hint(), FailsWith(grpc::OUT_OF_RANGE, "off the map"));
  position.set_x(position.x() - 5000);
  *request.mutable_hint()->mutable_yaw() = site_.ClosePriorAt(0).yaw();
  ASSERT_TRUE(hint().ok());

  // It waits for a scan that can be used, and then outweighs a prior that is far off.
  v1::Scan foreign;
  foreign.add_parts()->set_packed_points("foreign");
  EXPECT_EQ(rover.Ask(foreign).reason(), v1::REASON_MALFORMED_SCAN);
  v1::Prior far_off = site_.ClosePriorAt(0);
  far_off.mutable_map_position()->set_x(position.x() + 5000);
  ExpectFix(rover.Ask(site_.ScanAt(0), far_off), 0);
  const TrackCall unhinted(*localization_, "site", "unhinted");
  EXPECT_NE(unhinted.Ask(site_.ScanAt(0), far_off).status(), v1::STATUS_FIX);
  EXPECT_TRUE(Moments(About<v1::GetTimelineRequest>("rover")).at(1).has_hint());
}

TEST_F(FleetApi, TheTimelineAndTheScansOfAPastRunComeFromItsRecord) {
  Record();
  const TrackCall rover(*localization_, "site", "rover");
  DriveThreeScans(rover);
  auto scan_request = About<v1::GetScanRequest>("rover");
  const v1::GetScanResponse live = Call(&Stub::GetScan, scan_request).second;
  ExpectFix(live.answer(), 0.2);
  EXPECT_GT(live.points_size(), 3000);
  rover.stream->WritesDone();
  ASSERT_TRUE(ComesToList({}));
  Restart();

  auto request = About<v1::GetTimelineRequest>("rover");
  const std::vector<v1::Moment> moments = Moments(request);
  ASSERT_EQ(moments.size(), 5);
  EXPECT_EQ(moments[0].kind(), v1::MOMENT_KIND_CONNECTED);
  EXPECT_EQ(moments[4].kind(), v1::MOMENT_KIND_ENDED);
  request.set_after(moments[1].time());
  request.set_until(moments[2].time());
  ASSERT_EQ(Moments(request).size(), 1);
  EXPECT_TRUE(Moments(request)[0].place().follows());

  scan_request.set_time(moments[3].time());
  EXPECT_EQ(Call(&Stub::GetScan, scan_request).second.DebugString(), live.DebugString());
  scan_request.set_time(moments[0].time());
  EXPECT_THAT(Call(&Stub::GetScan, scan_request).first, FailsWith(grpc::NOT_FOUND, "no scan"));
  request.set_vehicle("../maps");
  EXPECT_THAT(Call(&Stub::GetTimeline, request).first, FailsWith(grpc::INVALID_ARGUMENT, "name"));
}

TEST_F(FleetApi, ALongTimelineComesInPagesWithNothingLostOrDoubled) {
  constexpr int kScans = 5100;
  Record();
  const TrackCall rover(*localization_, "site", "rover");
  // The window starts well after the stream, and that is not counted among its moments.
  std::this_thread::sleep_for(std::chrono::milliseconds(5200));
  auto request = About<v1::GetTimelineRequest>("rover");
  request.set_after(Call(&Stub::GetTimeline, request).second.now());
  v1::Scan foreign;
  foreign.add_parts()->set_packed_points(std::string(200, 'x'));
  for (int i = 0; i < kScans; ++i) {
    foreign.set_stamp(i);
    ASSERT_EQ(rover.Ask(foreign).stamp(), i);
  }
  Restart();
  const auto [status, first] = Call(&Stub::GetTimeline, request);
  ASSERT_TRUE(first.has_more());
  request.set_after(first.moments().rbegin()->time());
  const std::vector<v1::Moment> rest = Moments(request);
  EXPECT_EQ(first.moments_size() + rest.size(), kScans + 1);
  EXPECT_EQ(rest.front().stamp(), first.moments().rbegin()->stamp() + 1);
  EXPECT_EQ(rest.back().explanation(), "the server is stopping");

  const v1::RecordFile file = Call(&Stub::ListRecords, v1::ListRecordsRequest()).second.records(0);
  auto piece_request = About<v1::GetRecordRequest>("rover");
  piece_request.set_name(file.name());
  std::string fetched;
  int pieces = 0;
  for (v1::GetRecordResponse piece; !piece.is_last() && pieces < 100; ++pieces) {
    piece_request.set_offset(fetched.size());
    piece = Call(&Stub::GetRecord, piece_request).second;
    fetched += piece.data();
  }
  EXPECT_GT(pieces, 1);
  EXPECT_TRUE(fetched ==
              File::Open(options_.record / "rover" / file.name())->ReadUpTo(0, 1 << 24).value());
  piece_request.set_name("../../maps/site/1.tfmap");
  EXPECT_THAT(Call(&Stub::GetRecord, piece_request).first, FailsWith(grpc::NOT_FOUND, "record"));
}

TEST_F(FleetApi, AStuckDiskDelaysNoReplyAndTheRecordSaysWhatItLost) {
  options_.limits.record_backlog_bytes = 200'000;
  Record();
  ASSERT_TRUE(MakeFolder(options_.store / "held").ok());
  auto stuck = std::make_unique<File>(File::Lock(options_.store / "held/lock").value());
  const TrackCall rover(*localization_, "site", "rover");
  DriveThreeScans(rover);
  double time_s = 0.2;
  const auto drive_on = [&] {
    time_s += 0.02;
    ExpectFix(rover.Ask(site_.ScanAt(time_s)), time_s);
  };
  for (int i = 0; i < 30; ++i) drive_on();
  stuck.reset();
  ASSERT_TRUE(Eventually([&] {
    drive_on();
    return EntriesOf(options_.record / "rover")->size() > 1;
  }));
  server_->Stop();

  std::string notes;
  const auto map = MapStore::Open(options_.store, 1 << 26).value()->Find("site").value();
  EXPECT_TRUE(Replay({.record = EntriesOf(options_.record / "rover")->at(1),
                      .other_map = map,
                      .on_scan = [](const ReplayedScan&) { return absl::OkStatus(); },
                      .on_note = [&](const std::string& note) { notes += note; }})
                  .ok());
  EXPECT_THAT(notes, testing::HasSubstr("could not record all that came before part 2"));
}

TEST_F(FleetApi, CoverageOutlastsARestartAndShowsWhereScansNoLongerFit) {
  v1::GetCoverageRequest request;
  request.set_map("site");
  const auto cell = [&] {
    const auto [status, coverage] = Call(&Stub::GetCoverage, request);
    EXPECT_EQ(coverage.cells_size(), 1);
    return coverage.cells().empty() ? v1::CoverageCell() : coverage.cells(0);
  };
  const auto is_inside_cell = [](double at_m) { return std::abs(std::remainder(at_m, 10)) > 2; };
  double at_s = 0;
  while (!is_inside_cell(site_.ClosePriorAt(at_s).map_position().x()) ||
         !is_inside_cell(site_.ClosePriorAt(at_s).map_position().y()))
    at_s += 0.25;
  v1::Scan scan = site_.ScanAt(at_s);
  const auto stand = [&](int scans) {
    const TrackCall rover(*localization_, "site", "rover");
    ExpectFix(rover.Ask(site_.ScanAt(at_s), site_.ClosePriorAt(at_s)), at_s);
    for (int i = 1; i <= scans; ++i) {
      scan.set_stamp(at_s + 0.1 * i);
      rover.Ask(scan);
    }
  };
  stand(3);
  Restart();
  EXPECT_EQ(cell().fixes(), 4);
  EXPECT_EQ(cell().x(), std::floor(site_.ClosePriorAt(at_s).map_position().x() / 10));
  EXPECT_FALSE(cell().is_stale());

  // Half of what it sees is now high above all that the map has.
  *scan.add_parts() = scan.parts(0);
  scan.mutable_parts(1)->mutable_mounting()->mutable_position()->set_z(20);
  stand(20);
  EXPECT_TRUE(cell().is_stale()) << cell().DebugString();
  ASSERT_TRUE(AddMap("site", "site.las", site_.las_bytes()).ok());
  stand(0);
  EXPECT_FALSE(cell().is_stale());
  ASSERT_TRUE(RemoveMap("site").ok());
  EXPECT_THAT(Call(&Stub::GetCoverage, request).first, FailsWith(grpc::NOT_FOUND, "site"));
}

}  // namespace
}  // namespace terrafix
