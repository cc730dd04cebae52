#include "station/telemetry/metrics.h"

#include <absl/strings/ascii.h>
#include <prometheus/counter.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <utility>

namespace terrafix {
namespace {

void AddReadings(const std::vector<Metrics::Reading>& readings,
                 std::vector<prometheus::MetricFamily>& families) {
  for (const Metrics::Reading& reading : readings) {
    if (families.empty() || families.back().name != reading.name) {
      const auto type = reading.name.ends_with("_total") ? prometheus::MetricType::Counter
                                                         : prometheus::MetricType::Gauge;
      families.push_back({reading.name, reading.help, type, {}});
    }
    prometheus::ClientMetric& metric = families.back().metric.emplace_back();
    metric.counter.value = metric.gauge.value = reading.value;
    const auto& [name, value] = reading.label;
    if (!name.empty()) metric.label.push_back({name, value});
  }
}

// STATUS_NO_FIX becomes no_fix.
std::string LabelOf(const std::string& enum_name) {
  return absl::AsciiStrToLower(enum_name.substr(enum_name.find('_') + 1));
}

prometheus::Labels AnswerLabels(v1::Status status, v1::Reason reason) {
  return {{"status", LabelOf(v1::Status_Name(status))},
          {"reason", reason == v1::REASON_UNSPECIFIED ? "none" : LabelOf(v1::Reason_Name(reason))}};
}

}  // namespace

std::string WarningLabel(v1::WarningCode code) {
  // Its prefix has two words.
  return LabelOf(LabelOf(v1::WarningCode_Name(code)));
}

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
  prometheus::Family<prometheus::Counter>& warnings =
      prometheus::BuildCounter()
          .Name("terrafix_warnings_total")
          .Help("Warnings about a vehicle's inputs that began on a stream, by code.")
          .Register(*registry);
  std::vector<prometheus::Histogram*> stages;  // indexed by Stage
  Reader read;
};

Metrics::Metrics(Reader read) : families_(std::make_unique<Families>()) {
  families_->read = std::move(read);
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
  families_->answers.Add(AnswerLabels(v1::STATUS_NO_FIX, v1::REASON_MAP_UNREADABLE));
  for (int code = v1::WARNING_CODE_UNSPECIFIED + 1; code <= v1::WarningCode_MAX; ++code) {
    families_->warnings.Add({{"code", WarningLabel(static_cast<v1::WarningCode>(code))}});
  }
}

Metrics::~Metrics() = default;

std::string Metrics::Page() const {
  std::vector<prometheus::MetricFamily> families = families_->registry->Collect();
  AddReadings(families_->read(), families);
  return prometheus::TextSerializer().Serialize(families);
}

void Metrics::ObserveStage(Stage stage, double seconds) {
  families_->stages[static_cast<size_t>(stage)]->Observe(seconds);
}

void Metrics::CountAnswer(const v1::Answer& answer) {
  families_->answers.Add(AnswerLabels(answer.status(), answer.reason())).Increment();
}

void Metrics::CountWarning(v1::WarningCode code) {
  families_->warnings.Add({{"code", WarningLabel(code)}}).Increment();
}

void Metrics::CountCall(const char* method, absl::StatusCode code) {
  families_->calls.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
}

}  // namespace terrafix
