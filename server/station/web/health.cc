#include "station/web/health.h"

#include "station/web/web_server.h"

namespace terrafix {

absl::Status CheckHealthAt(const Address& address) {
  constexpr time_t kHealthTimeoutS = 3;
  for (const char* scheme : {"https://", "http://"}) {
    httplib::Client client(scheme + address.Text());
    client.enable_server_certificate_verification(false);
    client.set_connection_timeout(kHealthTimeoutS);
    client.set_read_timeout(kHealthTimeoutS);
    const httplib::Result reply = client.Get("/healthz");
    if (!reply) continue;
    return reply->status == kHttpOk ? absl::OkStatus()
                                    : absl::UnavailableError(address.Text() + " is not serving");
  }
  return absl::UnavailableError("no health check answers at " + address.Text() +
                                "; a server has one at its --metrics address");
}

}  // namespace terrafix
