#include "tools/demo/convoy.h"

#include <fmt/format.h>
#include <unistd.h>

#include <chrono>
#include <map>
#include <nlohmann/json.hpp>
#include <thread>

#include "base/status_macros.h"
#include "terrafix/text.h"
#include "tools/cli/connection/open_runs.h"
#include "tools/cli/inputs/rows.h"
#include "tools/cli/output/grade.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/stop_signals.h"
#include "tools/simulation/lidar.h"
#include "tools/simulation/mapping.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

namespace terrafix {
namespace {

// Light enough to simulate beside a station on a laptop.
constexpr double kConvoyPeriodS = 0.2;
constexpr Lidar kConvoyLidar{.rows = 24, .columns = 256, .highest_deg = 15, .max_range_m = 80};
// Longer than a stream takes to give up on a dead link.
constexpr double kLastReplyWaitS = 10;

absl::StatusOr<std::string> AddGeneratedSite(const client::Client& client, const Site& site,
                                             uint32_t seed) {
  std::string name = fmt::format("demo-site-{}", seed);
  absl::Status found = ToStatusOr(client.GetMap(name)).status();
  if (found.ok()) return name;
  if (!absl::IsNotFound(found)) return found;
  std::error_code ignored;
  std::string folder = std::filesystem::temp_directory_path(ignored) / "terrafix-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) return absl::ErrnoToStatus(errno, "cannot make " + folder);
  const std::filesystem::path survey = std::filesystem::path(folder) / "survey.las";
  const absl::StatusOr<Placement> placement = PlaceOnEarth();
  absl::Status added = placement.ok() ? WriteSurvey(survey, site.world, {.seed = seed}, *placement)
                                      : placement.status();
  if (added.ok()) added = ToStatusOr(client.AddMap(name, {survey})).status();
  std::filesystem::remove_all(folder, ignored);
  TERRAFIX_RETURN_IF_ERROR(added);
  return name;
}

class Convoy {
 public:
  Convoy(const Site& site, const ConvoyOptions& options)
      : site_(site), options_(options), route_(site.world.terrain(), site.loop_m) {}

  absl::Status Connect(const client::Client& client, const std::string& map) {
    for (int i = 0; i < options_.vehicles; ++i) {
      const std::string name = fmt::format("demo-{}-{}", options_.seed, i + 1);
      TERRAFIX_ASSIGN_OR_RETURN(client::TrackStream stream,
                                ToStatusOr(client.Track(map, name, {.feed_live_layer = true})));
      members_.push_back({name, std::move(stream), route_.duration_s() * i / options_.vehicles});
    }
    start_ = std::chrono::steady_clock::now();
    return absl::OkStatus();
  }

  absl::Status Drive() {
    OpenRuns runs;
    std::vector<std::shared_ptr<void>> open_runs;
    open_runs.reserve(members_.size());
    for (Member& member : members_) open_runs.push_back(runs.Add(member.stream));
    ClearUpAtEnd at_end([&] { runs.EndAll(); });
    at_end.WatchSignals();
    while (!options_.seconds || Now() < *options_.seconds) {
      const double due_s = Now() + kConvoyPeriodS;
      for (Member& member : members_) TERRAFIX_RETURN_IF_ERROR(Send(member));
      TERRAFIX_RETURN_IF_ERROR(TakeRepliesUntil([&] { return Now() >= due_s; }));
    }
    const double given_up_s = Now() + kLastReplyWaitS;
    TERRAFIX_RETURN_IF_ERROR(
        TakeRepliesUntil([&] { return replies_ == sent_ || Now() >= given_up_s; }));
    if (!options_.json) TERRAFIX_RETURN_IF_ERROR(PrintLine(Summary()));
    if (replies_ < sent_)
      return absl::UnknownError(fmt::format("{} scans got no reply", sent_ - replies_));
    return VerdictOn(fixes_, wrong_fixes_);
  }

 private:
  struct Member {
    std::string name;
    client::TrackStream stream;
    double head_start_s;
  };

  struct OtherAnswers {
    uint64_t count = 0;
    std::string last_explanation;
  };

  std::string Summary() const {
    std::string lines = fmt::format("{} of {} scans fixed, {} wrong", fixes_, sent_, wrong_fixes_);
    for (const auto& [kind, answers] : others_) {
      lines += fmt::format("\n{} {} ({}): {}", answers.count, NameOf(kind.first),
                           NameOf(kind.second), client::Printable(answers.last_explanation));
    }
    if (others_.contains({client::Status::kNoFix, client::Reason::kSkipped})) {
      lines +=
          "\nEach vehicle starts lost, and the server skips its scans while it searches for it.";
    }
    return lines;
  }

  double Now() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  // No prior is given, so each vehicle has to be found first.
  absl::Status Send(Member& member) {
    const Scan scan =
        ScanInMotion(site_.world, kConvoyLidar, route_, member.head_start_s + Now(), ++sent_);
    return ToStatusOr(member.stream.Send(ViewOf(scan))).status();
  }

  absl::Status TakeRepliesUntil(const std::function<bool()>& is_done) {
    constexpr std::chrono::milliseconds kPollPeriod{20};
    for (;; std::this_thread::sleep_for(kPollPeriod)) {
      for (Member& member : members_) {
        while (const std::optional<client::Reply> reply = member.stream.Poll())
          TERRAFIX_RETURN_IF_ERROR(Take(member, *reply));
      }
      if (is_done()) return absl::OkStatus();
    }
  }

  absl::Status Take(const Member& member, const client::Reply& reply) {
    const client::Answer& answer = reply.answer;
    const Grade grade = GradeOf(answer, PlacedOnEarth(route_(answer.stamp_s)));
    ++replies_;
    fixes_ += grade.is_fix() ? 1 : 0;
    wrong_fixes_ += grade.is_wrong_fix ? 1 : 0;
    if (!grade.is_fix()) {
      OtherAnswers& others = others_[{answer.status, answer.reason}];
      ++others.count;
      others.last_explanation = answer.explanation;
    }
    if (!options_.json) return absl::OkStatus();
    Json line = {
        {"vehicle", member.name}, {"sequence", reply.sequence}, {"status", NameOf(answer.status)}};
    if (!grade.is_fix()) {
      line["reason"] = answer.explanation;
      line["reason_code"] = NameOf(answer.reason);
    }
    if (grade.error) {
      line["error_m"] = grade.error->distance_m;
      line["inside_ellipse"] = grade.error->inside_ellipse;
    }
    line["reconnects"] = member.stream.counters().reconnects;
    return PrintJson(line);
  }

  const Site& site_;
  const ConvoyOptions options_;
  const Route route_;
  std::vector<Member> members_;
  std::chrono::steady_clock::time_point start_;
  uint64_t sent_ = 0;
  uint64_t replies_ = 0;
  uint64_t fixes_ = 0;
  uint64_t wrong_fixes_ = 0;
  std::map<std::pair<client::Status, client::Reason>, OtherAnswers> others_;
};

}  // namespace

absl::Status DriveConvoy(const client::Client& client, const ConvoyOptions& options) {
  const Site site = GenerateSite({.seed = options.seed});
  TERRAFIX_ASSIGN_OR_RETURN(const std::string map, AddGeneratedSite(client, site, options.seed));
  Convoy convoy(site, options);
  TERRAFIX_RETURN_IF_ERROR(convoy.Connect(client, map));
  if (!options.json)
    TERRAFIX_RETURN_IF_ERROR(PrintLine(
        fmt::format("driving {} simulated vehicles on the map {}", options.vehicles, map)));
  return convoy.Drive();
}

}  // namespace terrafix
