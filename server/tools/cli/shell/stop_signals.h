#pragma once

#include <functional>
#include <thread>
#include <utility>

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

// Clears up when it is destroyed, or when one of those signals ends the process.
class ClearUpAtEnd {
 public:
  explicit ClearUpAtEnd(std::function<void()> clear_up) : clear_up_(std::move(clear_up)) {}
  ~ClearUpAtEnd();

  // A signal is held until this is called, so that it cannot clear up what is still being set up.
  void WatchSignals();

 private:
  StopSignals signals_;
  std::function<void()> clear_up_;
  std::thread watcher_;
};

}  // namespace terrafix
