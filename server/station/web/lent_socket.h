#pragma once

#include <sys/types.h>

#include <cstdint>

namespace terrafix {

// A connection whose descriptor a library owns and may close at any time, after which the number
// may stand for another file. Thread-safe.
class LentSocket {
 public:
  LentSocket() = default;  // one that is closed
  explicit LentSocket(int descriptor);

  int descriptor() const { return descriptor_; }
  bool IsOpen() const;
  // Zero once it is closed.
  uint64_t BytesReceived() const;
  // Ends the connection, at which its owner closes it. False if that must be tried again.
  bool Cut() const;

 private:
  int descriptor_ = -1;
  ino_t inode_ = 0;
};

}  // namespace terrafix
