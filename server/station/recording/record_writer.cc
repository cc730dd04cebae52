#include "station/recording/record_writer.h"

#include "base/status_macros.h"
#include "station/conversions/conversions.h"
#include "station/telemetry/log.h"

namespace terrafix {
namespace {

// A reader takes a chunk into memory whole.
constexpr uint64_t kChunkBytes = 4 << 20;

}  // namespace

absl::Status RecordWriter::OpenPart(uint64_t time_ns) {
  TERRAFIX_RETURN_IF_ERROR(budget_.MakeRoom());
  next_part_.set_number(name_.part);
  TERRAFIX_ASSIGN_OR_RETURN(PartWriter part,
                            PartWriter::Create(folder_.PathOf(name_), next_part_, time_ns));
  part_.emplace(std::move(part));
  ++name_.part;
  next_part_.set_follows_loss(false);
  charged_bytes_ = 0;
  Hold(next_part_.map_version());
  for (const auto& [number, request] : unanswered_) part_->Add(request);
  return absl::OkStatus();
}

absl::Status RecordWriter::ClosePart() {
  if (!part_) return absl::OkStatus();
  absl::Status finished = part_->file().Finish();
  if (finished.ok()) budget_.Spend(part_->file().size() - charged_bytes_);
  part_.reset();
  return finished;
}

// A record is still worth having without its map.
void RecordWriter::Hold(uint64_t map_version) {
  if (!part_) return;
  const std::string& map = next_part_.start().map();
  if (const absl::Status held = held_.Hold(map, map_version, part_->file().path()); !held.ok()) {
    Log(LogLevel::kWarning, "map not held for its record",
        {{"map", map}, {"detail", std::string(held.message())}});
  }
}

// A part begins between two scans, where the tracker's state is that of its last answer.
absl::Status RecordWriter::PrepareFor(const StreamEvent& event, size_t open_streams) {
  if (!std::holds_alternative<v1::RecordedTurn>(event.content) || !is_next_part_known_)
    return absl::OkStatus();
  if (part_ && part_->file().size() < budget_.PartBytes(open_streams)) return absl::OkStatus();
  TERRAFIX_RETURN_IF_ERROR(ClosePart());
  return OpenPart(event.time_ns);
}

void RecordWriter::NoteReply(const StreamEvent& event, const v1::Answer& answer) {
  const auto request = unanswered_.extract(event.number);
  if (!request || answer.reason() == v1::REASON_SKIPPED) return;
  const v1::TrackRequest::Update& update =
      std::get<SharedRequest>(request.mapped().content)->update();
  if (part_) part_->Draw(update.scan(), answer, event.number, event.time_ns);
  if (std::optional<v1::ResumePoint> point = ResumePointAfter(update, answer))
    *next_part_.mutable_start()->mutable_resume() = *std::move(point);
  next_part_.set_map_version(answer.map_version());
  is_next_part_known_ = true;
}

absl::Status RecordWriter::Write(const StreamEvent& event, size_t open_streams) {
  if (const auto* first = std::get_if<v1::RecordedPart>(&event.content)) {
    next_part_ = *first;
    name_ = RecordName::For(first->start().vehicle(), event.time_ns);
    return OpenPart(event.time_ns);
  }
  TERRAFIX_RETURN_IF_ERROR(PrepareFor(event, open_streams));
  if (part_) part_->Add(event);

  if (const auto* request = std::get_if<SharedRequest>(&event.content)) {
    if ((*request)->has_update()) unanswered_.emplace(event.number, event);
  } else if (const auto* turn = std::get_if<v1::RecordedTurn>(&event.content)) {
    for (const uint64_t version : turn->map_versions()) Hold(version);
  } else if (const auto* response = std::get_if<v1::TrackResponse>(&event.content)) {
    NoteReply(event, response->result().answer());
  } else {
    return ClosePart();
  }
  return part_ && part_->file().unflushed_bytes() > kChunkBytes ? Flush() : absl::OkStatus();
}

absl::Status RecordWriter::Flush() {
  if (!part_) return absl::OkStatus();
  TERRAFIX_RETURN_IF_ERROR(part_->file().Flush());
  const uint64_t size = part_->file().size();
  budget_.Spend(size - std::exchange(charged_bytes_, size));
  return budget_.MakeRoom();
}

void RecordWriter::NoteLoss() {
  Flush().IgnoreError();
  part_.reset();
  unanswered_.clear();
  next_part_.set_follows_loss(true);
  is_next_part_known_ = false;
}

}  // namespace terrafix
