#include <lzf.h>

#include <random>

#include "geodata/files/bytes.h"
#include "geodata/scans/scan_file.h"
#include "unit/io/file_test.h"

namespace terrafix {
namespace {

using PcdFiles = FileTest;

std::string LzfBlock(const std::string& bytes) {
  std::string packed(2 * bytes.size() + 16, '\0');
  packed.resize(lzf_compress(bytes.data(), bytes.size(), packed.data(), packed.size()));
  std::string block;
  AppendLittleEndian<uint32_t>(packed.size(), block);
  AppendLittleEndian<uint32_t>(bytes.size(), block);
  return block + packed;
}

// An organized cloud of two rows, with padding, a field of several values and three types of axis.
std::string PcdOf(const Cloud& points, const std::string& data, bool packs_padding = false) {
  std::ostringstream text;
  text << "# .PCD v0.7\nVERSION 0.7\nFIELDS y _ x normal z\nSIZE 8 1 4 4 2\nTYPE F U F F I\n"
       << "COUNT 1 3 1 2 1\nWIDTH " << points.size() / 2 << "\nHEIGHT 2\n"
       << "VIEWPOINT 0 0 0 1 0 0 0\nPOINTS " << points.size() << "\nDATA " << data << "\n";
  std::array<std::string, 5> columns;
  for (const Eigen::Vector3f& point : points) {
    std::array<std::string, 5> fields = {"", "pad", "", "a normal"};
    AppendLittleEndian<double>(point.y(), fields[0]);
    AppendLittleEndian<float>(point.x(), fields[2]);
    AppendLittleEndian(static_cast<int16_t>(point.z()), fields[4]);
    for (size_t i = 0; i < fields.size(); ++i) {
      if (data == "binary") text << fields[i];
      if (i != 1 || packs_padding) columns[i] += fields[i];
    }
    if (data == "ascii")
      text << point.y() << " 0 0 0 " << point.x() << " 1 1 " << point.z() << "\n";
  }
  if (data == "binary_compressed") {
    text << LzfBlock(columns[0] + columns[1] + columns[2] + columns[3] + columns[4]);
  }
  return text.str();
}

TEST_F(PcdFiles, EveryEncodingGivesTheSameRandomPoints) {
  std::mt19937 random(1);
  const auto whole = [&] { return static_cast<float>(random() % 200) - 100; };
  for (const size_t count : {0, 2, 1024, 2500}) {
    Cloud points(count);
    for (Eigen::Vector3f& point : points) point = {whole() + 0.5F, whole() / 4, whole()};
    Cloud returns = points;
    if (count > 0) {
      points.back().x() = NAN;
      returns.pop_back();
    }
    for (const std::string& bytes :
         {PcdOf(points, "ascii"), PcdOf(points, "binary"), PcdOf(points, "binary_compressed"),
          PcdOf(points, "binary_compressed", /*packs_padding=*/true),
          PcdOf(points, "binary") + std::string(25 * 100, '\0')}) {
      const absl::StatusOr<Scan> scan = ReadScanFile(Save("a", bytes));
      ASSERT_TRUE(scan.ok()) << scan.status();
      EXPECT_TRUE(scan->points_m == returns) << count;
    }
  }
}

TEST_F(PcdFiles, ReadsASparseHeaderAndPointTimes) {
  const Scan scan = ReadScanFile(Save("a.pcd",
                                      "# from the rover\r\nFIELDS x y z t\r\nSIZE 4 4 4 4\r\n"
                                      "TYPE F F F U\r\nPOINTS 2\r\nDATA ascii\r\n"
                                      "1 2 3 0\r\n4 5 6 62500000\r\n"))
                        .value();
  EXPECT_EQ(scan.points_m, Cloud({{1, 2, 3}, {4, 5, 6}}));
  EXPECT_THAT(scan.times_s, testing::ElementsAre(0, testing::FloatEq(0.0625)));
}

TEST_F(PcdFiles, NamesWhatIsWrongWithAHeader) {
  const std::string whole = PcdOf({{1, 2, 3}, {4, 5, 6}}, "binary");
  for (const auto& [right, wrong, cause] : {std::tuple{"FIELDS y", "FIELDS v", "no y"},
                                            {"SIZE 8 ", "SIZE ", "5 FIELDS, but 4 values of SIZE"},
                                            {"SIZE 8", "SIZE 3", "field \"y\""},
                                            {"HEIGHT 2", "HEIGHT 3", "WIDTH times HEIGHT is 3"},
                                            {"WIDTH", "WIDHT", "line 7"},
                                            {"binary", "zipped", "DATA must be"}}) {
    std::string bytes = whole;
    bytes.replace(bytes.find(right), std::string_view(right).size(), wrong);
    EXPECT_THAT(Refusal(ReadScanFile(Save("a.pcd", bytes))), HasSubstr(cause));
  }
}

TEST_F(PcdFiles, RefusesEveryTruncation) {
  for (const char* data : {"binary", "binary_compressed"}) {
    const std::string whole = PcdOf({{1, 2, 3}, {4, 5, 6}}, data);
    for (size_t size = 0; size < whole.size(); ++size) {
      EXPECT_NE(Refusal(ReadScanFile(Save("cut.pcd", whole.substr(0, size)))), "") << size;
    }
  }
}

}  // namespace
}  // namespace terrafix
