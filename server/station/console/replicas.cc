#include "station/console/replicas.h"

#include <future>

#include "station/access/certificates.h"

namespace terrafix {
namespace {

// A frozen replica must not hold up the picture of the others.
constexpr std::chrono::milliseconds kReplicaTimeout{800};
// Addresses and tokens come and go. Past this many connections, all are made anew.
constexpr size_t kMostClients = 256;

}  // namespace

client::Client Replicas::ClientFor(const std::string& address, const std::string& token) {
  std::optional<client::Credentials> credentials;
  if (!ca_certificate_.empty()) credentials = {token, ca_certificate_, kStationName};
  const std::lock_guard lock(mutex_);
  if (clients_.size() >= kMostClients) clients_.clear();
  return clients_.try_emplace({address, token}, address, credentials).first->second;
}

std::vector<Replicas::Report> Replicas::AskAll(const std::string& token) {
  std::vector<std::future<Report>> asked;
  for (const Address& named : addresses_) {
    std::vector<Address> numbers = named.Resolved();
    if (numbers.empty()) numbers = {named};
    for (const Address& number : numbers) {
      const std::string name = numbers.size() > 1 ? number.Text() : named.Text();
      asked.push_back(
          std::async(std::launch::async, [name, client = ClientFor(number.Text(), token)] {
            return Report{name, client, client.ListVehicles(kReplicaTimeout)};
          }));
    }
  }
  std::vector<Report> reports;
  reports.reserve(asked.size());
  for (std::future<Report>& report : asked) reports.push_back(report.get());
  return reports;
}

absl::StatusOr<client::Client> Replicas::Any(const std::string& token) {
  for (const Report& report : AskAll(token)) {
    if (report.vehicles) return report.client;
  }
  return absl::UnavailableError("no replica answers");
}

}  // namespace terrafix
