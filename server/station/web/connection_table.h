#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>
#include <string>
#include <vector>

#include "station/access/patience.h"
#include "station/web/address.h"
#include "station/web/lent_socket.h"

namespace terrafix {

struct ConnectionLimits {
  size_t connections = 0;
  size_t strangers = 0;  // among them, and never more than a quarter
};

// Raises the process's limit of open files as far as it may go, and gives it.
size_t RaiseOpenFileLimit();

// The open connections of one port. Each is a stranger until a caller's token vouches for it.
// Strangers make way for newer ones, so there is always room to come in and show a token, and no
// burst takes the descriptors of callers or of files. Thread-safe.
class ConnectionTable {
 public:
  // It keeps within `descriptors`, whatever the limits allow.
  ConnectionTable(const ConnectionLimits& limits, const IdleLimits& idle, size_t descriptors);

  // False while too many connections that were cut have yet to be closed by their owner.
  bool HasRoom();
  void Add(int descriptor, const Address& peer);

  // Keeps the peer's connection for as long as it lasts, unless `caller` has `share` such already.
  // Gives a closed socket for a peer that came another way.
  LentSocket Vouch(const Address& peer, const std::string& caller, size_t share);

  // Forgets connections that are closed, and cuts strangers that have been idle for too long.
  void Sweep(double passed_s);
  void CutAll();

  size_t size() const;
  uint64_t strangers_cut() const;

 private:
  enum class Standing : uint8_t { kStranger, kVouched, kCut };

  struct Entry {
    LentSocket socket;
    Address peer;
    Patience patience;
    Standing standing = Standing::kStranger;
    std::string caller = {};
  };

  size_t Count(Standing standing) const;
  void Cut(Entry& entry);

  const size_t max_connections_;
  const size_t max_strangers_;
  const IdleLimits idle_;
  mutable std::mutex mutex_;
  std::vector<Entry> entries_;  // oldest first
  uint64_t strangers_cut_ = 0;
};

}  // namespace terrafix
