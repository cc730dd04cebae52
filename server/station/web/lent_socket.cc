#include "station/web/lent_socket.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>

namespace terrafix {
namespace {

// Zero for anything but a socket.
ino_t SocketInodeOf(int descriptor) {
  struct stat status = {};
  return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

}  // namespace

LentSocket::LentSocket(int descriptor)
    : descriptor_(descriptor), inode_(SocketInodeOf(descriptor)) {}

bool LentSocket::IsOpen() const { return inode_ != 0 && SocketInodeOf(descriptor_) == inode_; }

uint64_t LentSocket::BytesReceived() const {
  // The kernel's tcp_info up to tcpi_bytes_received. glibc's struct stops short of that, and the
  // kernel's header clashes with glibc's.
  std::array<uint64_t, 17> info = {};
  socklen_t size = sizeof(info);
  const bool is_known = getsockopt(descriptor_, IPPROTO_TCP, TCP_INFO, info.data(), &size) == 0;
  return is_known && IsOpen() ? info.back() : 0;
}

bool LentSocket::Cut() const {
  if (!IsOpen()) return true;
  // A copy cannot come to stand for another connection between the check and the shutdown.
  const int copy = fcntl(descriptor_, F_DUPFD_CLOEXEC, 0);
  if (copy < 0) return false;
  if (SocketInodeOf(copy) == inode_) shutdown(copy, SHUT_RDWR);
  close(copy);
  return true;
}

}  // namespace terrafix
