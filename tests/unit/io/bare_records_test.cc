#include <algorithm>
#include <random>

#include "geodata/files/bytes.h"
#include "geodata/points/point_reader.h"
#include "geodata/scans/scan_file.h"
#include "unit/io/file_test.h"

namespace terrafix {
namespace {

using BareRecords = FileTest;
// A point's x, y and z, and then its other values.
using BareRows = std::vector<std::vector<double>>;

// Sixteen beams, fired low and high in turn, on level ground inside a wavy wall.
Cloud SweepOfSixteenBeams(size_t count, bool shuffled = false) {
  Cloud points;
  for (size_t i = 0; i < count; ++i) {
    const size_t beam = i % 16 / 2 + i % 2 * 8;
    const double pitch = (static_cast<double>(beam) - 7.5) * 0.035;
    const double yaw = 6.28 * static_cast<double>(i) / static_cast<double>(count);
    const double range = std::min(25 + 12 * std::sin(3 * yaw), pitch < 0 ? -1.7 / pitch : 99);
    points.emplace_back(range * std::cos(yaw), range * std::sin(yaw), range * pitch);
  }
  if (shuffled) std::ranges::shuffle(points, std::mt19937(1));
  return points;
}

// The letters say what follows each point: a reflectance to 1, an intensity to 255, zero, one, the
// beam, a time, or a normal.
BareRows RowsWith(const Cloud& points, std::string_view letters) {
  std::mt19937 random(2);
  BareRows rows;
  for (const Eigen::Vector3f& point : points) {
    std::vector<double>& row = rows.emplace_back(point.begin(), point.end());
    for (const char letter : letters) {
      const auto byte = static_cast<double>(random() % 256);
      if (letter == 'r' || letter == 'i') row.push_back(letter == 'r' ? byte / 255 : byte);
      if (letter == '0' || letter == '1') row.push_back(letter - '0');
      if (letter == 'b') row.push_back(static_cast<double>(rows.size() % 16));
      if (letter == 't') row.push_back(static_cast<double>(rows.size()) * 1e-5);
      if (letter != 'n') continue;
      const Eigen::Vector3f normal = point.normalized();
      row.insert(row.end(), normal.begin(), normal.end());
    }
  }
  return rows;
}

template <typename T>
std::string BytesOfRows(const BareRows& rows, bool big_endian = false) {
  std::string bytes;
  for (const std::vector<double>& row : rows) {
    for (const double value : row) {
      AppendLittleEndian(static_cast<T>(value), bytes);
      if (big_endian) std::reverse(bytes.end() - sizeof(T), bytes.end());
    }
  }
  return bytes;
}

TEST_F(BareRecords, ReadsTrueKittiAndNuScenesWithoutANote) {
  for (const size_t count : {1, 2, 3, 7, 33, 100, 769, 6000}) {
    for (const bool shuffled : {false, true}) {
      const Cloud points = SweepOfSixteenBeams(count, shuffled);
      for (const std::string_view letters : {"r", "i", "0", "1", "ib", "00"}) {
        const auto read = ReadNotedScanFile(Save(letters.size() == 1 ? "a.bin" : "a.pcd.bin",
                                                 BytesOfRows<float>(RowsWith(points, letters))));
        ASSERT_TRUE(read.ok()) << count << letters << read.status();
        EXPECT_TRUE(read->scan.points_m == points) << count << letters;
        EXPECT_THAT(read->notes, testing::IsEmpty()) << count << letters;
      }
    }
  }
}

TEST_F(BareRecords, MissingReturnsAndMapCoordinatesAreNoOtherLayout) {
  for (const double missing : {0.0F, NAN, INFINITY, std::numeric_limits<float>::max()}) {
    BareRows rows = RowsWith(SweepOfSixteenBeams(6000), "r");
    for (size_t i = 0; i < rows.size(); ++i) {
      rows[i][0] += 500'000;
      rows[i][1] += 9'000'000;
      if (i < 2000 || i % 2 == 1) rows[i] = {missing, missing, missing, 0};
    }
    const auto reader = OpenPointFile(Save("a.bin", BytesOfRows<float>(rows)));
    ASSERT_TRUE(reader.ok()) << reader.status();
    EXPECT_EQ((*reader)->header().format, "KITTI") << missing;
  }
}

TEST_F(BareRecords, ReadsAnotherLayoutOfFloatsWithANote) {
  for (const bool shuffled : {false, true}) {
    // So many that every layout's bytes are a whole number of KITTI's points.
    const Cloud points = SweepOfSixteenBeams(4800, shuffled);
    const auto expect_read = [&](const char* name, const std::string& bytes, const char* note) {
      const auto read = ReadNotedScanFile(Save(name, bytes));
      ASSERT_TRUE(read.ok()) << note << shuffled << read.status();
      EXPECT_TRUE(read->scan.points_m == points) << note << shuffled;
      EXPECT_THAT(read->notes, testing::ElementsAre(HasSubstr(note))) << shuffled;
    };
    const auto rows = [&](const char* letters) { return RowsWith(points, letters); };
    expect_read("a.bin", BytesOfRows<double>(rows("r")), "of 4 floats of 64 bits");
    expect_read("a.bin", BytesOfRows<double>(rows("")), "of 3 floats of 64 bits");
    expect_read("a.bin", BytesOfRows<float>(rows("r"), true), "of 4 big-endian floats of 32");
    expect_read("a.bin", BytesOfRows<float>(rows("")), "of 3 floats of 32");
    expect_read("a.bin", BytesOfRows<float>(rows("ib")), "of 5 floats of 32");
    for (const char* letters : {"ibt", "iii", "rrr", "n"}) {
      expect_read("a.bin", BytesOfRows<float>(rows(letters)), "of 6 floats of 32");
    }
    expect_read("a.bin", BytesOfRows<float>(rows("1i000")), "of 8 floats of 32");
    expect_read("a.pcd.bin", BytesOfRows<float>(rows("r")), "not nuScenes's");
  }
}

TEST_F(BareRecords, ReadsTextAsText) {
  EXPECT_EQ(ReadScanFile(Save("a.bin", "1.5 2 3\n4 5 6.5\n")).value().points_m,
            Cloud({{1.5, 2, 3}, {4, 5, 6.5}}));
}

TEST_F(BareRecords, RefusesWhatItCannotRead) {
  const auto refusal = [&](const std::string& bytes) {
    return Refusal(ReadScanFile(Save("a.bin", bytes)));
  };
  const BareRows kitti = RowsWith(SweepOfSixteenBeams(4800), "r");
  BareRows millimetres = kitti;
  BareRows nclt = kitti;
  BareRows reflectance_first = kitti;
  for (size_t i = 0; i < kitti.size(); ++i) {
    for (double& value : millimetres[i]) value *= 1000;
    for (double& value : nclt[i]) value = (value + 100) / 0.005;
    nclt[i][3] = static_cast<double>(i % 32 * 256 + i % 200);
    std::ranges::rotate(reflectance_first[i], reflectance_first[i].end() - 1);
  }
  std::string noise(4800, '\0');
  std::ranges::generate(noise, std::mt19937(1));
  const std::string whole = BytesOfRows<float>(kitti);

  EXPECT_THAT(refusal(BytesOfRows<int32_t>(millimetres)), HasSubstr("integers, whose unit"));
  EXPECT_THAT(refusal(BytesOfRows<uint16_t>(nclt)), HasSubstr("NCLT"));
  EXPECT_THAT(refusal(BytesOfRows<float>(reflectance_first)), HasSubstr("would be negative"));
  EXPECT_THAT(refusal(noise), HasSubstr("absurdly large or small"));
  EXPECT_THAT(refusal(BytesOfRows<double>({{1, 2, 3, 0}, {4, 5, 6, 0}})), HasSubstr("not records"));
  EXPECT_THAT(refusal(whole.substr(0, whole.size() - 12)), HasSubstr("truncated"));
  EXPECT_THAT(refusal("These are the notes of the day.\n"), HasSubstr("not a point file"));
}

}  // namespace
}  // namespace terrafix
