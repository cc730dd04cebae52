#include "station/recording/part_writer.h"

#include <google/protobuf/descriptor.pb.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/status_macros.h"
#include "station/conversions/conversions.h"
#include "station/recording/viewer_messages.h"

namespace terrafix {
namespace {

// A viewer's cloud is twice the size of the packed scan, so not every scan gets one.
constexpr double kCloudPeriodS = 0.45;

// Each file goes after those that it imports.
void AddWithImports(const google::protobuf::FileDescriptor& file,
                    google::protobuf::FileDescriptorSet& files) {
  if (std::ranges::any_of(files.file(), [&](const auto& one) { return one.name() == file.name(); }))
    return;
  for (int i = 0; i < file.dependency_count(); ++i) AddWithImports(*file.dependency(i), files);
  file.CopyTo(files.add_file());
}

template <typename Message>
mcap::Topic TopicOf(const char* name, bool is_bulky = false) {
  google::protobuf::FileDescriptorSet files;
  AddWithImports(*Message::descriptor()->file(), files);
  return {name, Message::descriptor()->full_name(), files.SerializeAsString(), is_bulky};
}

// No two have the same schema.
const std::vector<mcap::Topic>& RecordTopics() {
  static const std::vector<mcap::Topic> topics = {
      TopicOf<v1::RecordedPart>(kPartTopic),
      TopicOf<v1::TrackRequest>(kRequestTopic, /*is_bulky=*/true),
      TopicOf<v1::RecordedTurn>(kTurnTopic),
      TopicOf<v1::TrackResponse>(kResponseTopic),
      TopicOf<v1::RecordedEnd>(kEndTopic),
      TopicOf<foxglove::PoseInFrame>("/pose"),
      TopicOf<foxglove::FrameTransform>("/tf"),
      TopicOf<foxglove::PosesInFrame>("/rivals"),
      TopicOf<foxglove::PointCloud>("/scan", /*is_bulky=*/true)};
  return topics;
}

}  // namespace

template <typename Message>
void PartWriter::Add(const Message& message, uint32_t number, uint64_t time_ns) {
  if constexpr (std::is_same_v<Message, SharedRequest>) {
    Add(*message, number, time_ns);
  } else {
    static const size_t topic =
        std::ranges::find(RecordTopics(), Message::descriptor()->full_name(),
                          &mcap::Topic::schema_name) -
        RecordTopics().begin();
    file_.Add(topic, number, time_ns, message.SerializeAsString());
  }
}

absl::StatusOr<PartWriter> PartWriter::Create(const std::filesystem::path& path,
                                              const v1::RecordedPart& part, uint64_t time_ns) {
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(path.parent_path()));
  TERRAFIX_ASSIGN_OR_RETURN(
      mcap::Writer file,
      mcap::Writer::Create(path, "terrafix " + part.server_version(), RecordTopics()));
  PartWriter writer(std::move(file));
  writer.Add(part, 0, time_ns);
  TERRAFIX_RETURN_IF_ERROR(writer.file_.Flush());
  return writer;
}

void PartWriter::Add(const StreamEvent& event) {
  std::visit([&](const auto& message) { Add(message, event.number, event.time_ns); },
             event.content);
}

void PartWriter::Draw(const v1::Scan& scan, const v1::Answer& answer, uint32_t number,
                      uint64_t time_ns) {
  const auto add = [&](const auto& message) { Add(message, number, time_ns); };
  if (answer.has_pose()) {
    if (!std::exchange(has_drawn_start_, true)) add(ViewerStartAt(answer.pose(), time_ns));
    add(ViewerTransformOf(answer.pose(), time_ns));
    add(ViewerPoseOf(answer.pose(), time_ns));
  }
  // An empty list clears the last one from the view.
  const bool has_rivals = !answer.rivals().empty();
  if (std::exchange(has_drawn_rivals_, has_rivals) || has_rivals)
    add(ViewerRivalsOf(answer, time_ns));
  if (cloud_stamp_s_ && std::abs(scan.stamp() - *cloud_stamp_s_) < kCloudPeriodS) return;
  const absl::StatusOr<Scan> points = FromProto(scan);
  if (!points.ok()) return;
  cloud_stamp_s_ = scan.stamp();
  add(ViewerCloudOf(*points, time_ns));
}

}  // namespace terrafix
