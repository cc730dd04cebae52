#include "tools/cli/commands/map_pull.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "base/status_macros.h"
#include "geodata/store/store.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

// Only an overview is made from tiles.
constexpr size_t kPullCacheBytes = 16 << 20;
// A pull that fails starts again from nothing, so it waits out a minute's blackout.
constexpr int kMostFetchTries = 30;
constexpr std::chrono::seconds kBetweenFetchTries{2};

class TileFetcher {
 public:
  TileFetcher(const client::Client& client, std::string name, uint64_t version)
      : client_(client), name_(std::move(name)), version_(version) {}

  absl::StatusOr<std::vector<Bytes>> Fetch(std::span<const OfferedTile> wanted) {
    constexpr size_t kAskedAtOnce = 256;
    progress_.Show("fetching",
                   static_cast<double>(tiles_) / static_cast<double>(tiles_ + wanted.size()));
    std::vector<client::StoredTile> asked;
    for (const auto& [layer_id, id, digest] : wanted.first(std::min(wanted.size(), kAskedAtOnce)))
      asked.push_back({layer_id, static_cast<int32_t>(id.kind), id.x, id.y});
    auto fetched = ToStatusOr(client_.GetTiles(name_, version_, asked));
    for (int tries = 1; tries < kMostFetchTries && (absl::IsUnavailable(fetched.status()) ||
                                                    absl::IsResourceExhausted(fetched.status()));
         ++tries) {
      std::this_thread::sleep_for(kBetweenFetchTries);
      fetched = ToStatusOr(client_.GetTiles(name_, version_, asked));
    }
    TERRAFIX_RETURN_IF_ERROR(fetched.status());
    std::vector<Bytes> frames;
    for (const std::string& frame : *fetched) {
      const auto bytes = std::as_bytes(std::span(frame));
      frames.emplace_back(bytes.begin(), bytes.end());
      bytes_ += frame.size();
    }
    tiles_ += frames.size();
    return frames;
  }

  size_t tiles() const { return tiles_; }
  uint64_t bytes() const { return bytes_; }

 private:
  const client::Client& client_;
  std::string name_;
  uint64_t version_;
  ProgressLine progress_;
  size_t tiles_ = 0;
  uint64_t bytes_ = 0;
};

absl::StatusOr<Offer> OfferOf(const client::TileListing& listing) {
  const absl::Status known = CheckStoreFormat(listing.store_format);
  const absl::StatusOr<Manifest> manifest = known.ok() ? DecodeManifest(listing.manifest) : known;
  if (!manifest.ok()) {
    return absl::Status(manifest.status().code(), "cannot use the station's map: " +
                                                      std::string(manifest.status().message()));
  }
  Offer offer{*manifest, listing.version};
  for (const client::StoredTile& tile : listing.tiles)
    offer.tiles.push_back(
        {tile.layer_id, {static_cast<TileKind>(tile.kind), tile.x, tile.y}, tile.digest});
  return offer;
}

}  // namespace

absl::Status PullMap(const client::Client& client, const std::string& name,
                     const PullOptions& options) {
  if (options.store.empty()) return absl::InvalidArgumentError("the store's folder has no name");
  TERRAFIX_ASSIGN_OR_RETURN(const client::TileListing listing,
                            ToStatusOr(client.ListTiles(name, options.bounds)));
  TERRAFIX_ASSIGN_OR_RETURN(Offer offer, OfferOf(listing));
  TERRAFIX_ASSIGN_OR_RETURN(const auto store,
                            MapStore::Open(options.store, kPullCacheBytes, options.kept_versions));
  auto fetcher = std::make_unique<TileFetcher>(client, name, listing.version);
  offer.fetch = std::bind_front(&TileFetcher::Fetch, fetcher.get());
  TERRAFIX_ASSIGN_OR_RETURN(const auto map, store->Receive(name, offer));
  const size_t tiles = fetcher->tiles();
  const uint64_t bytes = fetcher->bytes();
  fetcher.reset();  // which wipes its line
  if (options.json) {
    return PrintJson({{"name", name},
                      {"version", map->info().version},
                      {"source_version", listing.version},
                      {"tile_count", listing.tiles.size()},
                      {"fetched_tiles", tiles},
                      {"fetched_bytes", bytes}});
  }
  const std::string renumbered = map->info().version == listing.version
                                     ? ""
                                     : fmt::format(" as version {}", map->info().version);
  return PrintLine(fmt::format("pulled {}, version {}{}: fetched {} of {} tiles, {}", name,
                               listing.version, renumbered, tiles, listing.tiles.size(),
                               FormatBytes(bytes)));
}

}  // namespace terrafix
