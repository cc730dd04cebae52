#include "station/history/roll_folder.h"

#include <absl/time/time.h>
#include <sys/stat.h>

#include <fstream>

#include "base/file.h"
#include "base/output_file.h"
#include "base/status_macros.h"
#include "geodata/store/store.h"

namespace terrafix {

std::vector<v1::RememberedVehicle> RollFolder::ReadAll() const {
  std::vector<v1::RememberedVehicle> vehicles;
  for (const auto& path : EntriesOf(path_).value_or(std::vector<std::filesystem::path>())) {
    std::ifstream file(path, std::ios::binary);
    v1::RememberedVehicle remembered;
    if (remembered.ParseFromIstream(&file) && remembered.vehicle().name() == path.filename() &&
        CheckName("vehicle", remembered.vehicle().name()).ok())
      vehicles.push_back(std::move(remembered));
  }
  return vehicles;
}

std::optional<double> RollFolder::WrittenAt(const std::string& vehicle) const {
  struct stat facts {};
  if (::stat((path_ / vehicle).c_str(), &facts) == 0)
    return absl::ToDoubleSeconds(absl::DurationFromTimespec(facts.st_mtim));
  return errno == ENOENT ? std::nullopt : std::optional(0.0);
}

absl::Status RollFolder::Write(const v1::RememberedVehicle& remembered) const {
  TERRAFIX_RETURN_IF_ERROR(MakeFolder(path_));
  return WriteTextFile(path_ / remembered.vehicle().name(), remembered.SerializeAsString());
}

absl::Status RollFolder::Remove(const std::string& vehicle) const {
  std::error_code error;
  std::filesystem::remove(path_ / vehicle, error);
  return error ? FileError("remove", path_ / vehicle, error.value()) : absl::OkStatus();
}

}  // namespace terrafix
