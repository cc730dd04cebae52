groups:
  - name: terrafix
    rules:
      - alert: ReplicaDown
        expr: up{job="terrafix"} == 0
        for: 15s
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      # A vehicle that has moved to another replica is still listed by the first.
      - alert: VehicleWithoutFix
        expr: min by (vehicle) (terrafix_vehicle_seconds_since_fix) > 60
        annotations:
          summary: "{{ $labels.vehicle }} has had no fix for over a minute"

      - alert: ScansSkipped
        expr: >
          sum by (instance) (rate(terrafix_answers_total{reason="skipped"}[1m]))
          / sum by (instance) (rate(terrafix_answers_total[1m])) > 0.2
        for: 1m
        annotations:
          summary: "{{ $labels.instance }} skips over a fifth of its scans"

      - alert: ScansWaiting
        expr: >
          histogram_quantile(0.95,
            sum by (instance, le) (rate(terrafix_stage_seconds_bucket{stage="queue"}[1m]))) > 0.25
        for: 1m
        annotations:
          summary: "Scans wait over 250 ms on {{ $labels.instance }}"

      - alert: CacheTooSmall
        expr: rate(terrafix_cache_evictions_total[5m]) > 50
        for: 5m
        annotations:
          summary: "{{ $labels.instance }} keeps reading the same tiles; raise --cache-mb"

      - alert: MapUnreadable
        expr: sum(increase(terrafix_answers_total{reason="map_unreadable"}[5m])) > 0
        annotations:
          summary: "A map is damaged; the log names it"

      - alert: RecordsIncomplete
        expr: sum by (instance) (increase(terrafix_record_losses_total[5m])) > 0
        annotations:
          summary: "{{ $labels.instance }} cannot record everything; the log says why"

      - alert: StoreNearlyFull
        expr: min(terrafix_store_free_bytes) < 1e9
        for: 1m
        annotations:
          summary: "The store has under 1 GB free"
