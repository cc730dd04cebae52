#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <string>
#include <vector>

namespace terrafix {

struct ConsoleOptions {
  std::string listen = "127.0.0.1:8470";
  std::vector<std::string> replicas = {"127.0.0.1:7470"};
  std::string prometheus;
  std::string secrets;
  bool insecure = false;
};

// The operator's web page. It has no token of its own, and asks the replicas with the operator's.
class Console {
 public:
  static absl::StatusOr<std::unique_ptr<Console>> Start(const ConsoleOptions& options);
  ~Console();

  const std::string& url() const;

 private:
  class Routes;
  explicit Console(std::unique_ptr<Routes> routes);

  std::unique_ptr<Routes> routes_;
};

}  // namespace terrafix
