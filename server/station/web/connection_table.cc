#include "station/web/connection_table.h"

#include <sys/resource.h>

#include <algorithm>
#include <string_view>

namespace terrafix {
namespace {

// Libraries differ in how they spell a zone, and an IPv4 peer of an IPv6 socket.
Address PlainlySpelled(const Address& peer) {
  constexpr std::string_view kMappedPrefix = "::ffff:";
  std::string host = peer.host.substr(0, peer.host.find('%'));
  if (host.starts_with(kMappedPrefix)) host.erase(0, kMappedPrefix.size());
  return {host, peer.port};
}

}  // namespace

size_t RaiseOpenFileLimit() {
  rlimit limit = {};
  getrlimit(RLIMIT_NOFILE, &limit);
  const rlimit raised = {limit.rlim_max, limit.rlim_max};
  return setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
}

ConnectionTable::ConnectionTable(const ConnectionLimits& limits, const IdleLimits& idle,
                                 size_t descriptors)
    : max_connections_(std::max<size_t>(1, std::min(limits.connections, descriptors))),
      max_strangers_(std::max<size_t>(1, std::min(limits.strangers, max_connections_ / 4))),
      idle_(idle) {}

bool ConnectionTable::HasRoom() {
  const std::lock_guard lock(mutex_);
  if (entries_.size() <= max_connections_) return true;
  std::erase_if(entries_, [](const Entry& entry) {
    return entry.standing != Standing::kVouched && !entry.socket.IsOpen();
  });
  return entries_.size() <= max_connections_;
}

void ConnectionTable::Add(int descriptor, const Address& peer) {
  const std::lock_guard lock(mutex_);
  // The number was free, so whatever had it is closed.
  std::erase_if(entries_,
                [&](const Entry& entry) { return entry.socket.descriptor() == descriptor; });
  if (Count(Standing::kStranger) >= max_strangers_)
    Cut(*std::ranges::find(entries_, Standing::kStranger, &Entry::standing));
  entries_.push_back({LentSocket(descriptor), PlainlySpelled(peer), Patience(idle_)});
}

LentSocket ConnectionTable::Vouch(const Address& peer, const std::string& caller, size_t share) {
  const Address wanted = PlainlySpelled(peer);
  const std::lock_guard lock(mutex_);
  const auto found = std::find_if(entries_.rbegin(), entries_.rend(), [&](const Entry& entry) {
    return entry.peer.port == wanted.port && entry.peer.host == wanted.host;
  });
  if (found == entries_.rend()) return {};
  const auto is_callers = [&](const Entry& entry) {
    return entry.standing == Standing::kVouched && entry.caller == caller;
  };
  if (found->standing == Standing::kStranger &&
      Count(Standing::kVouched) < max_connections_ - max_strangers_ &&
      static_cast<size_t>(std::ranges::count_if(entries_, is_callers)) < share) {
    found->standing = Standing::kVouched;
    found->caller = caller;
  }
  return found->socket;
}

void ConnectionTable::Sweep(double passed_s) {
  const std::lock_guard lock(mutex_);
  std::erase_if(entries_, [](const Entry& entry) { return !entry.socket.IsOpen(); });
  for (Entry& entry : entries_) {
    if (entry.standing != Standing::kStranger) continue;
    // A unary call shows its token only once all of its message is here.
    entry.patience.NoteLinkBytes(entry.socket.BytesReceived());
    entry.patience.NoteWait(passed_s);
    if (entry.patience.has_run_out()) Cut(entry);
  }
}

void ConnectionTable::CutAll() {
  const std::lock_guard lock(mutex_);
  for (const Entry& entry : entries_) entry.socket.Cut();
}

size_t ConnectionTable::size() const {
  const std::lock_guard lock(mutex_);
  return entries_.size();
}

uint64_t ConnectionTable::strangers_cut() const {
  const std::lock_guard lock(mutex_);
  return strangers_cut_;
}

size_t ConnectionTable::Count(Standing standing) const {
  return std::ranges::count(entries_, standing, &Entry::standing);
}

void ConnectionTable::Cut(Entry& entry) {
  const bool was_open = entry.socket.IsOpen();
  if (!entry.socket.Cut()) return;
  entry.standing = Standing::kCut;
  if (was_open) ++strangers_cut_;
}

}  // namespace terrafix
