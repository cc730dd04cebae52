// Answers for other programs. docs/commands.md describes the files.

#pragma once

#include <span>
#include <string>
#include <vector>

#include "geodata/vectors/vector_writer.h"
#include "tools/cli/plots/answer_plot.h"

namespace terrafix {

// The layers "poses", "ellipses" and, if the rows are one vehicle's way, "path".
std::vector<FeatureLayer> LayersOf(std::span<const AnsweredRow> rows, bool is_path);

// A line for each pose: stamp x y z qx qy qz qw.
std::string TumTrajectoryOf(std::span<const AnsweredRow> rows, bool is_path);

}  // namespace terrafix
