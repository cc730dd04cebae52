# For promtool. In each case one series is well and one is not.
rule_files: [../../deploy/alerts.yml]
evaluation_interval: 15s

tests:
  - interval: 15s
    input_series:
      - {series: 'up{job="terrafix", instance="a"}', values: 1x40}
      - {series: 'up{job="terrafix", instance="b"}', values: 1 0 1 0x37}
      - {series: 'terrafix_vehicle_seconds_since_fix{vehicle="moved", instance="a"}', values: 0+15x40}
      - {series: 'terrafix_vehicle_seconds_since_fix{vehicle="moved", instance="b"}', values: 0x40}
      - {series: 'terrafix_vehicle_seconds_since_fix{vehicle="lost", instance="b"}', values: 0+15x40}
      - {series: 'terrafix_answers_total{reason="none", instance="a"}', values: 0+100x40}
      - {series: 'terrafix_answers_total{reason="skipped", instance="a"}', values: 0+10x40}
      - {series: 'terrafix_answers_total{reason="none", instance="b"}', values: 0+100x40}
      - {series: 'terrafix_answers_total{reason="skipped", instance="b"}', values: 0+50x40}
      - {series: 'terrafix_answers_total{reason="map_unreadable", instance="a"}', values: 0x20 1x20}
      - {series: 'terrafix_stage_seconds_bucket{stage="queue", le="0.1", instance="a"}', values: 0+100x40}
      - {series: 'terrafix_stage_seconds_bucket{stage="queue", le="1", instance="a"}', values: 0+100x40}
      - {series: 'terrafix_stage_seconds_bucket{stage="queue", le="+Inf", instance="a"}', values: 0+100x40}
      - {series: 'terrafix_stage_seconds_bucket{stage="queue", le="0.1", instance="b"}', values: 0+50x40}
      - {series: 'terrafix_stage_seconds_bucket{stage="queue", le="1", instance="b"}', values: 0+100x40}
      - {series: 'terrafix_stage_seconds_bucket{stage="queue", le="+Inf", instance="b"}', values: 0+100x40}
      - {series: 'terrafix_cache_evictions_total{instance="a"}', values: 0+100x40}
      - {series: 'terrafix_cache_evictions_total{instance="b"}', values: 0+5000x40}
      - {series: 'terrafix_store_free_bytes{instance="a"}', values: 5e9x20 5e8x20}
      - {series: 'terrafix_record_losses_total{instance="a"}', values: 0x40}
      - {series: 'terrafix_record_losses_total{instance="b"}', values: 0x20 3x20}
    alert_rule_test:
      - {eval_time: 30s, alertname: ReplicaDown}
      - {eval_time: 45s, alertname: VehicleWithoutFix}
      - {eval_time: 4m, alertname: MapUnreadable}
      - {eval_time: 4m, alertname: StoreNearlyFull}
      - eval_time: 2m
        alertname: ReplicaDown
        exp_alerts:
          - exp_labels: {job: terrafix, instance: b}
            exp_annotations: {summary: b does not answer}
      - eval_time: 2m
        alertname: VehicleWithoutFix
        exp_alerts:
          - exp_labels: {vehicle: lost}
            exp_annotations: {summary: lost has had no fix for over a minute}
      - eval_time: 3m
        alertname: ScansSkipped
        exp_alerts:
          - exp_labels: {instance: b}
            exp_annotations: {summary: b skips over a fifth of its scans}
      - eval_time: 3m
        alertname: ScansWaiting
        exp_alerts:
          - exp_labels: {instance: b}
            exp_annotations: {summary: Scans wait over 250 ms on b}
      - eval_time: 9m
        alertname: CacheTooSmall
        exp_alerts:
          - exp_labels: {instance: b}
            exp_annotations: {summary: "b keeps reading the same tiles; raise --cache-mb"}
      - eval_time: 7m
        alertname: MapUnreadable
        exp_alerts:
          - exp_annotations: {summary: "A map is damaged; the log names it"}
      - eval_time: 7m
        alertname: RecordsIncomplete
        exp_alerts:
          - exp_labels: {instance: b}
            exp_annotations: {summary: b cannot record everything; the log says why}
      - eval_time: 7m
        alertname: StoreNearlyFull
        exp_alerts:
          - exp_annotations: {summary: The store has under 1 GB free}
