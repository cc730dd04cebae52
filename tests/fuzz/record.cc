#include "fuzz/record.h"

#include <fstream>
#include <sstream>

#include "base/status_macros.h"
#include "fuzz/scratch.h"
#include "geodata/files/bytes.h"
#include "geodata/store/store.h"
#include "station/history/timeline.h"
#include "station/recording/part_reader.h"
#include "station/recording/part_writer.h"
#include "station/replay/replay.h"
#include "wire/packing.h"

namespace terrafix {
namespace {

const std::shared_ptr<const Map>& TinyMap() {
  static const std::shared_ptr<const Map> map = [] {
    const std::filesystem::path dem = ScratchPath("record.asc");
    std::ofstream(dem) << "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 5\n1 2\n3 4\n";
    const auto store = MapStore::Open(ScratchPath("record-store"), 1 << 20).value();
    return store->Add("map", {.files = {dem}}).value();
  }();
  return map;
}

std::vector<StreamEvent> TwoScansAndASkip() {
  v1::TrackRequest request;
  v1::TrackRequest::Update& update = *request.mutable_update();
  update.mutable_scan()->add_parts()->set_packed_points(wire::Pack({{{1, 2, 3}, {4, 5, 6}}}));
  update.mutable_prior()->mutable_map_position()->set_sigma(1);
  const auto shared = std::make_shared<const v1::TrackRequest>(request);

  v1::RecordedTurn turn;
  turn.add_map_versions(2);
  turn.add_skipped_imu()->set_duration(0.01);
  turn.mutable_hint()->mutable_position()->set_sigma(2);
  v1::TrackResponse skip, fix;
  skip.mutable_result()->mutable_answer()->set_reason(v1::REASON_SKIPPED);
  v1::Answer& answer = *fix.mutable_result()->mutable_answer();
  answer.set_status(v1::STATUS_FIX);
  answer.mutable_pose()->mutable_orientation()->set_w(1);
  answer.mutable_covariance()->Resize(36, 1);
  return {{1, shared, 1}, {1, turn, 2}, {2, shared, 3}, {3, shared, 4},           {2, skip, 5},
          {1, fix, 6},    {3, turn, 7}, {3, fix, 8},    {0, v1::RecordedEnd(), 9}};
}

// With no schemas and no checksums, damage reaches the messages.
std::string BareRecordOf(const v1::RecordedPart& part, const std::vector<StreamEvent>& events) {
  std::string bytes(mcap::kMagic);
  const auto add = [&](mcap::Opcode opcode, uint16_t channel, const std::string& rest) {
    AppendLittleEndian(opcode, bytes);
    AppendLittleEndian<uint64_t>(sizeof(channel) + rest.size(), bytes);
    AppendLittleEndian(channel, bytes);
    bytes += rest;
  };
  uint16_t channel = 0;
  for (const std::string topic :
       {kPartTopic, kRequestTopic, kTurnTopic, kResponseTopic, kEndTopic}) {
    std::string rest(sizeof(uint16_t), '\0');
    AppendLittleEndian(static_cast<uint32_t>(topic.size()), rest);
    add(mcap::Opcode::kChannel, channel++, rest + topic);
  }
  const auto add_message = [&](const StreamEvent& event) {
    std::string rest;
    AppendLittleEndian(event.number, rest);
    AppendLittleEndian(std::array{event.time_ns, event.time_ns}, rest);
    const auto append = [&]<typename Content>(const Content& content) {
      if constexpr (std::is_same_v<Content, SharedRequest>) {
        content->AppendToString(&rest);
      } else {
        content.AppendToString(&rest);
      }
    };
    std::visit(append, event.content);
    add(mcap::Opcode::kMessage, event.content.index(), rest);
  };
  add_message({0, part, 0});
  std::ranges::for_each(events, add_message);
  return bytes;
}

}  // namespace

Seeds RecordSeeds() {
  v1::RecordedPart part;
  part.mutable_start()->set_map("map");
  part.mutable_start()->set_vehicle("rover");
  const std::filesystem::path path = ScratchPath("seed.mcap");
  PartWriter writer = PartWriter::Create(path, part, 0).value();
  for (const StreamEvent& event : TwoScansAndASkip()) writer.Add(event);
  if (!writer.file().Flush().ok()) throw std::runtime_error("cannot write " + path.string());
  std::ostringstream written;
  written << std::ifstream(path, std::ios::binary).rdbuf();
  return {written.str(), BareRecordOf(part, TwoScansAndASkip())};
}

absl::Status ReplayAndSumUp(const std::filesystem::path& record) {
  TERRAFIX_RETURN_IF_ERROR(
      Replay({.record = record,
              .open_map = [](const std::string&, uint64_t) { return TinyMap(); },
              .on_scan =
                  [](const ReplayedScan& scan) {
                    scan.read_points().IgnoreError();
                    return absl::OkStatus();
                  },
              .on_note = [](const std::string&) {}}));
  TERRAFIX_ASSIGN_OR_RETURN(PartReader reader,
                            PartReader::Open(record, {{kResponseTopic, kEndTopic}}));
  Timeline timeline(/*step_s=*/1, /*capacity=*/10);
  while (true) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::optional<StreamEvent> event, reader.Next());
    if (!event) return absl::OkStatus();
    if (const auto* response = std::get_if<v1::TrackResponse>(&event->content))
      timeline.NoteAnswer(response->result().answer(), event->time_ns);
  }
}

}  // namespace terrafix
