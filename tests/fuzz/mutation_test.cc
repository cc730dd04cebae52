#include <gtest/gtest.h>

#include <random>

#include "fuzz/targets.h"

namespace terrafix {
namespace {

std::string Mutated(std::string bytes, std::mt19937& random) {
  constexpr size_t kLongestEdit = 8;
  const size_t at = random() % bytes.size();
  const size_t length = 1 + random() % kLongestEdit;
  switch (random() % 5) {
    case 0:
      return bytes.replace(at, 1, 1, static_cast<char>(random()));
    case 1:
      return bytes.replace(at, length, length, '\xFF');
    case 2:
      return bytes.insert(at, length, '9');
    case 3:
      return bytes.erase(at, length);
    default:
      return bytes.substr(0, at);
  }
}

TEST(Mutation, EveryParserTakesItsSeedsAndKeepsItsPromisesOnDamagedOnes) {
  constexpr int kMutationsPerSeed = 200;
  std::mt19937 random(1);
  for (const FuzzTarget& target : FuzzTargets()) {
    for (const std::string& seed : target.seeds()) {
      ASSERT_EQ(target.parse(seed), absl::OkStatus()) << target.name;
      for (int i = 0; i < kMutationsPerSeed; ++i) {
        const absl::Status outcome = target.parse(Mutated(seed, random));
        EXPECT_FALSE(absl::IsInternal(outcome)) << target.name << ", " << i << ": " << outcome;
      }
    }
  }
}

}  // namespace
}  // namespace terrafix
