#include "station/recording/record_budget.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>

namespace terrafix {
namespace {

class RecordsOnDisk : public testing::Test {
 protected:
  static constexpr int64_t kFileBytes = 1000;

  RecordsOnDisk() {
    std::filesystem::create_directories(root_ / "elsewhere");
    std::filesystem::create_directories(folder_.root());
    std::filesystem::create_directory_symlink(root_ / "elsewhere", folder_.root() / "rover");
  }
  ~RecordsOnDisk() override { std::filesystem::remove_all(root_); }

  int64_t kept() const { return std::ssize(folder_.List().value()); }

  absl::Status AddFile() {
    std::ofstream(folder_.PathOf({"rover", 0, 0, ++parts_})) << std::string(kFileBytes, 'x');
    budget_.Spend(kFileBytes);
    return budget_.MakeRoom();
  }

  const std::filesystem::path root_ = testing::TempDir() + "records-" + std::to_string(getpid());
  const RecordFolder folder_{root_ / "records"};
  int64_t room_in_files_ = 1000;  // that others leave
  uint32_t parts_ = 0;
  RecordBudget budget_{folder_, HeldVersions(root_), 16 * kFileBytes,
                       [this](const auto&) { return (room_in_files_ - kept()) * kFileBytes; }};
};

TEST_F(RecordsOnDisk, StayWithinTheirBudgetAndKeepALinkedFolder) {
  for (int i = 0; i < 40; ++i) ASSERT_TRUE(AddFile().ok());
  EXPECT_EQ(kept(), 14);
  EXPECT_EQ(folder_.List()->front().name.part, 27);
}

TEST_F(RecordsOnDisk, StopGrowingOnAFullDiskAndGiveNothingUpToOthers) {
  room_in_files_ = 9;
  for (int i = 0; i < 20; ++i) ASSERT_TRUE(AddFile().ok());
  EXPECT_EQ(kept(), 8);
  for (; room_in_files_ > -20; --room_in_files_) ASSERT_TRUE(AddFile().ok());
  EXPECT_EQ(kept(), 8);
}

TEST_F(RecordsOnDisk, AreNotBegunOnADiskThatIsFullAlready) {
  room_in_files_ = 0;
  EXPECT_TRUE(absl::IsResourceExhausted(budget_.MakeRoom()));
}

}  // namespace
}  // namespace terrafix
