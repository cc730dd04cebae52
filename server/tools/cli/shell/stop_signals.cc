#include "tools/cli/shell/stop_signals.h"

#include <semaphore.h>

#include <array>
#include <atomic>
#include <csignal>

namespace terrafix {
namespace {

constexpr std::array kStopSignals = {SIGINT, SIGTERM, SIGHUP};

// A handler can reach only globals, and posting a semaphore is one of the few things it may do.
sem_t stop_requested;
std::atomic<int> caught_signal;
std::array<struct sigaction, kStopSignals.size()> earlier_actions;

void CatchSignal(int number) {
  caught_signal = number;
  sem_post(&stop_requested);
}

}  // namespace

StopSignals::StopSignals() {
  caught_signal = 0;
  sem_init(&stop_requested, 0, 0);
  struct sigaction action = {};
  action.sa_handler = CatchSignal;
  action.sa_flags = SA_RESTART | SA_RESETHAND;
  for (size_t i = 0; i < kStopSignals.size(); ++i) {
    sigaction(kStopSignals[i], nullptr, &earlier_actions[i]);
    const bool under_nohup = kStopSignals[i] == SIGHUP && earlier_actions[i].sa_handler == SIG_IGN;
    if (!under_nohup) sigaction(kStopSignals[i], &action, nullptr);
  }
}

StopSignals::~StopSignals() {
  for (size_t i = 0; i < kStopSignals.size(); ++i) {
    sigaction(kStopSignals[i], &earlier_actions[i], nullptr);
  }
  sem_destroy(&stop_requested);
}

int StopSignals::Wait() {
  while (sem_wait(&stop_requested) != 0) {
    // Interrupted by a handler.
  }
  return caught_signal;
}

void StopSignals::Release() { sem_post(&stop_requested); }

ClearUpAtEnd::~ClearUpAtEnd() {
  signals_.Release();
  if (watcher_.joinable()) watcher_.join();
  clear_up_();
}

void ClearUpAtEnd::WatchSignals() {
  watcher_ = std::thread([this] {
    const int caught = signals_.Wait();
    if (caught == 0) return;
    clear_up_();
    // The shell must see that the signal ended the command.
    std::raise(caught);
  });
}

}  // namespace terrafix
