#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include <memory>
#include <nlohmann/json.hpp>

#include "base/output_file.h"
#include "base/status_macros.h"
#include "tools/cli/inputs/cloud_pair.h"
#include "tools/cli/inputs/pose_flag.h"
#include "tools/cli/output/calibration_printer.h"
#include "tools/cli/plots/overlay.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/command.h"

namespace terrafix {
namespace {

struct CalibrateFlags {
  PairFlags pair;
  FrameNames frames = {"reference_lidar", "other_lidar"};
  std::vector<std::string> outs;
  std::string plot;
  std::string image;
  std::vector<double> intrinsics;
  Pose T_reference_camera = Pose::Identity();
  std::string coloured;
};

absl::Status CheckOutputs(const CalibrateFlags& flags) {
  std::vector<std::string> paths = flags.outs;
  paths.insert(paths.end(), {flags.plot, flags.coloured});
  std::erase(paths, "");
  for (const std::string& path : paths) {
    for (const std::string& input : {flags.pair.files[0], flags.pair.files[1], flags.image}) {
      if (std::error_code ignored; std::filesystem::equivalent(path, input, ignored))
        return UsageError(path + " is an input, and would be overwritten");
    }
    TERRAFIX_RETURN_IF_ERROR(CheckWritable(std::filesystem::path(path)));
  }
  const std::vector<double>& intrinsics = flags.intrinsics;
  if (!intrinsics.empty() && (intrinsics[0] <= 0 || intrinsics[1] <= 0))
    return UsageError("--intrinsics starts with two focal lengths, in pixels and above zero");
  return absl::OkStatus();
}

Camera CameraOf(const Photo& photo, const std::vector<double>& intrinsics) {
  Camera camera{photo.box().width,
                photo.box().height,
                {intrinsics[0], intrinsics[1]},
                {intrinsics[2], intrinsics[3]}};
  std::copy(intrinsics.begin() + 4, intrinsics.end(), camera.distortion.begin());
  return camera;
}

// Pictures help to find what is wrong, so any pose gets them. Only a fix gets a file to use.
absl::Status WriteOutputs(const CalibrateFlags& flags, const CloudPair& pair, const Photo& photo,
                          const client::Calibration& calibration) {
  const client::Answer& answer = calibration.answer;
  if (!answer.pose || !calibration.check) {
    if (!flags.outs.empty() || !flags.plot.empty() || !flags.coloured.empty())
      PrintError("there is no transform, so no file is written");
    return absl::OkStatus();
  }
  const Overlay overlay{pair.clouds_m[0], pair.clouds_m[1], PoseOf(*answer.pose)};
  absl::Status status;
  for (const std::string& path : flags.outs) {
    if (absl::EndsWithIgnoreCase(path, ".ply")) {
      status.Update(WriteOverlayPly(path, overlay));
    } else if (answer.status != client::Status::kFix) {
      PrintError("the transform is not a fix, so " + path + " is not written");
    } else {
      status.Update(WriteTextFile(path, absl::EndsWithIgnoreCase(path, ".json")
                                            ? CalibrationJson(calibration).dump() + "\n"
                                            : LaunchFileOf(*answer.pose, flags.frames)));
    }
  }
  if (!flags.plot.empty())
    status.Update(DrawOverlay(flags.plot, overlay, CheckInWords(*calibration.check)));
  if (!flags.coloured.empty()) {
    status.Update(WriteColouredPly(flags.coloured, overlay, photo,
                                   CameraOf(photo, flags.intrinsics), flags.T_reference_camera));
  }
  return status;
}

absl::Status RunCalibrate(const CalibrateFlags& flags) {
  TERRAFIX_RETURN_IF_ERROR(CheckOutputs(flags));
  Photo photo;
  if (!flags.image.empty()) {
    TERRAFIX_ASSIGN_OR_RETURN(photo, ReadPhoto(flags.image));
  }
  TERRAFIX_ASSIGN_OR_RETURN(const CloudPair pair, CloudPair::Open(flags.pair));
  client::CalibrationOptions options{.guess = flags.pair.Guess()};
  if (flags.pair.method == "haas") options.method = client::CalibrationMethod::kHaas;
  TERRAFIX_ASSIGN_OR_RETURN(
      const client::Calibration calibration,
      ToStatusOr(pair.client.Calibrate(pair.xyz_m(0), pair.xyz_m(1), options)));
  TERRAFIX_RETURN_IF_ERROR(flags.pair.json ? PrintJson(CalibrationJson(calibration))
                                           : PrintCalibration(calibration, flags.frames));
  return WriteOutputs(flags, pair, photo, calibration);
}

// The name goes into a command line and an XML attribute.
std::string FaultOfFrameName(const std::string& name) {
  const bool is_plain = std::ranges::all_of(
      name, [](char c) { return absl::ascii_isalnum(c) || c == '_' || c == '/' || c == '-'; });
  return is_plain && !name.empty() && absl::ascii_isalnum(name.front())
             ? ""
             : "a frame's name has letters, digits, underscores, dashes and slashes";
}

void AddCameraFlags(CLI::App& command, CalibrateFlags& flags) {
  const std::array options = {
      command.add_option("--image", flags.image, "The camera's picture of the same scene")
          ->type_name("FILE"),
      command.add_option("--intrinsics", flags.intrinsics, "In pixels, with OpenCV's distortion")
          ->option_text("FX,FY,CX,CY[,K1,K2,P1,P2,K3]")
          ->delimiter(',')
          ->expected(4, 9)
          ->allow_extra_args(false)
          ->check(FiniteNumber()),
      AddPoseFlag(command, "--camera-pose", "In the reference's frame, looking along its own x",
                  [&flags](const PoseEstimate& given) { flags.T_reference_camera = given.pose; }),
      command.add_option("--coloured", flags.coloured, "Write the other cloud in its colours")
          ->type_name("FILE.ply")
          ->check(FileEndingIn({".ply"}))};
  for (size_t i = 0; i < options.size(); ++i) {
    options[i]->group("The check with a camera")->needs(options[(i + 1) % options.size()]);
  }
}

}  // namespace

Command AddCalibrateCommand(CLI::App& app) {
  auto flags = std::make_shared<CalibrateFlags>();
  CLI::App* command =
      app.add_subcommand("calibrate", "Find how two lidars sit on a vehicle, at a wall corner");
  command->add_option("REFERENCE", flags->pair.files[0], "The scan whose frame the answer is in")
      ->type_name("")
      ->required();
  command->add_option("OTHER", flags->pair.files[1], "The other lidar's scan")
      ->type_name("")
      ->required();
  AddPairFlags(*command, flags->pair, "haas");
  command
      ->add_option("--out", flags->outs,
                   "Write a mounting (.json), a ROS launch file (.xml) or both clouds (.ply)")
      ->type_name("FILE")
      ->allow_extra_args(false)
      ->check(FileEndingIn({".json", ".xml", ".ply"}));
  command->add_option("--plot", flags->plot, "Draw both clouds")
      ->type_name("FILE.png")
      ->check(FileEndingIn({".png"}));
  command->add_option("--reference-frame", flags->frames[0], "The reference's name in ROS")
      ->type_name("NAME")
      ->check(FaultOfFrameName)
      ->capture_default_str();
  command->add_option("--other-frame", flags->frames[1], "And the other's")
      ->type_name("NAME")
      ->check(FaultOfFrameName)
      ->capture_default_str();
  AddCameraFlags(*command, *flags);
  command->footer(R"(Examples:
  terrafix calibrate front.ply rear.ply --out rear.json --plot overlay.png
  terrafix calibrate top.ply side.ply --guess 0,1,-0.5,90,0,0

Park 3 to 8 m from an inside corner, where each lidar sees both walls and the ground.
The answer is T_reference_other. A no_fix is an answer, and leaves the exit code 0.)");
  return {command, [flags] { return RunCalibrate(*flags); }};
}

}  // namespace terrafix
