// From the rows of a scan list to what the client takes.

#pragma once

#include "geometry/scan.h"
#include "io/scan_list.h"
#include "terrafix/scan.h"

namespace terrafix {

client::Prior PriorOf(const ScanRow& row);

// It points into `scan`, which must outlive it.
client::Scan ViewOf(const Scan& scan);

}  // namespace terrafix
