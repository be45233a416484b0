# promtool test rules deploy/prometheus/alerts.test.yaml
rule_files: [alerts.yaml]
evaluation_interval: 1m

tests:
  - name: a stays down, and b follows it ten minutes later
    interval: 1m
    input_series:
      - series: up{job="joinwatch",instance="a"}
        values: 1 0x20
      - series: up{job="joinwatch",instance="b"}
        values: 1x10 0x10
    alert_rule_test:
      - { alertname: JoinwatchDown, eval_time: 14m, exp_alerts: [] }
      - alertname: JoinwatchDown
        eval_time: 18m
        exp_alerts:
          - exp_labels: { job: joinwatch, severity: critical }
            exp_annotations:
              summary: Prometheus reaches no joinwatch process. If one exited, the last line of its log says why.

  - name: there is no target at all
    interval: 1m
    alert_rule_test:
      - alertname: JoinwatchDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { job: joinwatch, severity: critical }
            exp_annotations:
              summary: Prometheus reaches no joinwatch process. If one exited, the last line of its log says why.

  - name: a restarts again and again, and b once
    interval: 1m
    input_series:
      - series: process_start_time_seconds{job="joinwatch",instance="a"}
        values: 0+60x10
      - series: process_start_time_seconds{job="joinwatch",instance="b"}
        values: 0 60x10
    alert_rule_test:
      - { alertname: JoinwatchRestarting, eval_time: 2m, exp_alerts: [] }
      - alertname: JoinwatchRestarting
        eval_time: 10m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, severity: warning }
            exp_annotations:
              summary: joinwatch keeps restarting. Look for an error line in its log, or a memory limit.

  - name: a never gets ready, and b loads for ten minutes
    interval: 1m
    input_series:
      - series: joinwatch_ready{job="joinwatch",instance="a"}
        values: 0x30
      - series: joinwatch_ready{job="joinwatch",instance="b"}
        values: 0x10 1x20
    alert_rule_test:
      - { alertname: JoinwatchNotReady, eval_time: 10m, exp_alerts: [] }
      - alertname: JoinwatchNotReady
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, severity: warning }
            exp_annotations:
              summary: joinwatch is not ready, and /readyz says why.

  - name: the writer loses Kafka, and the standby does not take over
    interval: 1m
    input_series:
      - series: joinwatch_kafka_role{job="joinwatch",instance="a",role="writer"}
        values: 1x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="b",role="writer"}
        values: 0x30
      - series: joinwatch_kafka_connected{job="joinwatch",instance="a"}
        values: 1x10 0x20
      - series: joinwatch_kafka_connected{job="joinwatch",instance="b"}
        values: 1x30
    alert_rule_test:
      - { alertname: JoinwatchNoWriter, eval_time: 10m, exp_alerts: [] }
      - alertname: JoinwatchNoWriter
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: joinwatch, severity: critical }
            exp_annotations:
              summary: No process is both the writer and connected to Kafka, so no event goes out.

  - name: a is stuck, b is busy, and c is a standby
    interval: 1m
    input_series:
      - series: joinwatch_kafka_role{job="joinwatch",instance="a",role="writer"}
        values: 1x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="b",role="writer"}
        values: 1x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="c",role="writer"}
        values: 0x30
      - series: joinwatch_kafka_lag_messages{job="joinwatch",instance="a"}
        values: 5x30
      - series: joinwatch_kafka_lag_messages{job="joinwatch",instance="b"}
        values: 5x30
      - series: joinwatch_kafka_lag_messages{job="joinwatch",instance="c"}
        values: 5x30
      - series: joinwatch_kafka_messages_total{job="joinwatch",instance="a",kind="updates"}
        values: 9x30
      - series: joinwatch_kafka_messages_total{job="joinwatch",instance="b",kind="updates"}
        values: 0+9x30
      - series: joinwatch_kafka_messages_total{job="joinwatch",instance="c",kind="updates"}
        values: 0x30
    alert_rule_test:
      - { alertname: JoinwatchStalled, eval_time: 5m, exp_alerts: [] }
      - alertname: JoinwatchStalled
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, severity: critical }
            exp_annotations:
              summary: Input is waiting, and joinwatch consumes none of it.

  - name: a falls behind, and b is catching up
    interval: 1m
    input_series:
      - series: joinwatch_kafka_role{job="joinwatch",instance="a",role="writer"}
        values: 1x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="b",role="writer"}
        values: 1x30
      - series: joinwatch_kafka_lag_messages{job="joinwatch",instance="a"}
        values: 20000+500x30
      - series: joinwatch_kafka_lag_messages{job="joinwatch",instance="b"}
        values: 90000-500x30
    alert_rule_test:
      - { alertname: JoinwatchFallingBehind, eval_time: 10m, exp_alerts: [] }
      - alertname: JoinwatchFallingBehind
        eval_time: 25m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, severity: warning }
            exp_annotations:
              summary: Input arrives faster than joinwatch indexes it, and may be lost to retention.

  - name: a publishes nothing, b is busy, and c is a standby
    interval: 1m
    input_series:
      - series: joinwatch_kafka_role{job="joinwatch",instance="a",role="writer"}
        values: 1x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="b",role="writer"}
        values: 1x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="c",role="writer"}
        values: 0x30
      - series: joinwatch_kafka_unpublished_events{job="joinwatch",instance="a"}
        values: 5x30
      - series: joinwatch_kafka_unpublished_events{job="joinwatch",instance="b"}
        values: 5x30
      - series: joinwatch_kafka_unpublished_events{job="joinwatch",instance="c"}
        values: 5x30
      - series: joinwatch_kafka_published_events_total{job="joinwatch",instance="a"}
        values: 9x30
      - series: joinwatch_kafka_published_events_total{job="joinwatch",instance="b"}
        values: 0+9x30
      - series: joinwatch_kafka_published_events_total{job="joinwatch",instance="c"}
        values: 0x30
    alert_rule_test:
      - { alertname: JoinwatchEventsStuck, eval_time: 3m, exp_alerts: [] }
      - alertname: JoinwatchEventsStuck
        eval_time: 15m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, severity: critical }
            exp_annotations:
              summary: Events are committed, but none reaches Kafka.

  - name: half of the updates are slow in a, and none in b
    interval: 1m
    input_series:
      - series: joinwatch_kafka_update_to_event_seconds_bucket{job="joinwatch",instance="a",le="5"}
        values: 0+5x30
      - series: joinwatch_kafka_update_to_event_seconds_bucket{job="joinwatch",instance="a",le="15"}
        values: 0+10x30
      - series: joinwatch_kafka_update_to_event_seconds_bucket{job="joinwatch",instance="a",le="+Inf"}
        values: 0+10x30
      - series: joinwatch_kafka_update_to_event_seconds_bucket{job="joinwatch",instance="b",le="5"}
        values: 0+10x30
      - series: joinwatch_kafka_update_to_event_seconds_bucket{job="joinwatch",instance="b",le="15"}
        values: 0+10x30
      - series: joinwatch_kafka_update_to_event_seconds_bucket{job="joinwatch",instance="b",le="+Inf"}
        values: 0+10x30
    alert_rule_test:
      - { alertname: JoinwatchSlowEvents, eval_time: 10m, exp_alerts: [] }
      - alertname: JoinwatchSlowEvents
        eval_time: 25m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, severity: warning }
            exp_annotations:
              summary: The slowest 1% of updates take over 5 seconds to become events.

  - name: one message is rejected
    interval: 1m
    input_series:
      - series: joinwatch_rejections_total{job="joinwatch",instance="a",code="invalid-update"}
        values: 0x5 1x40
    alert_rule_test:
      - { alertname: JoinwatchRejectingInput, eval_time: 4m, exp_alerts: [] }
      - alertname: JoinwatchRejectingInput
        eval_time: 8m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, code: invalid-update, severity: warning }
            exp_annotations:
              summary: Input is being rejected. The log and the dead-letter topic say which, and why.
      - { alertname: JoinwatchRejectingInput, eval_time: 30m, exp_alerts: [] }

  - name: a webhook is down for 20 minutes, and Slack for 5
    interval: 1m
    input_series:
      - series: joinwatch_alert_backlog_age_seconds{job="joinwatch",instance="a",destination="webhook"}
        values: 0+60x20 0x10
      - series: joinwatch_alert_backlog_age_seconds{job="joinwatch",instance="a",destination="slack"}
        values: 0x12 0+60x5 0x12
    alert_rule_test:
      - { alertname: JoinwatchAlertsUndelivered, eval_time: 14m, exp_alerts: [] }
      - alertname: JoinwatchAlertsUndelivered
        eval_time: 18m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, destination: webhook, severity: warning }
            exp_annotations:
              summary: Alerts have waited over 15 minutes for their destination. The log names the entry.
      - { alertname: JoinwatchAlertsUndelivered, eval_time: 25m, exp_alerts: [] }

  - name: DataHub is down for 20 minutes
    interval: 1m
    input_series:
      - series: joinwatch_datahub_behind_seconds{job="joinwatch",instance="a"}
        values: 0+60x20 0x10
    alert_rule_test:
      - { alertname: JoinwatchDataHubBehind, eval_time: 14m, exp_alerts: [] }
      - alertname: JoinwatchDataHubBehind
        eval_time: 18m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, severity: warning }
            exp_annotations:
              summary: DataHub has been out of date for over 15 minutes. The log says why.
      - { alertname: JoinwatchDataHubBehind, eval_time: 25m, exp_alerts: [] }

  - name: a's memory stays high, its heap peaks briefly, and b has no limit
    interval: 1m
    input_series:
      - series: joinwatch_memory_used_bytes{job="joinwatch",instance="a",kind="process"}
        values: 500x4 750x20
      - series: joinwatch_memory_limit_bytes{job="joinwatch",instance="a",kind="process"}
        values: 1000x25
      - series: joinwatch_memory_used_bytes{job="joinwatch",instance="a",kind="heap"}
        values: 100x14 750x5 100x4
      - series: joinwatch_memory_limit_bytes{job="joinwatch",instance="a",kind="heap"}
        values: 1000x25
      - series: joinwatch_memory_used_bytes{job="joinwatch",instance="b",kind="process"}
        values: 900x25
      - series: joinwatch_memory_limit_bytes{job="joinwatch",instance="b",kind="process"}
        values: 0x25
    alert_rule_test:
      - { alertname: JoinwatchMemoryShort, eval_time: 12m, exp_alerts: [] }
      - alertname: JoinwatchMemoryShort
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, kind: process, severity: warning }
            exp_annotations:
              summary: joinwatch is near a memory limit, at which it stops. Raise it, use sketch mode or exclude tables.

  - name: the standby goes away
    interval: 1m
    input_series:
      - series: joinwatch_kafka_role{job="joinwatch",instance="a",role="standby"}
        values: 0x40
      - series: joinwatch_kafka_role{job="joinwatch",instance="b",role="standby"}
        values: 1x10 stale
      - series: joinwatch_kafka_connected{job="joinwatch",instance="a"}
        values: 1x40
      - series: joinwatch_kafka_connected{job="joinwatch",instance="b"}
        values: 1x10 stale
    alert_rule_test:
      - { alertname: JoinwatchNoStandby, eval_time: 20m, exp_alerts: [] }
      - alertname: JoinwatchNoStandby
        eval_time: 30m
        exp_alerts:
          - exp_labels: { job: joinwatch, severity: warning }
            exp_annotations:
              summary: No standby is connected to Kafka, so nothing would take over from the writer.

  - name: of three standbys, a is far behind, b is stuck, and c keeps up
    interval: 1m
    input_series:
      - series: joinwatch_kafka_role{job="joinwatch",instance="a",role="standby"}
        values: 1x30
      - series: joinwatch_kafka_lag_messages{job="joinwatch",instance="a"}
        values: 50000x30
      - series: joinwatch_kafka_messages_total{job="joinwatch",instance="a",kind="updates"}
        values: 0+9x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="b",role="standby"}
        values: 1x30
      - series: joinwatch_kafka_lag_messages{job="joinwatch",instance="b"}
        values: 5x30
      - series: joinwatch_kafka_messages_total{job="joinwatch",instance="b",kind="updates"}
        values: 9x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="c",role="standby"}
        values: 1x30
      - series: joinwatch_kafka_lag_messages{job="joinwatch",instance="c"}
        values: 5x30
      - series: joinwatch_kafka_messages_total{job="joinwatch",instance="c",kind="updates"}
        values: 0+9x30
    alert_rule_test:
      - { alertname: JoinwatchStandbyBehind, eval_time: 10m, exp_alerts: [] }
      - alertname: JoinwatchStandbyBehind
        eval_time: 25m
        exp_alerts:
          - exp_labels: { job: joinwatch, instance: a, severity: warning }
            exp_annotations:
              summary: The standby is far behind the input, or stuck, so a takeover would be slow.
          - exp_labels: { job: joinwatch, instance: b, severity: warning }
            exp_annotations:
              summary: The standby is far behind the input, or stuck, so a takeover would be slow.

  - name: the standby b rejects old input again, and keeps what it had yet to deliver as the writer
    interval: 1m
    input_series:
      - series: joinwatch_kafka_role{job="joinwatch",instance="a",role="writer"}
        values: 1x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="a",role="standby"}
        values: 0x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="b",role="writer"}
        values: 0x30
      - series: joinwatch_kafka_role{job="joinwatch",instance="b",role="standby"}
        values: 1x30
      - series: joinwatch_kafka_connected{job="joinwatch",instance="a"}
        values: 1x30
      - series: joinwatch_kafka_connected{job="joinwatch",instance="b"}
        values: 1x30
      - series: joinwatch_kafka_lag_messages{job="joinwatch",instance="b"}
        values: 0x30
      - series: joinwatch_kafka_messages_total{job="joinwatch",instance="b",kind="updates"}
        values: 9x30
      - series: joinwatch_rejections_total{job="joinwatch",instance="b",code="invalid-update"}
        values: 0+1x30
      - series: joinwatch_alert_backlog_age_seconds{job="joinwatch",instance="b",destination="slack"}
        values: 0+60x30
      - series: joinwatch_datahub_behind_seconds{job="joinwatch",instance="b"}
        values: 0+60x30
      - series: joinwatch_kafka_update_to_event_seconds_bucket{job="joinwatch",instance="b",le="5"}
        values: 0x30
      - series: joinwatch_kafka_update_to_event_seconds_bucket{job="joinwatch",instance="b",le="15"}
        values: 0+9x30
      - series: joinwatch_kafka_update_to_event_seconds_bucket{job="joinwatch",instance="b",le="+Inf"}
        values: 0+9x30
    alert_rule_test:
      - { alertname: JoinwatchNoWriter, eval_time: 25m, exp_alerts: [] }
      - { alertname: JoinwatchNoStandby, eval_time: 25m, exp_alerts: [] }
      - { alertname: JoinwatchStandbyBehind, eval_time: 25m, exp_alerts: [] }
      - { alertname: JoinwatchSlowEvents, eval_time: 25m, exp_alerts: [] }
      - { alertname: JoinwatchRejectingInput, eval_time: 25m, exp_alerts: [] }
      - { alertname: JoinwatchAlertsUndelivered, eval_time: 25m, exp_alerts: [] }
      - { alertname: JoinwatchDataHubBehind, eval_time: 25m, exp_alerts: [] }
