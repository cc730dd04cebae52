#include "geodata/cache/tile_cache.h"

#include <gtest/gtest.h>

#include <atomic>
#include <random>
#include <thread>
#include <vector>

namespace terrafix {
namespace {

struct NumberedTile final : Tile {
  NumberedTile(int number, size_t bytes) : number(number), bytes(bytes) {}
  size_t ByteSize() const override { return bytes; }

  int number;
  size_t bytes;
};

TileCache::Key KeyOf(int number) { return {.block = 1, .tile = {.x = number}}; }

TileCache::Loaded MakeTile(int number, size_t bytes = 100) {
  return std::make_shared<NumberedTile>(number, bytes);
}

int NumberOf(const TileCache::Loaded& tile) {
  return tile.ok() ? dynamic_cast<const NumberedTile&>(**tile).number : -1;
}

// Asks for a tile, and tells whether it had to be loaded.
bool Loads(TileCache& cache, int number, size_t bytes = 100) {
  bool loaded = false;
  const TileCache::Loaded tile = cache.Get(KeyOf(number), [&] {
    loaded = true;
    return MakeTile(number, bytes);
  });
  EXPECT_EQ(NumberOf(tile), number);
  return loaded;
}

// What each of `count` threads gets, when the load ends only after all of them have asked.
std::vector<TileCache::Loaded> AskTogether(TileCache& cache, size_t count,
                                           const std::function<TileCache::Loaded()>& load) {
  const auto load_when_all_wait = [&] {
    while (cache.stats().hits + cache.stats().misses < count) std::this_thread::yield();
    return load();
  };
  std::vector<TileCache::Loaded> tiles(count);
  std::vector<std::thread> askers;
  askers.reserve(tiles.size());
  for (TileCache::Loaded& tile : tiles) {
    askers.emplace_back([&] { tile = cache.Get(KeyOf(1), load_when_all_wait); });
  }
  for (std::thread& asker : askers) asker.join();
  return tiles;
}

TEST(TileCache, EvictsTheLeastRecentlyUsed) {
  TileCache cache(300);
  for (const int number : {1, 2, 3}) EXPECT_TRUE(Loads(cache, number));
  EXPECT_FALSE(Loads(cache, 1));
  EXPECT_TRUE(Loads(cache, 4));
  for (const int number : {1, 3, 4}) EXPECT_FALSE(Loads(cache, number));
  EXPECT_TRUE(Loads(cache, 2));
  EXPECT_EQ(cache.stats().hits, 4);
  EXPECT_EQ(cache.stats().misses, 5);
  EXPECT_EQ(cache.stats().evictions, 2);
}

TEST(TileCache, CountsBytesAndNotTiles) {
  TileCache cache(300);
  for (const int number : {1, 2, 3}) Loads(cache, number);
  Loads(cache, 4, 150);
  EXPECT_EQ(cache.stats().bytes, 250);
  EXPECT_FALSE(Loads(cache, 3));
}

TEST(TileCache, HandsOutATileThatIsLargerThanItsBudget) {
  TileCache cache(10);
  EXPECT_TRUE(Loads(cache, 1));
  EXPECT_EQ(cache.stats().bytes, 0);
}

TEST(TileCache, FreesAnEvictedTileOnceNobodyHoldsIt) {
  TileCache cache(100);
  std::shared_ptr<const Tile> held = *cache.Get(KeyOf(1), [] { return MakeTile(1); });
  const std::weak_ptr<const Tile> watched = held;
  Loads(cache, 2);
  EXPECT_EQ(NumberOf(held), 1);
  held.reset();
  EXPECT_TRUE(watched.expired());
}

TEST(TileCache, KeepsMapsAndLayersApart) {
  TileCache cache(1000);
  Loads(cache, 0);
  EXPECT_EQ(NumberOf(cache.Get({.block = 2}, [] { return MakeTile(7); })), 7);
  EXPECT_EQ(NumberOf(cache.Get({1, {TileKind::kGround}}, [] { return MakeTile(8); })), 8);
}

TEST(TileCache, LoadsOnceForManyAskers) {
  TileCache cache(1000);
  std::atomic<int> loads = 0;
  for (const auto& tile : AskTogether(cache, 8, [&] { return MakeTile(++loads); })) {
    EXPECT_EQ(NumberOf(tile), 1);
  }
  EXPECT_EQ(loads, 1);
}

TEST(TileCache, TellsEveryAskerOfAFailureAndDoesNotKeepIt) {
  TileCache cache(1000);
  for (const auto& tile : AskTogether(cache, 8, [] { return absl::DataLossError("damaged"); })) {
    EXPECT_TRUE(absl::IsDataLoss(tile.status()));
  }
  EXPECT_TRUE(Loads(cache, 1));
}

TEST(TileCache, TurnsAnExceptionIntoAFailure) {
  TileCache cache(1000);
  const auto tile = cache.Get(KeyOf(1), []() -> TileCache::Loaded { throw std::bad_alloc(); });
  EXPECT_TRUE(absl::IsResourceExhausted(tile.status()));
  EXPECT_TRUE(Loads(cache, 1));
}

TEST(TileCache, ServesOthersWhileATileLoads) {
  TileCache cache(100);
  const TileCache::Loaded slow = cache.Get(KeyOf(1), [&] {
    std::thread([&] { EXPECT_TRUE(Loads(cache, 2) && Loads(cache, 3)); }).join();
    return MakeTile(1);
  });
  EXPECT_EQ(NumberOf(slow), 1);
  EXPECT_FALSE(Loads(cache, 1));
}

TEST(TileCache, StaysWithinItsBudgetUnderContention) {
  constexpr int kThreads = 4;
  constexpr int kAsksEach = 3000;
  TileCache cache(1000);
  std::vector<std::thread> askers;
  for (int seed = 1; seed <= kThreads; ++seed) {
    askers.emplace_back([&cache, seed] {
      std::minstd_rand random(seed);
      for (int i = 0; i < kAsksEach; ++i) {
        const int number = static_cast<int>(random() % 20);
        Loads(cache, number, size_t{20} * number);
        EXPECT_LE(cache.stats().bytes, 1000);
      }
    });
  }
  for (std::thread& asker : askers) asker.join();
  EXPECT_EQ(cache.stats().hits + cache.stats().misses, kThreads * kAsksEach);
}

}  // namespace
}  // namespace terrafix
