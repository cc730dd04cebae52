#include "station/recording/viewer_messages.h"

#include <google/protobuf/util/time_util.h>

namespace terrafix {
namespace {

constexpr const char* kMapFrame = "map";
constexpr const char* kBodyFrame = "body";

template <typename Message>
Message Stamped(uint64_t time_ns) {
  Message message;
  *message.mutable_timestamp() =
      google::protobuf::util::TimeUtil::NanosecondsToTimestamp(static_cast<int64_t>(time_ns));
  return message;
}

foxglove::Pose ForViewer(const v1::Pose& pose) {
  foxglove::Pose result;
  foxglove::Vector3& position = *result.mutable_position();
  position.set_x(pose.position().x());
  position.set_y(pose.position().y());
  position.set_z(pose.position().z());
  foxglove::Quaternion& orientation = *result.mutable_orientation();
  orientation.set_x(pose.orientation().x());
  orientation.set_y(pose.orientation().y());
  orientation.set_z(pose.orientation().z());
  orientation.set_w(pose.has_orientation() ? pose.orientation().w() : 1);
  return result;
}

}  // namespace

foxglove::PoseInFrame ViewerPoseOf(const v1::Pose& T_map_body, uint64_t time_ns) {
  auto message = Stamped<foxglove::PoseInFrame>(time_ns);
  message.set_frame_id(kMapFrame);
  *message.mutable_pose() = ForViewer(T_map_body);
  return message;
}

foxglove::FrameTransform ViewerTransformOf(const v1::Pose& T_map_body, uint64_t time_ns) {
  auto message = Stamped<foxglove::FrameTransform>(time_ns);
  message.set_parent_frame_id(kMapFrame);
  message.set_child_frame_id(kBodyFrame);
  const foxglove::Pose pose = ForViewer(T_map_body);
  *message.mutable_translation() = pose.position();
  *message.mutable_rotation() = pose.orientation();
  return message;
}

foxglove::FrameTransform ViewerStartAt(const v1::Pose& T_map_body, uint64_t time_ns) {
  v1::Pose T_map_start;
  *T_map_start.mutable_position() = T_map_body.position();
  foxglove::FrameTransform message = ViewerTransformOf(T_map_start, time_ns);
  message.set_child_frame_id("start");
  return message;
}

foxglove::PosesInFrame ViewerRivalsOf(const v1::Answer& answer, uint64_t time_ns) {
  auto message = Stamped<foxglove::PosesInFrame>(time_ns);
  message.set_frame_id(kMapFrame);
  for (const v1::Rival& rival : answer.rivals()) *message.add_poses() = ForViewer(rival.pose());
  return message;
}

foxglove::PointCloud ViewerCloudOf(const Scan& scan, uint64_t time_ns) {
  auto message = Stamped<foxglove::PointCloud>(time_ns);
  message.set_frame_id(kBodyFrame);
  *message.mutable_pose() = ForViewer({});
  for (const char* axis : {"x", "y", "z"}) {
    foxglove::PackedElementField& field = *message.add_fields();
    field.set_name(axis);
    field.set_offset(message.point_stride());
    field.set_type(foxglove::PackedElementField::FLOAT32);
    message.set_point_stride(field.offset() + sizeof(float));
  }
  static_assert(sizeof(scan.points_m[0]) == 3 * sizeof(float));
  message.set_data(scan.points_m.data(), scan.points_m.size() * message.point_stride());
  return message;
}

}  // namespace terrafix
