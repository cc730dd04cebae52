#include "station/recording/part_reader.h"

#include "base/status_macros.h"
#include "geodata/store/store.h"

namespace terrafix {
namespace {

template <typename Message>
absl::StatusOr<Message> Parsed(const mcap::Message& message, const mcap::Reader& file) {
  Message parsed;
  if (parsed.ParseFromArray(message.data.data(), static_cast<int>(message.data.size())))
    return parsed;
  return file.Fault("a message on " + std::string(message.topic) + " is no " +
                    Message::descriptor()->full_name());
}

}  // namespace

absl::StatusOr<PartReader> PartReader::Open(const std::filesystem::path& path,
                                            mcap::Selection selection) {
  TERRAFIX_ASSIGN_OR_RETURN(mcap::Reader head, mcap::Reader::Open(path, {{kPartTopic}}));
  TERRAFIX_ASSIGN_OR_RETURN(const std::optional<mcap::Message> first, head.Next());
  if (!first && head.is_cut_short()) return BadFile(path, "it is cut short before its first scan");
  if (!first) {
    return BadFile(path, "it has no topic ", kPartTopic,
                   ", so terrafix serve did not record it; for a ROS bag, use terrafix-replay");
  }
  TERRAFIX_ASSIGN_OR_RETURN(v1::RecordedPart part, Parsed<v1::RecordedPart>(*first, head));
  absl::Status named = CheckName("vehicle", part.start().vehicle());
  named.Update(CheckName("map", part.start().map()));
  if (!named.ok()) return head.Fault(std::string(named.message()));
  TERRAFIX_ASSIGN_OR_RETURN(mcap::Reader file, mcap::Reader::Open(path, std::move(selection)));
  return PartReader(std::move(file), std::move(part), first->time_ns);
}

absl::StatusOr<std::optional<StreamEvent>> PartReader::Next() {
  TERRAFIX_ASSIGN_OR_RETURN(const std::optional<mcap::Message> message, file_.Next());
  if (!message) return std::nullopt;
  StreamEvent event{.number = message->sequence, .time_ns = message->time_ns};
  if (message->topic == kRequestTopic) {
    TERRAFIX_ASSIGN_OR_RETURN(v1::TrackRequest request, Parsed<v1::TrackRequest>(*message, file_));
    event.content = std::make_shared<const v1::TrackRequest>(std::move(request));
  } else if (message->topic == kTurnTopic) {
    TERRAFIX_ASSIGN_OR_RETURN(event.content, Parsed<v1::RecordedTurn>(*message, file_));
  } else if (message->topic == kResponseTopic) {
    TERRAFIX_ASSIGN_OR_RETURN(event.content, Parsed<v1::TrackResponse>(*message, file_));
  } else {
    TERRAFIX_ASSIGN_OR_RETURN(event.content, Parsed<v1::RecordedEnd>(*message, file_));
  }
  return event;
}

absl::StatusOr<SharedRequest> ReadRequest(const std::filesystem::path& path, uint32_t number,
                                          uint64_t first_ns, uint64_t last_ns) {
  TERRAFIX_ASSIGN_OR_RETURN(PartReader reader,
                            PartReader::Open(path, {{kRequestTopic}, first_ns, last_ns}));
  while (true) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::optional<StreamEvent> event, reader.Next());
    if (!event) return absl::NotFoundError(path.string() + " does not have that scan");
    if (event->number == number) return std::get<SharedRequest>(event->content);
  }
}

}  // namespace terrafix
