#include <algorithm>

#include "base/status_macros.h"
#include "geodata/points/point_formats.h"
#include "geodata/points/text_columns.h"

namespace terrafix {
namespace {

// ESRI's, Surfer's and GRASS's ASCII rasters are rows of numbers too.
bool IsAsciiRasterTitle(const std::string& title) {
  const std::string name = ColumnName(title);
  return name.starts_with("ncols") || name.starts_with("dsaa") || name.starts_with("north:");
}

absl::StatusOr<TextTable> FindTextCloud(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(path));
  TextTable table(std::move(lines));
  const absl::StatusOr<bool> found = table.FindStart(
      ";,|\t ", [&](const Cells& cells) { return StartsTextCloud(cells, table.delimiter()); });
  if (!found.value_or(false) || std::ranges::any_of(table.titles(), IsAsciiRasterTitle)) {
    return BadFile(path, "not a point file: expected ", kPointFormatNames);
  }
  return table;
}

class TextCloudReader final : public PointReader {
 public:
  TextCloudReader(TextTable table, const TextColumns& columns)
      : PointReader({.format = "text", .has_times = columns.time.has_value()}),
        table_(std::move(table)),
        columns_(columns),
        row_is_unread_(!columns.heading_count) {}

  absl::Status Read(PointBatch& batch) override {
    batch.positions.clear();
    batch.times.clear();
    batch.rejected.clear();
    while (batch.positions.size() < kPointsPerBatch) {
      if (!std::exchange(row_is_unread_, false)) {
        TERRAFIX_ASSIGN_OR_RETURN(const bool has_row, table_.NextRow());
        if (!has_row) break;
      }
      if (!IsTextComment(table_.cells()[0])) TERRAFIX_RETURN_IF_ERROR(AppendRow(batch));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status AppendRow(PointBatch& batch) {
    // Row names or decimal commas would shift the columns.
    if (columns_.heading_count && table_.cells().size() > *columns_.heading_count) {
      return table_.lines().BadLine(table_.cells().size(), " cells, but the header names only ",
                                    *columns_.heading_count, " columns");
    }
    Eigen::Vector3d& position = batch.positions.emplace_back();
    for (int axis = 0; axis < 3; ++axis) {
      TERRAFIX_ASSIGN_OR_RETURN(position[axis],
                                table_.Number(columns_.position[axis], kTextAxes[axis]));
    }
    if (columns_.time) {
      TERRAFIX_ASSIGN_OR_RETURN(batch.times.emplace_back(), table_.Number(*columns_.time, "time"));
    }
    return absl::OkStatus();
  }

  TextTable table_;
  TextColumns columns_;
  bool row_is_unread_;
};

}  // namespace

bool IsTextCloud(const std::filesystem::path& path) { return FindTextCloud(path).ok(); }

absl::StatusOr<std::unique_ptr<PointReader>> OpenTextCloud(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(TextTable table, FindTextCloud(path));
  TERRAFIX_ASSIGN_OR_RETURN(const TextColumns columns, ColumnsOfTextCloud(table));
  return std::make_unique<TextCloudReader>(std::move(table), columns);
}

}  // namespace terrafix
