#include "geodata/points/text_columns.h"

#include <algorithm>

#include "base/status_macros.h"

namespace terrafix {
namespace {

constexpr std::array<std::array<const char*, 3>, 3> kAxisSpellings = {
    {kTextAxes, {"easting", "northing", "elevation"}, {"easting", "northing", "height"}}};

std::string WithoutUnit(std::string_view name, std::initializer_list<std::string_view> units) {
  for (const std::string_view unit : units) {
    if (name.ends_with(unit)) name.remove_suffix(unit.size());
  }
  if (name.ends_with('_')) name.remove_suffix(1);
  return std::string(name);
}

// One name for each column, without a unit that we would assume anyway.
Cells NamesOfHeadings(const Cells& headings, char delimiter) {
  Cells names;
  for (const std::string& heading : headings) {
    std::string name = WithoutUnit(ColumnName(heading), {"(m)", "[m]", "_m", "(s)", "[s]", "_s"});
    // Between blanks, a comment mark or a unit is a cell of its own.
    if (delimiter == kBlanks && name.empty() && !heading.empty()) continue;
    if (delimiter == kBlanks && !names.empty() && name.find_first_of("([") == 0) {
      names.back() += name;
    } else {
      names.push_back(std::move(name));
    }
  }
  return names;
}

std::optional<TextColumns> ColumnsNamed(const Cells& names) {
  for (const auto& axes : kAxisSpellings) {
    if (!std::ranges::all_of(axes, [&](auto axis) { return std::ranges::count(names, axis) == 1; }))
      continue;
    TextColumns columns{.heading_count = names.size()};
    for (int axis = 0; axis < 3; ++axis)
      columns.position[axis] = std::ranges::find(names, axes[axis]) - names.begin();
    const auto time = std::ranges::find_if(names, IsTimeName);
    if (time != names.end()) columns.time = time - names.begin();
    return columns;
  }
  return std::nullopt;
}

bool LacksOneLetterOf(std::string_view name, std::string_view word) {
  const size_t same = std::ranges::mismatch(name, word).in1 - name.begin();
  return name.size() + 1 == word.size() && name.substr(same) == word.substr(same + 1);
}

// Other columns are passed over, but without its times a scan would silently stay skewed.
absl::Status CheckNoMisspeltTime(const Cells& names, const LineReader& lines) {
  for (const std::string_view name : names) {
    for (const std::string_view word : {"time", "timestamp"}) {
      if (std::ranges::is_permutation(name, word) || LacksOneLetterOf(name, word) ||
          LacksOneLetterOf(word, name) ||
          (name.starts_with(word) && name.find_first_of("([") != std::string_view::npos)) {
        return lines.BadLine("column ", QuotedExcerpt(name),
                             ": if it holds the points' times, name it time; otherwise give it a "
                             "name less like that");
      }
    }
  }
  return absl::OkStatus();
}

bool NamesSeveralAxes(const Cells& names) {
  return std::ranges::count_if(names, [](const std::string& name) {
           const std::string bare = WithoutUnit(name.substr(0, name.find_first_of("([")), {});
           return std::ranges::any_of(kAxisSpellings, [&](const auto& axes) {
             return std::ranges::count(axes, bare) > 0;
           });
         }) > 1;
}

// Without a header the first three columns are x, y and z. That would be a silent misreading if a
// line above them were a header with other names, or a damaged row.
absl::Status CheckTitlesAboveNumbers(const TextTable& table) {
  const size_t width = table.cells().size();
  Cells cells;
  for (const std::string& title : table.titles()) {
    if (!SplitCells(title, table.delimiter(), cells)) continue;
    const bool is_damaged_row = cells.size() > 1 && ParseNumber(cells[0]);
    // A row may end in empty cells, and a sentence has many blanks.
    const bool spans_rows =
        table.delimiter() == kBlanks ? cells.size() == width : cells.size() >= width;
    if (NamesSeveralAxes(NamesOfHeadings(cells, table.delimiter())) ||
        (!IsTextComment(title) && (is_damaged_row || spans_rows))) {
      return table.lines().BadLine("the earlier line ", QuotedExcerpt(title),
                                   " is neither a point nor a header with x, y and z; rename the "
                                   "columns, or remove the line if it is a title");
    }
  }
  return absl::OkStatus();
}

}  // namespace

bool StartsTextCloud(const Cells& cells, char delimiter) {
  const bool is_point =
      cells.size() >= 3 && ParseNumber(cells[0]) && ParseNumber(cells[1]) && ParseNumber(cells[2]);
  return is_point || ColumnsNamed(NamesOfHeadings(cells, delimiter));
}

bool IsTextComment(std::string_view text) {
  // A spreadsheet's error in the first column is a point that went wrong.
  for (const char* error : {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}) {
    if (text.starts_with(error)) return false;
  }
  return text.starts_with('#') || text.starts_with('%') || text.starts_with("//");
}

absl::StatusOr<TextColumns> ColumnsOfTextCloud(const TextTable& table) {
  const Cells names = NamesOfHeadings(table.cells(), table.delimiter());
  const std::optional<TextColumns> named = ColumnsNamed(names);
  if (!named) TERRAFIX_RETURN_IF_ERROR(CheckTitlesAboveNumbers(table));
  if (named && !named->time) TERRAFIX_RETURN_IF_ERROR(CheckNoMisspeltTime(names, table.lines()));
  return named.value_or(TextColumns());
}

}  // namespace terrafix
