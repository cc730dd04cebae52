#pragma once

#include <absl/status/status.h>
#include <absl/status/statusor.h>

#include <utility>

// Abseil has the types but publishes no macros to pass an error on.

#define TERRAFIX_RETURN_IF_ERROR(expression)                    \
  do {                                                          \
    if (absl::Status failure_ = (expression); !failure_.ok()) { \
      return failure_;                                          \
    }                                                           \
  } while (false)

#define TERRAFIX_JOIN_EXPANDED(a, b) a##b
#define TERRAFIX_JOIN(a, b) TERRAFIX_JOIN_EXPANDED(a, b)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` is a declaration.
#define TERRAFIX_ASSIGN_OR_RETURN(target, expression)                                           \
  auto TERRAFIX_JOIN(result_, __LINE__) = (expression);                                         \
  if (!TERRAFIX_JOIN(result_, __LINE__).ok()) return TERRAFIX_JOIN(result_, __LINE__).status(); \
  target = *std::move(TERRAFIX_JOIN(result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)
