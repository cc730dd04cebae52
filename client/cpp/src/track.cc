#include "terrafix/track.h"

#include <algorithm>
#include <utility>

#include "scan_fitting.h"
#include "terrafix/client.h"
#include "to_proto.h"
#include "track_session.h"

namespace terrafix::client {
namespace {

// The most that a prior, odometry, a gyro's rates and a GNSS fix add to an update.
constexpr size_t kPriorAndMotionBytes = 320;
constexpr std::chrono::milliseconds kLeastLinkTimeout{600};
constexpr std::chrono::hours kLongestLinkTimeout{24};

Result<> CheckOptions(const TrackOptions& options) {
  const auto refuse = [](const std::string& rule) { return Error{Code::kInvalidArgument, rule}; };
  if (options.max_scan_bytes < kMinTrackScanBytes || options.max_scan_bytes > kMaxTrackScanBytes) {
    return refuse("max_scan_bytes must be between " + std::to_string(kMinTrackScanBytes) + " and " +
                  std::to_string(kMaxTrackScanBytes));
  }
  if (options.max_points == 0 || options.max_in_flight == 0) {
    return refuse("max_points and max_in_flight must be at least 1");
  }
  if (options.link_timeout < kLeastLinkTimeout || options.link_timeout > kLongestLinkTimeout) {
    return refuse("link_timeout must be between " + std::to_string(kLeastLinkTimeout.count()) +
                  " ms and a day");
  }
  if (options.fallback && (options.fallback->address.empty() || !options.reconnect)) {
    return refuse("a fallback server needs an address, and reconnect");
  }
  return {};
}

v1::TrackRequest UpdateOf(double stamp_s, const PackedScan& scan, const Prior& prior,
                          const Motion& motion) {
  v1::TrackRequest request;
  v1::TrackRequest::Update& update = *request.mutable_update();
  update.mutable_scan()->set_stamp(stamp_s);
  for (const PackedScan::Part& part : scan.parts) {
    v1::ScanPart& added = *update.mutable_scan()->add_parts();
    added.set_packed_points(part.points);
    if (part.mounting) *added.mutable_mounting() = ToProto(*part.mounting);
    if (part.noise) *added.mutable_noise() = ToProto(*part.noise);
  }
  *update.mutable_prior() = ToProto(prior);
  if (motion.odometry) *update.mutable_odometry() = ToProto(*motion.odometry);
  if (motion.gyro_rad_per_s) *update.mutable_gyro() = ToProto(*motion.gyro_rad_per_s);
  update.set_stamp_assumed(motion.is_stamp_assumed);
  if (motion.gnss) *update.mutable_gnss() = ToProto(*motion.gnss);
  return request;
}

// Its parts, as yet without their points.
PackedScan OutlineOf(const Scan& scan) {
  PackedScan outline;
  for (const ScanPart& part : scan.parts) outline.parts.push_back({"", part.mounting, part.noise});
  return outline;
}

Result<v1::TrackRequest> UpdateWithin(const Scan& scan, const Prior& prior, const Motion& motion,
                                      const ScanAdvice& advice, size_t max_points,
                                      const wire::PackingLimits& limits) {
  // No point takes less than a byte, so more would be thinned only to be left out.
  const auto thinned = ThinParts(scan, advice, std::min(max_points, limits.bytes));
  if (!thinned) return thinned.error();
  v1::TrackRequest request = UpdateOf(scan.stamp_s, OutlineOf(scan), prior, motion);
  PackInto(*thinned, limits, request);
  return request;
}

}  // namespace

Result<PackedScan> PackForTracking(const Scan& scan, const ScanAdvice& advice,
                                   const TrackOptions& options) {
  if (const Result<> checked = CheckOptions(options); !checked) return checked.error();
  const Result<v1::TrackRequest> request =
      UpdateWithin(scan, {}, {}, advice, options.max_points,
                   {options.max_scan_bytes - kPriorAndMotionBytes, advice.spacing_m});
  if (!request) return request.error();
  PackedScan packed = OutlineOf(scan);
  int index = 0;
  for (PackedScan::Part& part : packed.parts)
    part.points = request->update().scan().parts(index++).packed_points();
  return packed;
}

Result<TrackStream> Client::Track(const std::string& map, const std::string& vehicle,
                                  TrackOptions options) const {
  if (const Result<> checked = CheckOptions(options); !checked) return checked.error();
  auto session =
      std::make_unique<TrackStream::Session>(connection_, map, vehicle, std::move(options));
  if (const Result<> started = session->AwaitStart(); !started) return started.error();
  return TrackStream(std::move(session));
}

TrackStream::TrackStream(std::unique_ptr<Session> session) : session_(std::move(session)) {}
TrackStream::TrackStream(TrackStream&&) noexcept = default;
TrackStream& TrackStream::operator=(TrackStream&&) noexcept = default;
TrackStream::~TrackStream() = default;

Result<uint64_t> TrackStream::Send(const Scan& scan, const Prior& prior, const Motion& motion) {
  const Session::Allowance allowed = session_->NextAllowance();
  Result<v1::TrackRequest> request =
      UpdateWithin(scan, prior, motion, allowed.advice, allowed.points, allowed.limits);
  if (!request) return request.error();
  return session_->Send(std::move(*request), motion.odometry);
}

Result<uint64_t> TrackStream::Send(double stamp_s, const PackedScan& scan, const Prior& prior,
                                   const Motion& motion) {
  v1::TrackRequest request = UpdateOf(stamp_s, scan, prior, motion);
  const wire::PackingLimits limits = session_->FastLinkLimits();
  if (!Fits(request, limits)) Repack(limits, request);
  return session_->Send(std::move(request), motion.odometry);
}

Result<> TrackStream::AddImu(const ImuSample& sample) {
  const auto& [gyro_x, gyro_y, gyro_z] = sample.gyro_rad_per_s;
  const auto& [accel_x, accel_y, accel_z] = sample.accel_m_per_s2;
  const wire::ImuSample flat{sample.stamp_s, {gyro_x, gyro_y, gyro_z, accel_x, accel_y, accel_z}};
  if (const auto fault = wire::FaultOf(flat)) {
    return Error{Code::kInvalidArgument, "an IMU sample's " + *fault};
  }
  return session_->AddImu(flat);
}

Result<Reply> TrackStream::Receive() { return session_->Receive(); }

std::optional<Reply> TrackStream::Poll() { return session_->Poll(); }

TrackCounters TrackStream::counters() const { return session_->counters(); }

void TrackStream::Cancel() { session_->Cancel(); }

}  // namespace terrafix::client
