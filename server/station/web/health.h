#pragma once

#include "station/web/address.h"

namespace terrafix {

// Asks a WebServer's /healthz. That sends no secret, so the certificate is not checked.
absl::Status CheckHealthAt(const Address& address);

}  // namespace terrafix
