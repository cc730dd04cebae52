#pragma once

#include <vector>

#include "methods/traverse/traverse.h"
#include "unit/localization/scenes.h"

namespace terrafix {

// A drive from stop to stop with noisy odometry and a compass, which a test may then spoil.
struct Journey {
  struct Row {
    Pose truth;
    Scan scan;
    Prior prior;
    std::optional<Pose> step;
  };

  Journey(const Scene& scene, const std::vector<Pose>& stops, double sigma_step_m)
      : map(scene.map), sigma_step_m(sigma_step_m) {
    Random random(1);
    const auto noise = [&](double sigma_m, double sigma_rad) {
      Vector6d error = ByAxis(sigma_m, sigma_m, sigma_rad, sigma_rad);
      for (double& value : error) value *= random.Normal(1);
      return error;
    };
    for (const Pose& truth : stops) {
      const Prior attitude = PriorAt(Retract(truth, noise(0, Radians(1))), 1, Radians(1));
      Row row{truth, scene.ScanAt(truth), {.tilt = attitude.tilt, .yaw = attitude.yaw}};
      if (!rows.empty())
        row.step = Retract(rows.back().truth.inverse() * truth, noise(sigma_step_m, kSigmaTurnRad));
      rows.push_back(std::move(row));
    }
  }

  void Blind(std::initializer_list<size_t> stops) {
    for (const size_t i : stops) rows[i].scan = {};
  }
  void Slip(size_t i, const Vector6d& error) {
    rows[i].step = Retract(rows[i].step.value_or(Pose::Identity()), error);
  }

  // It also checks that every answer is truthful.
  std::vector<Answer> Solve(SearchMethod method = SearchMethod::kDefault) const {
    Traverse traverse(map->ForEngine(), method);
    Odometry odometry;
    for (size_t i = 0; i < rows.size(); ++i) {
      const Row& row = rows[i];
      odometry = row.step ? Odometry{odometry.T_odometry_body * *row.step,
                                     odometry.shift_variance_m2 + Square(sigma_step_m),
                                     odometry.turn_variance_rad2 + Square(kSigmaTurnRad)}
                          : Odometry();
      const bool is_tied = row.step || (i + 1 < rows.size() && rows[i + 1].step);
      Must(traverse.Add(row.scan, row.prior, is_tied ? std::optional(odometry) : std::nullopt));
    }
    std::vector<Answer> answers = Must(std::move(traverse).Solve());
    EXPECT_EQ(answers.size(), rows.size());
    for (size_t i = 0; i < answers.size(); ++i) {
      SCOPED_TRACE(i);
      ExpectTruthful(*map, answers[i], rows[i].truth);
    }
    return answers;
  }

  double ErrorAt(const std::vector<Answer>& answers, size_t i) const {
    return MetresBetween(answers[i].estimate.value_or(PoseEstimate()).pose, rows[i].truth);
  }

  static constexpr double kSigmaTurnRad = Radians(1);
  MapPointer map;
  double sigma_step_m;
  std::vector<Row> rows;
};

// A letter for each: Fix, Partial, Coasting or No fix.
inline std::string Statuses(const std::vector<Answer>& answers) {
  std::string letters;
  for (const Answer& answer : answers) letters += "FPCN"[static_cast<size_t>(answer.status)];
  return letters;
}

inline double SigmaOf(const Answer& answer) {
  return LargestHorizontalSigma(answer.estimate.value_or(PoseEstimate()).covariance);
}

}  // namespace terrafix
