#pragma once

#include <absl/status/statusor.h>

#include <cstdlib>
#include <filesystem>
#include <memory>
#include <stdexcept>
#include <string>

#include "geodata/store/store.h"
#include "support/generated_maps.h"

namespace terrafix {

// For a test's set-up. GoogleTest reports the exception as that test's failure.
inline void Must(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

template <typename T>
T Must(absl::StatusOr<T> result) {
  Must(result.status());
  return *std::move(result);
}

using MapPointer = std::shared_ptr<const Map>;

// A store that goes away with this object. Its maps stay readable for as long as they are held, so
// `TemporaryStore().AddSurvey(world)` is a usable map. Without a placement, a map's site frame is
// the world's.
class TemporaryStore {
 public:
  static constexpr size_t kAmpleCacheBytes = 256 << 20;

  explicit TemporaryStore(size_t cache_bytes = kAmpleCacheBytes)
      : folder_(MakeFolder()), store_(Reopen(cache_bytes)) {}
  ~TemporaryStore() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  MapStore* operator->() const { return store_.get(); }
  std::filesystem::path root() const { return PathOf("store"); }
  // A place for an input file, outside the store.
  std::filesystem::path PathOf(const std::string& name) const { return folder_ / name; }

  // The same folder, as another process would see it.
  std::unique_ptr<MapStore> Reopen(size_t cache_bytes = kAmpleCacheBytes,
                                   size_t kept_versions = kDefaultKeptVersions) const {
    return Must(MapStore::Open(root(), cache_bytes, kept_versions));
  }

  // Each of these adds the next version of the map named "map". `request` gives the accuracy.
  MapPointer AddSurvey(const World& world, const SurveyOptions& options = {},
                       const Placement& placement = {}, const IngestRequest& request = {}) const {
    Must(WriteSurvey(PathOf("survey.las"), world, options, placement));
    return AddFile("survey.las", request);
  }
  MapPointer AddPoints(std::span<const Eigen::Vector3d> points_m,
                       const IngestRequest& request = {}) const {
    Must(WriteLas(PathOf("survey.las"), points_m, ""));
    return AddFile("survey.las", request);
  }
  MapPointer AddDem(const Terrain& terrain, const DemOptions& options = {},
                    const Placement& placement = {}, const IngestRequest& request = {}) const {
    Must(WriteDem(PathOf("dem.tif"), terrain, options, placement));
    return AddFile("dem.tif", request);
  }
  MapPointer AddHeights(const HeightGrid& heights) const {
    Must(WriteGeoTiff(PathOf("dem.tif"), heights, ""));
    return AddFile("dem.tif", {});
  }
  // These patch it.
  MapPointer PatchSurvey(const World& world, const SurveyOptions& options,
                         const Placement& placement = {}, IngestRequest request = {}) const {
    Must(WriteSurvey(PathOf("patch.las"), world, options, placement));
    request.files = {PathOf("patch.las")};
    return Must(store_->Patch("map", request));
  }
  MapPointer PatchHeights(const HeightGrid& heights, IngestRequest request = {}) const {
    Must(WriteGeoTiff(PathOf("patch.tif"), heights, ""));
    request.files = {PathOf("patch.tif")};
    return Must(store_->Patch("map", request));
  }

 private:
  static std::filesystem::path MakeFolder() {
    std::string name = std::filesystem::temp_directory_path() / "terrafix_store_XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    return name;
  }

  MapPointer AddFile(const std::string& name, IngestRequest request) const {
    request.files = {PathOf(name)};
    return Must(store_->Add("map", request));
  }

  std::filesystem::path folder_;
  std::unique_ptr<MapStore> store_;
};

}  // namespace terrafix
