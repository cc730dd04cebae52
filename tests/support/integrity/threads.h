#pragma once

#include <cstddef>
#include <functional>

namespace terrafix::integrity {

int CoreCount();

// The processor time that this thread has used.
double ThreadSeconds();

// Does the jobs from 0 to count - 1, starting them in that order. It passes on an exception.
void ForEachOnThreads(size_t count, int threads, const std::function<void(size_t)>& job);

}  // namespace terrafix::integrity
