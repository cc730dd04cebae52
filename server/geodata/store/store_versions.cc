// The calls of MapStore that make a new version.

#include <absl/strings/str_format.h>

#include <ctime>

#include "base/status_macros.h"
#include "geodata/ingest/map_builder.h"
#include "geodata/layers/patch.h"
#include "geodata/layers/seams.h"
#include "geodata/store/store.h"

namespace terrafix {
namespace {

// A map of less than this share of the one before is more likely a patch.
constexpr double kMuchSmallerShare = 0.5;

Eigen::AlignedBox2d AreaOfLayers(const MapContents& map) {
  Eigen::AlignedBox2d area_m;
  for (const StoredLayer& layer : map.layers) area_m.extend(FromAbove(layer.record.bounds_m));
  return area_m;
}

// Files from another country are a slip of the name, and the map's CRS would not suit them.
absl::Status CheckSameSite(const Map& earlier, const MapContents& later) {
  constexpr double kFarthestMoveM = 1e6;  // more than any one map is wide
  if (!earlier.georeference().has_crs()) return absl::OkStatus();
  TERRAFIX_ASSIGN_OR_RETURN(const Georeference georeference,
                            Georeference::Create(later.info.frames));
  const auto from_m =
      earlier.georeference().MapFromSite(earlier.info().bounds_m.center().head<2>());
  const auto to_m = georeference.MapFromSite(AreaOfLayers(later).center().eval());
  if (!from_m || !to_m || (*to_m - *from_m).norm() < kFarthestMoveM) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("the files lie more than %.0f km from the map %s, whose CRS they would have "
                      "to keep; use another name, or remove it first",
                      kFarthestMoveM / 1000, earlier.info().name));
}

void WarnIfMuchSmaller(const Map& earlier, MapContents& later) {
  const double share = AreaOfLayers(later).volume() / FromAbove(earlier.info().bounds_m).volume();
  if (share >= kMuchSmallerShare) return;
  later.info.notes.push_back(
      absl::StrFormat("these files replace all of version %d, and cover only %.2g%% of its area; "
                      "to renew just that part, use map rollback and then map patch",
                      earlier.info().version, 100 * share));
}

bool AreSameFrames(const MapFrames& one, const MapFrames& other) {
  return one.site_wkt == other.site_wkt && one.height_origin_m == other.height_origin_m &&
         one.vertical_datum.name == other.vertical_datum.name;
}

absl::Status FinishVersion(MapContents& contents, MapChange change, uint64_t source_version,
                           MapWriter& writer) {
  contents.info.change = change;
  contents.info.source_version = source_version;
  contents.info.created_unix_s = std::time(nullptr);
  return writer.Finish(contents);
}

absl::Status ReportStage(const IngestRequest& request, std::string_view stage) {
  return request.progress(stage, 0) ? absl::OkStatus()
                                    : absl::CancelledError("the ingest was stopped");
}

// The version that first had these contents.
uint64_t OriginalOf(const MapInfo& info) {
  return info.change == MapChange::kRolledBack ? info.source_version : info.version;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Map>> MapStore::FindToReplace(const std::string& name) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("map", name));
  absl::StatusOr<std::shared_ptr<const Map>> map = Find(name);
  const absl::Status& status = map.status();
  if (absl::IsNotFound(status) || absl::IsDataLoss(status) || absl::IsFailedPrecondition(status) ||
      absl::IsInvalidArgument(status))
    return nullptr;
  return map;
}

absl::StatusOr<std::shared_ptr<const Map>> MapStore::Add(const std::string& name,
                                                         const IngestRequest& request) {
  TERRAFIX_ASSIGN_OR_RETURN(const auto earlier, FindToReplace(name));
  TERRAFIX_ASSIGN_OR_RETURN(const Staging staging, Stage());
  TERRAFIX_ASSIGN_OR_RETURN(MapWriter writer, MapWriter::Create(staging.path() / "map"));
  const KeptMap kept{earlier ? earlier->info().frames : MapFrames()};
  TERRAFIX_ASSIGN_OR_RETURN(MapContents contents, BuildMap(request, kept, writer));
  TERRAFIX_RETURN_IF_ERROR(MeasureSeams(contents));
  if (earlier) {
    TERRAFIX_RETURN_IF_ERROR(CheckSameSite(*earlier, contents));
    WarnIfMuchSmaller(*earlier, contents);
  }
  TERRAFIX_RETURN_IF_ERROR(FinishVersion(contents, MapChange::kAdded, 0, writer));
  TERRAFIX_RETURN_IF_ERROR(ReportStage(request, "committing"));
  TERRAFIX_ASSIGN_OR_RETURN(const Locked locked, Lock(name));
  return Commit(locked, writer.path());
}

absl::StatusOr<std::shared_ptr<const Map>> MapStore::Patch(const std::string& name,
                                                           const IngestRequest& request) {
  TERRAFIX_ASSIGN_OR_RETURN(const auto seen, Find(name));
  KeptMap kept{seen->info().frames};
  for (const CachedLayer& layer : seen->layers()) kept.patched_layers.push_back(layer.record());
  TERRAFIX_ASSIGN_OR_RETURN(const Staging staging, Stage());
  TERRAFIX_ASSIGN_OR_RETURN(MapWriter alone, MapWriter::Create(staging.path() / "patch"));
  TERRAFIX_ASSIGN_OR_RETURN(MapContents patch, BuildMap(request, kept, alone));
  TERRAFIX_RETURN_IF_ERROR(ReportStage(request, "patching"));

  // Onto the version that is newest by now, so that no other patch is lost.
  TERRAFIX_ASSIGN_OR_RETURN(const Locked locked, LockExisting(name));
  TERRAFIX_ASSIGN_OR_RETURN(const auto newest, Find(name));
  if (!AreSameFrames(newest->info().frames, kept.frames)) {
    return absl::AbortedError("the map " + name +
                              " was replaced while the patch was read; patch it again");
  }
  TERRAFIX_ASSIGN_OR_RETURN(MapWriter writer, MapWriter::Create(staging.path() / "map"));
  TERRAFIX_ASSIGN_OR_RETURN(MapContents contents, ApplyPatch(newest->Contents(), std::move(patch),
                                                             request.keeps_finer, writer));
  TERRAFIX_RETURN_IF_ERROR(FinishVersion(contents, MapChange::kPatched, 0, writer));
  TERRAFIX_RETURN_IF_ERROR(ReportStage(request, "committing"));
  return Commit(locked, writer.path());
}

absl::StatusOr<std::shared_ptr<const Map>> MapStore::RollBack(const std::string& name,
                                                              uint64_t version) {
  TERRAFIX_ASSIGN_OR_RETURN(const Locked locked, LockExisting(name));
  if (version == 0) {
    TERRAFIX_ASSIGN_OR_RETURN(const auto newest, FindToReplace(name));
    const std::vector<uint64_t>& kept = locked.versions.kept;
    const uint64_t present = newest ? OriginalOf(newest->info()) : kept.back();
    const auto first_not_before = std::ranges::lower_bound(kept, present);
    if (first_not_before == kept.begin()) {
      return absl::FailedPreconditionError(
          absl::StrFormat("the map %s has the contents of version %d, and keeps none before that; "
                          "map show lists its versions",
                          name, present));
    }
    version = *std::prev(first_not_before);
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto restored, Find(name, version));
  TERRAFIX_ASSIGN_OR_RETURN(const Staging staging, Stage());
  TERRAFIX_ASSIGN_OR_RETURN(MapWriter writer, MapWriter::Create(staging.path() / "map"));
  MapContents contents = restored->Contents();
  TERRAFIX_RETURN_IF_ERROR(
      FinishVersion(contents, MapChange::kRolledBack, OriginalOf(restored->info()), writer));
  return Commit(locked, writer.path());
}

absl::StatusOr<std::shared_ptr<const Map>> MapStore::Receive(const std::string& name,
                                                             const Offer& offer) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("map", name));
  TERRAFIX_RETURN_IF_ERROR(Georeference::Create(offer.manifest.info.frames).status());
  // Throughout, so that the tiles which are held are not pruned meanwhile.
  TERRAFIX_ASSIGN_OR_RETURN(const Locked locked, Lock(name));
  TERRAFIX_ASSIGN_OR_RETURN(auto earlier, FindToReplace(name));
  const MapContents held = earlier ? earlier->Contents() : MapContents();
  TERRAFIX_ASSIGN_OR_RETURN(const Staging staging, Stage());
  TERRAFIX_ASSIGN_OR_RETURN(MapWriter writer, MapWriter::Create(staging.path() / "map"));
  TERRAFIX_ASSIGN_OR_RETURN(MapContents contents, CopyOffered(offer, held, writer));
  if (earlier && held.info.change == MapChange::kPulled &&
      held.info.source_version == offer.version && HaveSameTiles(held, contents))
    return earlier;
  TERRAFIX_RETURN_IF_ERROR(FinishVersion(contents, MapChange::kPulled, offer.version, writer));
  return Commit(locked, writer.path(), offer.version);
}

}  // namespace terrafix
