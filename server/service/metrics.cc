#include "service/metrics.h"

#include <absl/strings/ascii.h>
#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include <exception>
#include <optional>
#include <utility>

namespace terrafix {
namespace {

class Readings : public prometheus::Collectable {
 public:
  explicit Readings(Metrics::Reader read) : read_(std::move(read)) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    std::vector<prometheus::MetricFamily> families;
    for (const Metrics::Reading& reading : read_()) {
      if (families.empty() || families.back().name != reading.name) {
        const auto type = reading.name.ends_with("_total") ? prometheus::MetricType::Counter
                                                           : prometheus::MetricType::Gauge;
        families.push_back({reading.name, reading.help, type, {}});
      }
      prometheus::ClientMetric& metric = families.back().metric.emplace_back();
      metric.counter.value = metric.gauge.value = reading.value;
      if (!reading.lane.empty()) metric.label.push_back({"lane", reading.lane});
    }
    return families;
  }

 private:
  Metrics::Reader read_;
};

// STATUS_NO_FIX becomes no_fix.
std::string LabelOf(const std::string& enum_name) {
  return absl::AsciiStrToLower(enum_name.substr(enum_name.find('_') + 1));
}

prometheus::Labels AnswerLabels(v1::Status status, v1::Reason reason) {
  return {{"status", LabelOf(v1::Status_Name(status))},
          {"reason", reason == v1::REASON_UNSPECIFIED ? "none" : LabelOf(v1::Reason_Name(reason))}};
}

}  // namespace

struct Metrics::Families {
  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  prometheus::Family<prometheus::Counter>& answers =
      prometheus::BuildCounter()
          .Name("terrafix_answers_total")
          .Help("Scans answered, by status and reason.")
          .Register(*registry);
  prometheus::Family<prometheus::Counter>& calls = prometheus::BuildCounter()
                                                       .Name("terrafix_calls_total")
                                                       .Help("Calls ended, by method and code.")
                                                       .Register(*registry);
  std::vector<prometheus::Histogram*> stages;  // indexed by Stage
  std::shared_ptr<prometheus::Collectable> readings;
  std::optional<prometheus::Exposer> exposer;
};

Metrics::Metrics(Reader read) : families_(std::make_unique<Families>()) {
  families_->readings = std::make_shared<Readings>(std::move(read));
  auto& stages = prometheus::BuildHistogram()
                     .Name("terrafix_stage_seconds")
                     .Help("Time that a scan spends in each stage.")
                     .Register(*families_->registry);
  const prometheus::Histogram::BucketBoundaries buckets_s = {
      0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10, 60};
  for (const char* stage : {"queue", "decode", "track", "search"}) {
    families_->stages.push_back(&stages.Add({{"stage", stage}}, buckets_s));
  }
  // An alert on a rate needs these series to exist from the start.
  families_->answers.Add(AnswerLabels(v1::STATUS_FIX, v1::REASON_UNSPECIFIED));
  families_->answers.Add(AnswerLabels(v1::STATUS_NO_FIX, v1::REASON_SKIPPED));
}

Metrics::~Metrics() = default;

absl::StatusOr<int> Metrics::Expose(const std::string& address) {
  try {
    prometheus::Exposer& exposer = families_->exposer.emplace(address);
    exposer.RegisterCollectable(families_->registry);
    exposer.RegisterCollectable(families_->readings);
    return exposer.GetListeningPorts().at(0);
  } catch (const std::exception&) {
    return absl::UnavailableError("cannot serve metrics on " + address +
                                  ": the port is taken, or the host is not this machine");
  }
}

void Metrics::StopExposing() { families_->exposer.reset(); }

void Metrics::ObserveStage(Stage stage, double seconds) {
  families_->stages[static_cast<size_t>(stage)]->Observe(seconds);
}

void Metrics::CountAnswer(const v1::Answer& answer) {
  families_->answers.Add(AnswerLabels(answer.status(), answer.reason())).Increment();
}

void Metrics::CountCall(const char* method, absl::StatusCode code) {
  families_->calls.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
}

}  // namespace terrafix
