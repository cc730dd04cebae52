#include "support/sites/changed_world.h"

namespace terrafix {
namespace {

const Building kContainer = {.length_m = 12.2, .width_m = 2.4, .height_m = 2.6};
const Building kParkedVehicle = {.length_m = 4.6, .width_m = 1.8, .height_m = 1.6};

void Scatter(Building object, double per_hectare, World& world, Random& random) {
  const Eigen::AlignedBox2d area_m = world.terrain().area_m();
  for (int i = 0; i < per_hectare * area_m.volume() / 1e4; ++i) {
    object.centre_m = random.Within(area_m);
    object.yaw_rad = random.Heading();
    if (world.HasRoomAt(object.centre_m, object.length_m / 2)) world.Add(object);
  }
}

}  // namespace

World YearsLater(const World& surveyed, Random& random) {
  const double gone_share = random.Uniform(0.1, 0.35);
  World later(surveyed.terrain());
  for (const Building& building : surveyed.buildings()) {
    if (!random.Chance(gone_share)) later.Add(building);
  }
  for (Tree tree : surveyed.trees()) {
    const double growth = random.Uniform(1, 1.15);
    tree.height_m *= growth;
    tree.crown_radius_m *= growth;
    if (!random.Chance(gone_share)) later.Add(tree);
  }
  Scatter(kContainer, random.Uniform(2, 8), later, random);
  Scatter(kParkedVehicle, random.Uniform(10, 30), later, random);
  return later;
}

}  // namespace terrafix
