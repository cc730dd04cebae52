#include "methods/fusion/sums_file.h"

#include <absl/strings/str_cat.h>
#include <zstd.h>

#include <array>
#include <span>
#include <vector>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/format/map_file.h"

namespace terrafix {
namespace {

struct SumsHeader {
  std::array<char, 8> magic = {'T', 'F', 'X', 'L', 'O', 'O', 'K', 'S'};
  uint32_t format = kStoreFormat;
};
static_assert(sizeof(SumsHeader) == 12 && sizeof(LookSums) == 32);

// Only the empty cells compress much, and the fastest level finds those.
constexpr int kSumsCompressionLevel = -5;

}  // namespace

absl::Status WriteSumsFile(const std::filesystem::path& path, const Grid<LookSums>& sums) {
  TERRAFIX_ASSIGN_OR_RETURN(const Bytes packed,
                            Compress(std::as_bytes(sums.values()), kSumsCompressionLevel));
  const SumsHeader header;
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::Create(path));
  TERRAFIX_RETURN_IF_ERROR(file.Append(std::as_bytes(std::span(&header, 1))));
  TERRAFIX_RETURN_IF_ERROR(file.Append(packed));
  return file.Sync();
}

absl::StatusOr<Grid<LookSums>> ReadSumsFile(const std::filesystem::path& path, const CellBox& box) {
  TERRAFIX_ASSIGN_OR_RETURN(const File file, File::Open(path));
  Grid<LookSums> sums(box, {});
  const std::span<std::byte> plain = std::as_writable_bytes(sums.values());
  const auto damaged = [&] { return absl::DataLossError(path.string() + " is damaged"); };
  SumsHeader header;
  if (!file.ReadAt(0, std::as_writable_bytes(std::span(&header, 1))).ok() ||
      header.magic != SumsHeader().magic)
    return damaged();
  if (header.format != kStoreFormat) {
    return absl::FailedPreconditionError(
        absl::StrCat(path.string(), " has store format ", header.format,
                     ", and this terrafix reads format ", kStoreFormat));
  }
  if (file.size() - sizeof(header) > ZSTD_compressBound(plain.size())) return damaged();
  std::vector<std::byte> packed(file.size() - sizeof(header));
  TERRAFIX_RETURN_IF_ERROR(file.ReadAt(sizeof(header), packed));
  if (ZSTD_decompress(plain.data(), plain.size(), packed.data(), packed.size()) != plain.size())
    return damaged();
  return sums;
}

}  // namespace terrafix
