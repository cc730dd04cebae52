#include "station/rpc/upload_folder.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>

#include <algorithm>
#include <climits>
#include <span>

#include "base/status_macros.h"
#include "station/telemetry/text.h"

namespace terrafix {
namespace {

absl::Status CheckFileName(const std::string& name) {
  const auto is_forbidden = [](char c) { return c == '/' || c == '\\' || absl::ascii_iscntrl(c); };
  if (name.empty() || name.size() > NAME_MAX || name == "." || name == ".." ||
      std::ranges::any_of(name, is_forbidden)) {
    return absl::InvalidArgumentError(absl::StrCat(
        JsonQuoted(name.substr(0, NAME_MAX)), " is not a plain file name: it must have 1 to ",
        NAME_MAX, " bytes, and no folder or control character"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status UploadFolder::Append(const std::string& file_name, std::string_view data) {
  if (files_.empty() || files_.back().filename().native() != file_name) {
    TERRAFIX_RETURN_IF_ERROR(StartFile(file_name));
  }
  bytes_ += data.size();
  if (bytes_ > limits_.upload_bytes) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the upload is over the limit of ", limits_.upload_bytes, " bytes"));
  }
  return current_->Append(std::as_bytes(std::span(data)));
}

absl::Status UploadFolder::StartFile(const std::string& file_name) {
  TERRAFIX_RETURN_IF_ERROR(CheckFileName(file_name));
  if (files_.size() >= limits_.upload_files) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the upload is over the limit of ", limits_.upload_files, " files"));
  }
  const std::filesystem::path path = staging_.path() / file_name;
  if (std::error_code ignored; std::filesystem::exists(path, ignored)) {
    return absl::InvalidArgumentError("the upload has two files named " + file_name);
  }
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::Create(path));
  current_ = std::make_unique<File>(std::move(file));
  files_.push_back(path);
  return absl::OkStatus();
}

absl::Status UploadFolder::InSendersTerms(const absl::Status& error) const {
  return {error.code(),
          absl::StrReplaceAll(error.message(), {{staging_.path().string() + "/", ""}})};
}

}  // namespace terrafix
