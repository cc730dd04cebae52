#include <algorithm>
#include <array>

#include "geometry/status_macros.h"
#include "io/point_formats.h"
#include "io/text_table.h"

namespace terrafix {
namespace {

constexpr std::array<const char*, 3> kTextAxes = {"x", "y", "z"};

struct TextColumns {
  std::array<size_t, 3> position = {0, 1, 2};
  std::optional<size_t> time;
};

std::optional<TextColumns> ColumnsFromHeadings(const Cells& headings) {
  Cells names;
  for (const std::string& heading : headings) names.push_back(ColumnName(heading));
  // Between blanks, a comment mark before the header is a cell of its own.
  if (!names.empty() && names[0].empty() && !headings[0].empty()) names.erase(names.begin());
  TextColumns columns;
  for (int axis = 0; axis < 3; ++axis) {
    if (std::ranges::count(names, kTextAxes[axis]) != 1) return std::nullopt;
    columns.position[axis] = std::ranges::find(names, kTextAxes[axis]) - names.begin();
  }
  const auto time = std::ranges::find_if(names, IsTimeName);
  if (time != names.end()) columns.time = time - names.begin();
  return columns;
}

bool StartsWithThreeNumbers(const Cells& cells) {
  return cells.size() >= 3 && ParseNumber(cells[0]) && ParseNumber(cells[1]) &&
         ParseNumber(cells[2]);
}

bool IsComment(std::string_view text) {
  // A spreadsheet's error in the first column is a point that went wrong.
  for (const char* error : {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}) {
    if (text.starts_with(error)) return false;
  }
  return text.starts_with('#') || text.starts_with('%') || text.starts_with("//");
}

// ESRI's and Surfer's ASCII rasters are rows of numbers too.
bool IsAsciiRasterTitle(const std::string& title) {
  const std::string name = ColumnName(title);
  return name.starts_with("ncols") || name.starts_with("dsaa");
}

absl::StatusOr<TextTable> FindTextCloud(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(path));
  TextTable table(std::move(lines));
  const absl::StatusOr<bool> found = table.FindStart(";,|\t ", [](const Cells& cells) {
    return StartsWithThreeNumbers(cells) || ColumnsFromHeadings(cells);
  });
  if (!found.value_or(false) || std::ranges::any_of(table.titles(), IsAsciiRasterTitle)) {
    return BadFile(path, "not a point file: expected ", kPointFormatNames);
  }
  return table;
}

// Without a header the first three columns are x, y and z. That would be a silent misreading if a
// line above them were a header with other names, or a damaged row.
absl::Status CheckTitlesAboveNumbers(const TextTable& table) {
  Cells cells;
  for (const std::string& title : table.titles()) {
    if (IsComment(title) || !SplitCells(title, table.delimiter(), cells)) continue;
    const bool is_damaged_row = cells.size() > 1 && ParseNumber(cells[0]);
    if (is_damaged_row || cells.size() == table.cells().size()) {
      return table.lines().BadLine("the earlier line ", QuotedExcerpt(title),
                                   " is neither a point nor a header with x, y and z; "
                                   "if it is a title, start it with #");
    }
  }
  return absl::OkStatus();
}

class TextCloudReader final : public PointReader {
 public:
  TextCloudReader(TextTable table, const std::optional<TextColumns>& named)
      : PointReader({.format = "text", .has_times = named && named->time}),
        table_(std::move(table)),
        columns_(named.value_or(TextColumns())),
        row_is_unread_(!named) {}

  absl::Status Read(PointBatch& batch) override {
    batch.positions.clear();
    batch.times.clear();
    batch.rejected.clear();
    while (batch.positions.size() < kPointsPerBatch) {
      if (!std::exchange(row_is_unread_, false)) {
        TERRAFIX_ASSIGN_OR_RETURN(const bool has_row, table_.NextRow());
        if (!has_row) break;
      }
      if (!IsComment(table_.cells()[0])) TERRAFIX_RETURN_IF_ERROR(AppendRow(batch));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status AppendRow(PointBatch& batch) {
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
  const std::optional<TextColumns> named = ColumnsFromHeadings(table.cells());
  if (!named) TERRAFIX_RETURN_IF_ERROR(CheckTitlesAboveNumbers(table));
  return std::make_unique<TextCloudReader>(std::move(table), named);
}

}  // namespace terrafix
