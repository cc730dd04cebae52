#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <optional>

#include "geodata/files/text_table.h"

namespace terrafix {

inline constexpr std::array<const char*, 3> kTextAxes = {"x", "y", "z"};

// Where the rows of a text cloud hold what.
struct TextColumns {
  std::array<size_t, 3> position = {0, 1, 2};
  std::optional<size_t> time;
  std::optional<size_t> heading_count;  // if there is a header
};

// Whether the line is a header that names the axes, or else a point.
bool StartsTextCloud(const Cells& cells, char delimiter);

bool IsTextComment(std::string_view text);

// For a table that stands at such a line. Refuses what could be misread.
absl::StatusOr<TextColumns> ColumnsOfTextCloud(const TextTable& table);

}  // namespace terrafix
