#pragma once

namespace terrafix {

// Catches SIGINT, SIGTERM and SIGHUP while it lives, so that a command can clear up before it ends.
// The same signal a second time ends the process at once. There may be one at a time.
class StopSignals {
 public:
  StopSignals();
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;
  ~StopSignals();

  // Waits for a signal and gives its number, or zero after Release.
  int Wait();
  void Release();
};

}  // namespace terrafix
