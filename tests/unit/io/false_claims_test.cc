#include <sys/resource.h>
#include <unistd.h>

#include "geodata/files/bytes.h"
#include "geodata/points/las_layout.h"
#include "geodata/scans/scan_file.h"
#include "support/generated_maps.h"
#include "unit/io/file_test.h"

namespace terrafix {
namespace {

// Each file claims hundreds of megabytes or more, and the process may grow by only a few.
class FalseClaims : public FileTest {
 protected:
  std::string RefusalInLittleMemory(const std::string& bytes) const {
    constexpr rlim_t kSpareBytes = 32 << 20;
    const std::filesystem::path path = Save("claim", bytes);
    rlim_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    rlimit capped = uncapped_;
    capped.rlim_cur = std::min(capped.rlim_cur, pages * getpagesize() + kSpareBytes);
    EXPECT_EQ(setrlimit(RLIMIT_AS, &capped), 0);
    return Refusal(ReadScanFile(path));
  }

  FalseClaims() { getrlimit(RLIMIT_AS, &uncapped_); }
  ~FalseClaims() override { setrlimit(RLIMIT_AS, &uncapped_); }

 private:
  rlimit uncapped_ = {};
};

template <typename T>
std::string WithField(std::string bytes, size_t at, T value) {
  StoreLittleEndian(value, &bytes[at]);
  return bytes;
}

TEST_F(FalseClaims, InLas) {
  ASSERT_TRUE(WriteLas(folder_ / "a.las", std::vector{Eigen::Vector3d(1, 2, 3)}, "").ok());
  const std::string las = Load(folder_ / "a.las");
  EXPECT_THAT(RefusalInLittleMemory(WithField(las, las::kPointCount, uint64_t{40'000'000})),
              HasSubstr("claims 40000000 points"));
  EXPECT_THAT(RefusalInLittleMemory(WithField(las, las::kRecordCount, UINT32_MAX)),
              HasSubstr("of 4294967295"));
}

TEST_F(FalseClaims, InLaz) {
  const std::string laz = Load(TERRAFIX_LAZ_FILES "/format6.laz");
  const size_t points = LoadLittleEndian<uint32_t>(&laz[las::kPointsOffset]);
  const size_t chunk_count = LoadLittleEndian<uint64_t>(&laz[points]) + 4;
  const size_t chunk_size = laz.find(las::kLaszipUser) + 64;
  const size_t first_layer_size = points + 8 + las::kPointBytes[6] + 4;
  const std::string many = WithField(laz, las::kPointCount, uint64_t{40'000'000});
  EXPECT_THAT(RefusalInLittleMemory(many), HasSubstr("the chunks hold at most 400"));
  EXPECT_THAT(RefusalInLittleMemory(WithField(many, chunk_size, 20'000'000)),
              HasSubstr("claims 20000000 points"));
  EXPECT_THAT(RefusalInLittleMemory(WithField(laz, chunk_count, UINT32_MAX)), HasSubstr("limit"));
  EXPECT_THAT(RefusalInLittleMemory(WithField(laz, first_layer_size, UINT32_MAX)),
              HasSubstr("chunk 1 of 2"));
}

TEST_F(FalseClaims, InPly) {
  for (const char* format : {"ascii", "binary_little_endian"}) {
    EXPECT_THAT(RefusalInLittleMemory(std::string("ply\nformat ") + format +
                                      " 1.0\nelement vertex 40000000\nproperty float x\n"
                                      "property float y\nproperty float z\nend_header\n1 2 3\n"),
                HasSubstr("claims 40000000 points"));
  }
}

TEST_F(FalseClaims, InPcd) {
  const auto pcd = [](uint32_t points, const std::string& data, uint32_t packed_bytes = 4) {
    std::string bytes = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS " + std::to_string(points) +
                        "\nDATA " + data + "\n";
    AppendLittleEndian(std::array{packed_bytes, 12 * points, 0U}, bytes);
    return bytes;
  };
  EXPECT_THAT(RefusalInLittleMemory(pcd(30'000'000, "ascii")), HasSubstr("claims 30000000"));
  EXPECT_THAT(RefusalInLittleMemory(pcd(30'000'000, "binary")), HasSubstr("claims 30000000"));
  EXPECT_THAT(RefusalInLittleMemory(pcd(30'000'000, "binary_compressed")),
              HasSubstr("cannot hold"));
  EXPECT_THAT(RefusalInLittleMemory(pcd(300'000'000, "binary_compressed")), HasSubstr("limit"));
  EXPECT_THAT(RefusalInLittleMemory(pcd(1, "binary_compressed", 300'000'000)),
              HasSubstr("truncated"));
}

}  // namespace
}  // namespace terrafix
