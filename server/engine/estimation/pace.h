#pragma once

namespace terrafix {

// A tracker is hurried when its vehicle's scans are being skipped under load. It then spends less
// on each, and follows where it would rather search: a search costs as much as thirty scans, so the
// gaps would grow until every vehicle was searching.
enum class Pace { kEasy, kHurried };

}  // namespace terrafix
