#include "geodata/files/line_reader.h"

#include <algorithm>

#include "base/status_macros.h"

namespace terrafix {
namespace {

constexpr size_t kTextChunkBytes = 16 << 10;

void AppendUtf8(char32_t code, std::string& text) {
  constexpr char32_t kLeadBits[] = {0x00, 0xC0, 0xE0, 0xF0};
  const int trailing = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  text += static_cast<char>(kLeadBits[trailing] | code >> (6 * trailing));
  for (int i = trailing - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3F));
}

}  // namespace

absl::StatusOr<LineReader> LineReader::Open(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::OpenInput(path));
  LineReader reader(std::move(file));
  TERRAFIX_ASSIGN_OR_RETURN(const std::string start, reader.file_.ReadUpTo(0, 4));
  // Without a mark, UTF-16 shows by the zero half of each ASCII letter.
  const auto zero_halves = [&](int half) {
    return start.size() == 4 && start[half] == 0 && start[half + 2] == 0;
  };
  const bool little_mark = start.starts_with("\xFF\xFE");
  const bool big_mark = start.starts_with("\xFE\xFF");
  if (little_mark || zero_halves(1)) reader.encoding_ = Encoding::kUtf16LittleEndian;
  if (big_mark || zero_halves(0)) reader.encoding_ = Encoding::kUtf16BigEndian;
  if (little_mark || big_mark) reader.file_offset_ = 2;
  if (start.starts_with("\xEF\xBB\xBF")) reader.file_offset_ = 3;
  return reader;
}

absl::StatusOr<std::optional<std::string_view>> LineReader::Next() {
  const auto ends_line = [](char c) { return c == '\n' || c == '\r' || c == '\0'; };
  while (true) {
    const std::string_view rest = std::string_view(text_).substr(next_);
    const size_t length = std::ranges::find_if(rest, ends_line) - rest.begin();
    // One byte past the line's end must be in sight, to tell CR from CRLF.
    if (length + 1 >= rest.size() && file_offset_ < file_.size() && length <= kMaxLineBytes) {
      TERRAFIX_RETURN_IF_ERROR(ReadMore());
      continue;
    }
    if (rest.empty()) return std::nullopt;
    ++line_number_;
    if (length > kMaxLineBytes) return BadLine("longer than ", kMaxLineBytes, " bytes");
    const std::string_view ending = rest.substr(length);
    if (ending.starts_with('\0')) return BadLine("a zero byte: this is not UTF-8 or UTF-16 text");
    next_ += std::min(rest.size(), length + (ending.starts_with("\r\n") ? 2 : 1));
    return rest.substr(0, length);
  }
}

absl::Status LineReader::ReadMore() {
  text_.erase(0, next_);
  next_ = 0;
  TERRAFIX_ASSIGN_OR_RETURN(const std::string bytes, file_.ReadUpTo(file_offset_, kTextChunkBytes));
  file_offset_ += bytes.size();
  if (encoding_ == Encoding::kBytes) {
    text_ += bytes;
  } else {
    AppendUtf16(bytes);
  }
  return absl::OkStatus();
}

void LineReader::AppendUtf16(std::string_view bytes) {
  constexpr char32_t kHighSurrogates = 0xD800;
  constexpr char32_t kLowSurrogates = 0xDC00;
  constexpr char32_t kPayload = 0x3FF;
  constexpr char32_t kReplacement = 0xFFFD;
  const int high_byte = encoding_ == Encoding::kUtf16LittleEndian ? 1 : 0;
  for (size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const char32_t unit = static_cast<uint8_t>(bytes[i + high_byte]) << 8 |
                          static_cast<uint8_t>(bytes[i + 1 - high_byte]);
    const char32_t high = std::exchange(high_surrogate_, 0);
    const bool is_low = (unit & ~kPayload) == kLowSurrogates;
    if (high != 0 && is_low) {
      AppendUtf8(0x10000 + ((high & kPayload) << 10 | (unit & kPayload)), text_);
      continue;
    }
    if (high != 0) AppendUtf8(kReplacement, text_);
    if ((unit & ~kPayload) == kHighSurrogates) {
      high_surrogate_ = unit;
    } else {
      AppendUtf8(is_low ? kReplacement : unit, text_);
    }
  }
}

absl::StatusOr<std::string> ReadShortText(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(path));
  if (lines.file().size() > kMaxLineBytes)
    return BadFile(path, "larger than ", kMaxLineBytes, " bytes");
  std::string text;
  while (true) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::optional<std::string_view> line, lines.Next());
    if (!line) return text;
    if (!text.empty()) text += ' ';
    text += *line;
  }
}

}  // namespace terrafix
