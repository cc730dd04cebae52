#pragma once

#include <gtest/gtest.h>

#include <future>
#include <memory>

#include "base/lane.h"

namespace terrafix {

// Occupies one thread of a lane until it is released.
class Blocker {
 public:
  explicit Blocker(Lane& lane) {
    const auto started = std::make_shared<std::promise<void>>();
    std::future<void> has_started = started->get_future();
    const auto block = [started, released = release_->get_future().share()] {
      started->set_value();
      released.wait();
    };
    EXPECT_TRUE(lane.Submit(block).ok());
    has_started.wait();
  }

  // A broken promise wakes its future too.
  void Release() { release_.reset(); }

 private:
  std::unique_ptr<std::promise<void>> release_ = std::make_unique<std::promise<void>>();
};

}  // namespace terrafix
