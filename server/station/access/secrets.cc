#include "station/access/secrets.h"

#include <absl/strings/escaping.h>
#include <absl/strings/match.h>
#include <absl/strings/str_split.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include <array>
#include <nlohmann/json.hpp>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/store/store.h"
#include "station/access/secret_file.h"

namespace terrafix {
namespace {

namespace fs = std::filesystem;

constexpr const char* kAuthorityFile = "ca.pem";
constexpr const char* kCertificateFile = "server.pem";
constexpr const char* kKeyFile = "server.key";
constexpr const char* kCallersFolder = "callers";
constexpr const char* kMonitorFolder = "monitor";
constexpr std::array kRoleNames = {"vehicle", "monitor", "operator"};
constexpr size_t kTokenBytes = 32;

template <size_t kSize>
std::string HexOf(const std::array<unsigned char, kSize>& bytes) {
  return absl::BytesToHexString({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

// A token is random and long, so a fast hash is enough.
std::string HashOf(std::string_view token) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> hash = {};
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(), hash.data());
  return HexOf(hash);
}

// A caller's file holds its role and its token's hash.
struct CallerRecord {
  Caller caller;
  std::string hash;
};

absl::StatusOr<CallerRecord> ReadCaller(const fs::path& folder, const std::string& name) {
  TERRAFIX_RETURN_IF_ERROR(CheckName("caller", name));
  TERRAFIX_ASSIGN_OR_RETURN(const std::string text, ReadSecretFile(folder / kCallersFolder / name));
  const std::vector<std::string> words =
      absl::StrSplit(text, absl::ByAnyChar(" \n"), absl::SkipEmpty());
  const auto* role = words.size() == 2 ? std::ranges::find(kRoleNames, words[0]) : kRoleNames.end();
  if (role == kRoleNames.end()) return absl::InvalidArgumentError("the caller's file is damaged");
  return CallerRecord{{name, static_cast<Role>(role - kRoleNames.begin())}, words[1]};
}

}  // namespace

std::string NameOf(Role role) { return kRoleNames.at(static_cast<size_t>(role)); }

std::string_view BearerTokenOf(std::string_view authorization) {
  constexpr std::string_view kScheme = "Bearer ";
  const bool is_bearer = absl::EqualsIgnoreCase(
      std::string(authorization.substr(0, kScheme.size())), std::string(kScheme));
  return is_bearer ? authorization.substr(kScheme.size()) : "";
}

fs::path Secrets::certificate_file() const { return folder_ / kCertificateFile; }
fs::path Secrets::key_file() const { return folder_ / kKeyFile; }

absl::StatusOr<Secrets> Secrets::Open(const fs::path& folder) {
  Secrets secrets;
  secrets.folder_ = folder;
  if (std::error_code error; !fs::exists(secrets.certificate_file(), error) && !error) {
    return absl::NotFoundError(folder.string() +
                               " has no secrets yet; terrafix serve --secrets makes them");
  }
  Certificates& pems = secrets.certificates_;
  TERRAFIX_ASSIGN_OR_RETURN(pems.server, ReadSecretFile(secrets.certificate_file()));
  TERRAFIX_ASSIGN_OR_RETURN(pems.server_key, ReadSecretFile(secrets.key_file()));
  TERRAFIX_ASSIGN_OR_RETURN(pems.authority, ReadSecretFile(folder / kAuthorityFile));
  return secrets;
}

absl::StatusOr<Secrets> Secrets::OpenOrMake(const fs::path& folder) {
  std::error_code error;
  if (fs::create_directories(folder, error)) fs::permissions(folder, fs::perms::owner_all, error);
  for (const char* inner : {kCallersFolder, kMonitorFolder}) {
    if (!error) fs::create_directories(folder / inner, error);
  }
  if (error) return FileError("make", folder, error.value());
  const auto are_made = [&] { return fs::exists(folder / kCertificateFile, error) || error; };
  if (are_made()) return Open(folder);
  // Replicas start side by side.
  TERRAFIX_ASSIGN_OR_RETURN(const File lock, File::Lock(folder / "lock"));
  if (are_made()) return Open(folder);
  Secrets secrets;
  secrets.folder_ = folder;
  TERRAFIX_RETURN_IF_ERROR(secrets.MakeFirstSecrets());
  return secrets;
}

// The certificate comes last, so a start that is cut short is simply done again.
absl::Status Secrets::MakeFirstSecrets() {
  TERRAFIX_ASSIGN_OR_RETURN(certificates_, MakeCertificates());
  for (const Role role : {Role::kOperator, Role::kMonitor}) Revoke(NameOf(role)).IgnoreError();
  TERRAFIX_ASSIGN_OR_RETURN(const std::string of_operator,
                            Enrol({NameOf(Role::kOperator), Role::kOperator}));
  TERRAFIX_ASSIGN_OR_RETURN(const std::string of_monitor,
                            IssueToken({NameOf(Role::kMonitor), Role::kMonitor}));
  const std::array<std::pair<fs::path, std::string>, 6> files = {{
      {folder_ / "operator.json", of_operator},
      {folder_ / kMonitorFolder / "token", of_monitor},
      {folder_ / kMonitorFolder / kAuthorityFile, certificates_.authority},
      {folder_ / kAuthorityFile, certificates_.authority},
      {key_file(), certificates_.server_key},
      {certificate_file(), certificates_.server},
  }};
  for (const auto& [path, text] : files)
    TERRAFIX_RETURN_IF_ERROR(WriteSecretFile(path, text, Existing::kReplace));
  return absl::OkStatus();
}

absl::StatusOr<std::string> Secrets::IssueToken(const Caller& caller) const {
  TERRAFIX_RETURN_IF_ERROR(CheckName(NameOf(caller.role), caller.name));
  std::array<unsigned char, kTokenBytes> random = {};
  if (RAND_bytes(random.data(), kTokenBytes) != 1)
    return absl::InternalError("OpenSSL has no random numbers");
  std::string token = caller.name + "." + HexOf(random);
  const absl::Status written =
      WriteSecretFile(folder_ / kCallersFolder / caller.name,
                      NameOf(caller.role) + " " + HashOf(token) + "\n", Existing::kRefuse);
  if (absl::IsAlreadyExists(written))
    return absl::AlreadyExistsError(caller.name + " has a token already; revoke it first");
  TERRAFIX_RETURN_IF_ERROR(written);
  return token;
}

absl::StatusOr<std::string> Secrets::Enrol(const Caller& caller) const {
  TERRAFIX_ASSIGN_OR_RETURN(const std::string token, IssueToken(caller));
  const nlohmann::ordered_json credentials = {
      {"token", token}, {"server_name", kStationName}, {"ca_certificate", certificates_.authority}};
  return credentials.dump(2) + "\n";
}

absl::Status Secrets::Revoke(const std::string& name) const {
  TERRAFIX_RETURN_IF_ERROR(CheckName("caller", name));
  const fs::path file = folder_ / kCallersFolder / name;
  std::error_code error;
  if (!fs::remove(file, error)) {
    return error ? FileError("remove", file, error.value())
                 : absl::NotFoundError(name + " has no token");
  }
  TERRAFIX_ASSIGN_OR_RETURN(const File folder, File::Open(file.parent_path()));
  return folder.Sync();
}

absl::StatusOr<std::vector<Caller>> Secrets::Callers() const {
  TERRAFIX_ASSIGN_OR_RETURN(const auto files, EntriesOf(folder_ / kCallersFolder));
  std::vector<Caller> callers;
  for (const fs::path& file : files) {
    if (const auto record = ReadCaller(folder_, file.filename()); record.ok())
      callers.push_back(record->caller);
  }
  return callers;
}

absl::StatusOr<Caller> Secrets::Identify(std::string_view token) const {
  if (token.empty()) return absl::UnauthenticatedError("this server needs a token");
  const auto record = ReadCaller(folder_, std::string(token.substr(0, token.rfind('.'))));
  // A client gives up on a refusal, so a fault of the disk must not look like one.
  if (!record.ok() && !absl::IsNotFound(record.status()) &&
      !absl::IsInvalidArgument(record.status()))
    return absl::UnavailableError("the server cannot read its callers");
  const std::string hash = HashOf(token);
  if (record.ok() && record->hash.size() == hash.size() &&
      CRYPTO_memcmp(record->hash.data(), hash.data(), hash.size()) == 0)
    return record->caller;
  return absl::UnauthenticatedError("the token is wrong, or has been revoked");
}

}  // namespace terrafix
