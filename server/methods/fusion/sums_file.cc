#include "methods/fusion/sums_file.h"

#include <absl/strings/str_cat.h>
#include <zstd.h>

#include <array>
#include <span>
#include <vector>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/format/blocks.h"

namespace terrafix {
namespace {

struct SumsHeader {
  std::array<char, 8> magic = {'T', 'F', 'X', 'L', 'O', 'O', 'K', 'S'};
  uint32_t format = kStoreFormat;
};
static_assert(sizeof(SumsHeader) == 12 && sizeof(LookSums) == 32 && sizeof(Overhead) == 4);

// Only the empty cells compress much, and the fastest level finds those.
constexpr int kSumsCompressionLevel = -5;

}  // namespace

absl::Status WriteSumsFile(const std::filesystem::path& path, const LiveCells& cells) {
  Bytes plain;
  for (const auto part :
       {std::as_bytes(cells.sums.values()), std::as_bytes(cells.overhead.values())})
    plain.insert(plain.end(), part.begin(), part.end());
  TERRAFIX_ASSIGN_OR_RETURN(const Bytes packed, Compress(plain, kSumsCompressionLevel));
  const SumsHeader header;
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::Create(path));
  TERRAFIX_RETURN_IF_ERROR(file.Append(std::as_bytes(std::span(&header, 1))));
  TERRAFIX_RETURN_IF_ERROR(file.Append(packed));
  return file.Sync();
}

absl::StatusOr<LiveCells> ReadSumsFile(const std::filesystem::path& path, const CellBox& box) {
  TERRAFIX_ASSIGN_OR_RETURN(const File file, File::Open(path));
  const auto damaged = [&] { return absl::DataLossError(path.string() + " is damaged"); };
  SumsHeader header;
  if (!file.ReadAt(0, std::as_writable_bytes(std::span(&header, 1))).ok() ||
      header.magic != SumsHeader().magic)
    return damaged();
  if (const absl::Status known = CheckStoreFormat(header.format); !known.ok())
    return absl::Status(known.code(),
                        absl::StrCat("cannot use ", path.string(), ": ", known.message()));
  LiveCells cells(box);
  const std::span<std::byte> sums = std::as_writable_bytes(cells.sums.values());
  const std::span<std::byte> overhead = std::as_writable_bytes(cells.overhead.values());
  Bytes plain(sums.size() + (header.format == 1 ? 0 : overhead.size()));
  if (file.size() - sizeof(header) > ZSTD_compressBound(plain.size())) return damaged();
  std::vector<std::byte> packed(file.size() - sizeof(header));
  TERRAFIX_RETURN_IF_ERROR(file.ReadAt(sizeof(header), packed));
  if (ZSTD_decompress(plain.data(), plain.size(), packed.data(), packed.size()) != plain.size())
    return damaged();
  std::ranges::copy(std::span(plain).first(sums.size()), sums.begin());
  std::ranges::copy(std::span(plain).subspan(sums.size()), overhead.begin());
  return cells;
}

}  // namespace terrafix
