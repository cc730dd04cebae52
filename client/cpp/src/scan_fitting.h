// Fills a tracked scan's message up to its budget.

#pragma once

#include <span>

#include "terrafix/v1/localization.pb.h"
#include "wire/fitting.h"

namespace terrafix::client {

// Packs the points into the update's parts, one for each. The limit on bytes is for the whole
// request, with any sequence number. All else must be in the request already.
void PackInto(std::span<const wire::Points> parts, wire::PackingLimits limits,
              v1::TrackRequest& request);

// Packs the request's points anew. It leaves a scan that it cannot use for the server to refuse.
void Repack(const wire::PackingLimits& limits, v1::TrackRequest& request);

// Whether a request that has no sequence number yet will stay within the limit on bytes.
bool Fits(const v1::TrackRequest& request, const wire::PackingLimits& limits);

bool NeedsNewerReader(const v1::TrackRequest& request, uint32_t newest_version);

}  // namespace terrafix::client
