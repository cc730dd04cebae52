#include "geodata/files/unread_formats.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>

#include <algorithm>
#include <span>
#include <string_view>
#include <vector>

#include "geodata/files/cells.h"
#include "geodata/files/line_reader.h"
#include "geodata/files/words.h"

namespace terrafix {
namespace {

struct UnreadFormat {
  std::string_view mark;  // the file's first bytes, or its ending
  const char* name;
  const char* remedy;
};

constexpr const char* kByPdal = "convert it with PDAL, as in: pdal translate FILE points.laz";
constexpr const char* kFromMesh =
    "sample points on it in CloudCompare, and save them as PLY or LAS";
constexpr const char* kByUnpacking = "unpack it and give what it holds";
constexpr const char* kByReplay = "give a ROS recording to terrafix-replay";
constexpr const char* kByMaker = "export it as LAS, PLY or PCD from the software that made it";
constexpr const char* kAsCsv = "save its table as CSV";
constexpr const char* kFromVectors =
    "write its points as text, as in: ogr2ogr -f CSV -lco GEOMETRY=AS_XYZ points.csv FILE";

constexpr UnreadFormat kUnreadByStart[] = {
    {"ASTM-E57", "an E57 file", kByPdal},
    {"CCB2", "a CloudCompare BIN file", "save it from CloudCompare as PLY or LAS"},
    {"\x93NUMPY", "a NumPy array",
     "write it as text, as in: numpy.savetxt(\"points.xyz\", numpy.load(FILE))"},
    {"MATLAB 5.0", "a MATLAB file", kAsCsv},
    {"MATLAB 7.3", "a MATLAB file", kAsCsv},
    {"PAR1", "a Parquet file", kAsCsv},
    {"\x89HDF", "an HDF5 or netCDF file", "convert a grid with: gdal_translate FILE heights.tif"},
    {"#ROSBAG", "a ROS 1 bag", kByReplay},
    {"\x89MCAP", "an MCAP recording",
     "give a ROS recording to terrafix-replay, and a server's record to 'terrafix replay'"},
    {"\xD4\xC3\xB2\xA1", "a PCAP capture of packets", kByMaker},
    {"\x4D\x3C\xB2\xA1", "a PCAP capture of packets", kByMaker},
    {"livox_tech", "a Livox LVX recording", kByMaker},
    {"glTF", "a glTF mesh", kFromMesh},
    {"# vtk DataFile", "a VTK file", "save it from ParaView as PLY or CSV"},
    {"\x1F\x8B\x08", "a gzip archive", kByUnpacking},
    {"BZh9", "a bzip2 archive", kByUnpacking},
    {"\xFD\x37zXZ", "an xz archive", kByUnpacking},
    {"\x28\xB5\x2F\xFD", "a Zstandard archive", kByUnpacking},
    {"7z\xBC\xAF", "a 7-Zip archive", kByUnpacking},
    {"Rar!\x1A", "a RAR archive", kByUnpacking},
    {"PK\x03\x04", "a ZIP archive", kByUnpacking}};

// These count first, since some are archives or databases inside.
constexpr UnreadFormat kUnreadByEnding[] = {
    {".zlas", "an Esri zLAS file", "convert it to LAS with Esri's EzLAS or ArcGIS"},
    {".rcp", "an Autodesk ReCap project", "export it from ReCap as PTS"},
    {".rcs", "an Autodesk ReCap scan", "export it from ReCap as PTS"},
    {".fls", "a FARO scan", kByMaker},
    {".fws", "a FARO workspace", kByMaker},
    {".zfs", "a Z+F scan", kByMaker},
    {".rxp", "a RIEGL scan", kByMaker},
    {".rdbx", "a RIEGL database", kByMaker},
    {".lgs", "a Leica project", kByMaker},
    {".lgsx", "a Leica project", kByMaker},
    {".osf", "an Ouster recording", kByMaker},
    {".pcapng", "a PCAP capture of packets", kByMaker},
    {".db3", "a ROS 2 bag", kByReplay},
    {".obj", "an OBJ mesh", kFromMesh},
    {".stl", "an STL mesh", kFromMesh},
    {".fbx", "an FBX mesh", kFromMesh},
    {".gltf", "a glTF mesh", kFromMesh},
    {".dxf", "a DXF drawing", kFromVectors},
    {".shp", "a shapefile", kFromVectors},
    {".npz", "an archive of NumPy arrays", "write the points as text with numpy.savetxt"},
    {".xlsx", "a spreadsheet", kAsCsv},
    {".xls", "a spreadsheet", kAsCsv},
    {".ods", "a spreadsheet", kAsCsv},
    {".tar", "a tar archive", kByUnpacking}};

std::string CauseOfUnread(const char* name, const char* remedy) {
  return absl::StrCat("it is ", name, ", which terrafix does not read; ", remedy);
}

std::vector<std::string> FirstLinesOf(LineReader& reader) {
  // Enough for the header of each format, with its comments.
  constexpr size_t kLines = 24;
  constexpr size_t kBytesOfEach = 256;
  std::vector<std::string> lines;
  while (lines.size() < kLines) {
    const std::optional<std::string_view> line = reader.Next().value_or(std::nullopt);
    if (!line) break;
    lines.emplace_back(line->substr(0, kBytesOfEach));
  }
  std::erase(lines, "");
  return lines;
}

// The words of each line that is no comment.
std::vector<Cells> StatementsIn(std::span<const std::string> lines) {
  std::vector<Cells> statements;
  for (const std::string& line : lines) {
    Cells cells;
    SplitCells(line, kBlanks, cells);
    if (!cells.empty() && !cells[0].starts_with('#')) statements.push_back(std::move(cells));
  }
  return statements;
}

bool IsNamedPoint(const std::string& line) {
  return std::ranges::any_of(std::string_view(",;\t "), [&](char delimiter) {
    Cells cells;
    return SplitCells(line, delimiter, cells) && cells.size() >= 4 &&
           std::ranges::any_of(cells[0], absl::ascii_isalpha) && !ParseNumber(cells[0]) &&
           ParseNumber(cells[1]) && ParseNumber(cells[2]) && ParseNumber(cells[3]) &&
           cells[0].find_first_of(",;\t") == std::string::npos;
  });
}

// The counts of columns and rows, the scanner's position and axes, and then a matrix.
bool StartsAsPtx(std::span<const Cells> statements) {
  constexpr size_t kWidths[] = {1, 1, 3, 3, 3, 3, 4};
  const auto has_numbers = [](const Cells& cells, size_t width) {
    return cells.size() == width && std::ranges::all_of(cells, [](const std::string& cell) {
             return ParseNumber(cell).has_value();
           });
  };
  return statements.size() >= std::size(kWidths) &&
         std::ranges::equal(statements.first(std::size(kWidths)), kWidths, has_numbers);
}

std::optional<std::string> UnreadTextFormatOf(std::span<const std::string> lines) {
  const std::vector<Cells> statements = StatementsIn(lines);
  if (statements.size() < 2) return std::nullopt;
  if (StartsAsPtx(statements)) {
    return CauseOfUnread("a PTX file",
                         "convert it with PDAL, which applies the scanner's pose, as in: pdal "
                         "translate --reader ptx FILE points.laz");
  }
  const std::string& first = statements[0][0];
  if (IsAmong(first, {"OFF", "COFF", "NOFF"})) return CauseOfUnread("an OFF mesh", kFromMesh);
  if (first == "solid" && statements[1][0] == "facet") {
    return CauseOfUnread("an STL mesh", kFromMesh);
  }
  const auto is_vertex = [](const Cells& cells) {
    return cells.size() >= 4 && cells[0] == "v" && ParseNumber(cells[1]);
  };
  if (IsAmong(first, {"v", "o", "g", "mtllib"}) && std::ranges::any_of(statements, is_vertex)) {
    return CauseOfUnread("an OBJ mesh", kFromMesh);
  }
  if (statements[1][0] == "<LandXML" || first == "<LandXML") {
    return CauseOfUnread("a LandXML file", "export its surface as GeoTIFF, or its points as CSV");
  }
  if (std::ranges::all_of(lines, IsNamedPoint)) {
    return "it has no header, and column 1 holds names; add a first line that names all the "
           "columns, such as name,easting,northing,elevation or name,northing,easting,elevation";
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> UnreadFormatOf(const std::filesystem::path& path) {
  constexpr size_t kLongestMark = 16;
  if (std::error_code ignored; std::filesystem::exists(path / "metadata.yaml", ignored)) {
    return CauseOfUnread("a ROS 2 bag", kByReplay);
  }
  absl::StatusOr<LineReader> lines = LineReader::Open(path);
  if (!lines.ok()) return std::nullopt;
  for (const auto& [ending, name, remedy] : kUnreadByEnding) {
    if (absl::EndsWithIgnoreCase(path.string(), std::string(ending))) {
      return CauseOfUnread(name, remedy);
    }
  }
  const std::string start = lines->file().ReadUpTo(0, kLongestMark).value_or("");
  for (const auto& [mark, name, remedy] : kUnreadByStart) {
    if (start.starts_with(mark)) return CauseOfUnread(name, remedy);
  }
  return UnreadTextFormatOf(FirstLinesOf(*lines));
}

}  // namespace terrafix
