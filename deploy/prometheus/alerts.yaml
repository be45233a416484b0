# These expect the scrape job to be named joinwatch. alerts.test.yaml has a case for each.
# A standby reads the same input as the writer, so rules about input and delivery leave it out.
# They do that with `unless`, since `joinwatch watch` has no role.
groups:
  - name: joinwatch
    rules:
      - alert: JoinwatchDown
        expr: max by (job) (up{job="joinwatch"}) == 0 or absent(up{job="joinwatch"})
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: Prometheus reaches no joinwatch process. If one exited, the last line of its log says why.

      - alert: JoinwatchRestarting
        expr: changes(process_start_time_seconds{job="joinwatch"}[30m]) > 3
        labels:
          severity: warning
        annotations:
          summary: joinwatch keeps restarting. Look for an error line in its log, or a memory limit.

      - alert: JoinwatchNotReady
        expr: joinwatch_ready == 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: joinwatch is not ready, and /readyz says why.

      - alert: JoinwatchNoWriter
        expr: |
          sum by (job) (
            joinwatch_kafka_role{role="writer"} * on (job, instance) joinwatch_kafka_connected
          ) == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: No process is both the writer and connected to Kafka, so no event goes out.

      # Remove this rule if you run one replica.
      - alert: JoinwatchNoStandby
        expr: |
          sum by (job) (
            joinwatch_kafka_role{role="standby"} * on (job, instance) joinwatch_kafka_connected
          ) == 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: No standby is connected to Kafka, so nothing would take over from the writer.

      - alert: JoinwatchStandbyBehind
        expr: |
          (
            joinwatch_kafka_lag_messages > 10000
              or joinwatch_kafka_lag_messages > 0
                and on (job, instance) sum by (job, instance) (rate(joinwatch_kafka_messages_total[5m])) == 0
          ) and on (job, instance) joinwatch_kafka_role{role="standby"} == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The standby is far behind the input, or stuck, so a takeover would be slow.

      - alert: JoinwatchStalled
        expr: |
          joinwatch_kafka_lag_messages > 0
            and on (job, instance) sum by (job, instance) (rate(joinwatch_kafka_messages_total[5m])) == 0
            and on (job, instance) joinwatch_kafka_role{role="writer"} == 1
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: Input is waiting, and joinwatch consumes none of it.

      - alert: JoinwatchFallingBehind
        expr: |
          joinwatch_kafka_lag_messages > 10000
            and deriv(joinwatch_kafka_lag_messages[10m]) > 0
            and on (job, instance) joinwatch_kafka_role{role="writer"} == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Input arrives faster than joinwatch indexes it, and may be lost to retention.

      - alert: JoinwatchEventsStuck
        expr: |
          joinwatch_kafka_unpublished_events > 0
            and rate(joinwatch_kafka_published_events_total[5m]) == 0
            and on (job, instance) joinwatch_kafka_role{role="writer"} == 1
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: Events are committed, but none reaches Kafka.

      - alert: JoinwatchSlowEvents
        expr: |
          histogram_quantile(0.99, rate(joinwatch_kafka_update_to_event_seconds_bucket[5m])) > 5
            unless on (job, instance) joinwatch_kafka_role{role="writer"} == 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The slowest 1% of updates take over 5 seconds to become events.

      - alert: JoinwatchRejectingInput
        expr: |
          increase(joinwatch_rejections_total[15m]) > 0
            unless on (job, instance) joinwatch_kafka_role{role="writer"} == 0
        labels:
          severity: warning
        annotations:
          summary: Input is being rejected. The log and the dead-letter topic say which, and why.

      - alert: JoinwatchAlertsUndelivered
        expr: |
          joinwatch_alert_backlog_age_seconds > 900
            unless on (job, instance) joinwatch_kafka_role{role="writer"} == 0
        labels:
          severity: warning
        annotations:
          summary: Alerts have waited over 15 minutes for their destination. The log names the entry.

      - alert: JoinwatchDataHubBehind
        expr: |
          joinwatch_datahub_behind_seconds > 900
            unless on (job, instance) joinwatch_kafka_role{role="writer"} == 0
        labels:
          severity: warning
        annotations:
          summary: DataHub has been out of date for over 15 minutes. The log says why.

      - alert: JoinwatchMemoryShort
        expr: joinwatch_memory_used_bytes / (joinwatch_memory_limit_bytes > 0) > 0.7
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: joinwatch is near a memory limit, at which it stops. Raise it, use sketch mode or exclude tables.
