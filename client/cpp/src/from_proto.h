#pragma once

#include "terrafix/answer.h"
#include "terrafix/calibration.h"
#include "terrafix/fleet.h"
#include "terrafix/map.h"
#include "terrafix/result.h"
#include "terrafix/v1/fleet.pb.h"
#include "terrafix/v1/maps.pb.h"
#include "terrafix/v1/registration.pb.h"
#include "terrafix/v1/types.pb.h"

namespace terrafix::client {

// An answer that this client cannot understand in full becomes a no fix.
Answer FromProto(const v1::Answer& proto);

ScanAdvice FromProto(const v1::ScanAdvice& proto);
Map FromProto(const v1::Map& proto);
MapVersion FromProto(const v1::MapVersion& proto);
Vehicle FromProto(const v1::Vehicle& proto);
Calibration FromProto(const v1::CalibrateResponse& proto);
Result<Surface> FromProto(const v1::GetSurfaceResponse& proto);

}  // namespace terrafix::client
