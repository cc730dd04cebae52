#include "station/history/coverage.h"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "base/output_file.h"
#include "base/status_macros.h"
#include "engine/estimation/decision_constants.h"
#include "station/conversions/checks.h"
#include "station/telemetry/log.h"

namespace terrafix {
namespace {

// About a street's width, and well within a scan's reach.
constexpr double kFinestCoverageCell = 10;
constexpr size_t kMostCoverageCells = 50'000;
constexpr uint32_t kMostCompared = 100;
// One scan may have been unlucky in a passing truck.
constexpr uint32_t kLeastComparedIfStale = 3;
constexpr const char* kCoverageName = "coverage";
constexpr const char* kCoverageLockName = "coverage.lock";

uint32_t SaturatedSum(uint32_t a, uint32_t b) { return a + std::min(b, UINT32_MAX - a); }

void MergeCell(const v1::CoverageCell& later, v1::CoverageCell& cell) {
  cell.set_fixes(SaturatedSum(cell.fixes(), later.fixes()));
  cell.set_others(SaturatedSum(cell.others(), later.others()));
  cell.set_last_fix(std::max(cell.last_fix(), later.last_fix()));
  if (later.compared() == 0 || later.map_version() < cell.map_version()) return;
  const uint32_t earlier = later.map_version() == cell.map_version() ? cell.compared() : 0;
  const uint32_t compared = std::min(SaturatedSum(earlier, later.compared()), kMostCompared);
  const float share = static_cast<float>(later.compared()) / static_cast<float>(compared);
  cell.set_explained(std::lerp(cell.explained(), later.explained(), std::min(share, 1.0F)));
  cell.set_compared(compared);
  cell.set_map_version(later.map_version());
}

// Into cells that are 2^doublings times as wide.
void MergeCells(const FleetCoverage::Cells& later, int doublings, FleetCoverage::Cells& cells) {
  for (const auto& [at, cell] : later)
    MergeCell(cell, cells[{at.first >> doublings, at.second >> doublings}]);
}

// Whether what the map leaves unexplained is the map's fault, as far as can be told.
bool JudgesMap(const v1::Answer& answer) {
  return answer.diagnostics().overlap() >= kDecision.comparable_overlap && !answer.uses_gnss() &&
         answer.wrong_place_chance() <= kDecision.most_partial_chance &&
         answer.reason() != v1::REASON_VIEW_BLOCKED;
}

// What is saved in that file, with the news. A damaged file is begun anew.
v1::GetCoverageResponse Merged(const std::filesystem::path& path,
                               const FleetCoverage::Cells& news) {
  constexpr int kMostDoublings = 30;
  v1::GetCoverageResponse coverage;
  if (std::ifstream file(path, std::ios::binary); !coverage.ParseFromIstream(&file))
    coverage.Clear();
  int doublings = std::clamp(std::ilogb(coverage.cell() / kFinestCoverageCell), 0, kMostDoublings);
  FleetCoverage::Cells cells;
  for (const v1::CoverageCell& cell : coverage.cells()) cells[{cell.x(), cell.y()}] = cell;
  MergeCells(news, doublings, cells);
  for (; cells.size() > kMostCoverageCells; ++doublings)
    MergeCells(std::exchange(cells, {}), 1, cells);

  coverage.Clear();
  coverage.set_cell(std::ldexp(kFinestCoverageCell, doublings));
  for (auto& [at, cell] : cells) {
    cell.set_x(at.first);
    cell.set_y(at.second);
    // The bar at which a refusal, too, calls the map out of date.
    cell.set_is_stale(cell.compared() >= kLeastComparedIfStale &&
                      cell.explained() < kDecision.least_explained_if_free);
    *coverage.add_cells() = std::move(cell);
  }
  return coverage;
}

absl::Status SaveCoverage(const std::filesystem::path& folder, const FleetCoverage::Cells& news) {
  TERRAFIX_ASSIGN_OR_RETURN(const File lock, File::Lock(folder / kCoverageLockName));
  const std::filesystem::path path = folder / kCoverageName;
  return WriteTextFile(path, Merged(path, news).SerializeAsString());
}

}  // namespace

void FleetCoverage::Add(const Map& map, const v1::Answer& answer, double unix_s) {
  const v1::Vector3& position = answer.pose().position();
  if (!answer.has_pose() || !(std::hypot(position.x(), position.y()) < kMaxCoordinateM)) return;
  v1::CoverageCell one;
  if (answer.status() == v1::STATUS_FIX) {
    one.set_fixes(1);
    one.set_last_fix(unix_s);
  } else {
    one.set_others(1);
  }
  if (JudgesMap(answer)) {
    one.set_map_version(answer.map_version());
    one.set_compared(1);
    one.set_explained(static_cast<float>(answer.diagnostics().explained()));
  }
  const auto index_of = [](double coordinate) {
    return static_cast<int32_t>(std::floor(coordinate / kFinestCoverageCell));
  };
  const std::lock_guard lock(mutex_);
  Cells& cells = unsaved_[{map.info().name, map.info().first_version}];
  MergeCell(one, cells[{index_of(position.x()), index_of(position.y())}]);
}

void FleetCoverage::SaveAll() {
  std::unique_lock lock(mutex_);
  const std::map<Site, Cells> unsaved = std::exchange(unsaved_, {});
  lock.unlock();
  for (const auto& [site, cells] : unsaved) {
    const auto& [name, first_version] = site;
    const auto map = store_.Find(name);
    if (!map.ok() || (*map)->info().first_version != first_version) continue;
    if (const absl::Status saved = SaveCoverage(store_.FolderOf(name), cells); !saved.ok()) {
      Log(LogLevel::kWarning, "coverage not saved",
          {{"map", name}, {"detail", std::string(saved.message())}});
    }
  }
}

absl::StatusOr<v1::GetCoverageResponse> FleetCoverage::Of(const std::string& map) {
  TERRAFIX_RETURN_IF_ERROR(store_.Find(map).status());
  SaveAll();
  return Merged(store_.FolderOf(map) / kCoverageName, {});
}

}  // namespace terrafix
