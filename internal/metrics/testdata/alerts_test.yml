# Run with: promtool test rules internal/metrics/testdata/alerts_test.yml
rule_files:
  - ../../../deploy/alerts.yml

tests:
  - name: two nodes that see one failing flow raise one alert, which ends with the fault
    interval: 1m
    input_series:
      - series: replgate_flows{job="gw",instance="one",source="a",destination="b",carrier="mover",health="failing"}
        values: 1x10 0x5
      - series: replgate_flows{job="gw",instance="two",source="a",destination="b",carrier="mover",health="failing"}
        values: 1x10 0x5
      - series: replgate_flows{job="gw",instance="one",source="a",destination="c",carrier="backend",health="flowing"}
        values: 9x16
    alert_rule_test:
      - {alertname: ReplgateFlowsFailing, eval_time: 4m}
      - alertname: ReplgateFlowsFailing
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, job: gw, source: a, destination: b, carrier: mover}
            exp_annotations:
              summary: Copying from a to b is failing
              description: The console and `replgate status` name the buckets and the cause.
      - {alertname: ReplgateFlowsFailing, eval_time: 12m}

  - name: the lag is the worst that any node sees
    interval: 1m
    input_series:
      - series: replgate_replication_lag_seconds{job="gw",instance="one",source="a",destination="b",carrier="mover"}
        values: 0+60x30 0x5
      - series: replgate_replication_lag_seconds{job="gw",instance="two",source="a",destination="b",carrier="mover"}
        values: 0x36
    alert_rule_test:
      - {alertname: ReplgateLagging, eval_time: 20m}
      - alertname: ReplgateLagging
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, source: a, destination: b, carrier: mover}
            exp_annotations:
              summary: A write on a has waited 25m 0s to reach b
              description: A backfill counts too, so silence this while a long one runs.
      - {alertname: ReplgateLagging, eval_time: 32m}

  - name: a lag that was known is missed, and one that never was is not
    interval: 1m
    input_series:
      - series: replgate_replication_lag_seconds{job="gw",instance="one",source="a",destination="b",carrier="mover"}
        values: 0x5 stale
      - series: replgate_flows{job="gw",instance="one",source="a",destination="b",carrier="mover",health="unknown"}
        values: 0x5 1x90
      - series: replgate_flows{job="gw",instance="one",source="aws",destination="aws",carrier="backend",health="unknown"}
        values: 1x96
    alert_rule_test:
      - {alertname: ReplgateLagUnknown, eval_time: 60m}
      - alertname: ReplgateLagUnknown
        eval_time: 70m
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, source: a, destination: b, carrier: mover}
            exp_annotations:
              summary: The lag from a to b is unknown
              description: The console says why.

  - name: a rule that nobody carries out
    interval: 1m
    input_series:
      - series: replgate_uncarried_rules{job="gw",instance="one",source="a"}
        values: 2x10
      - series: replgate_uncarried_rules{job="gw",instance="one",source="b"}
        values: 0x10
    alert_rule_test:
      - {alertname: ReplgateRulesNotCarriedOut, eval_time: 4m}
      - alertname: ReplgateRulesNotCarriedOut
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, job: gw, source: a}
            exp_annotations:
              summary: Nobody carries out some enabled rules on a
              description: The mover is off, an allowed loss left them out, or they select nothing. `replgate status` has the notes.

  - name: the buckets of a backend that is down raise no alert of their own
    interval: 1m
    input_series:
      - series: replgate_unreadable_buckets{job="gw",instance="one",backend="a"}
        values: 1x20
      - series: replgate_backend_up{job="gw",instance="one",backend="a"}
        values: 1x20
      - series: replgate_unreadable_buckets{job="gw",instance="one",backend="b"}
        values: 7x20
      - series: replgate_backend_up{job="gw",instance="one",backend="b"}
        values: 0x20
    alert_rule_test:
      - {alertname: ReplgateBucketsUnreadable, eval_time: 14m}
      - alertname: ReplgateBucketsUnreadable
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, backend: a}
            exp_annotations:
              summary: The rules of some buckets on a can't be read
              description: The console names them. Check the rights of the backend's keys.

  - name: a node that stops, and another program that does
    interval: 1m
    input_series:
      - series: up{job="gw",instance="one"}
        values: 1x2 0x20
      - series: replgate_build_info{job="gw",instance="one",version="v1"}
        values: 1x2 stale
      - series: up{job="web",instance="web"}
        values: 0x23
    alert_rule_test:
      - {alertname: ReplgateDown, eval_time: 4m}
      - alertname: ReplgateDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, job: gw, instance: one}
            exp_annotations:
              summary: one doesn't answer
              description: The mover copies only while a node runs.

  - name: a backend that one node can't reach
    interval: 1m
    input_series:
      - series: replgate_backend_up{job="gw",instance="one",backend="b"}
        values: 0x5
      - series: replgate_backend_up{job="gw",instance="two",backend="b"}
        values: 1x5
    alert_rule_test:
      - {alertname: ReplgateBackendDown, eval_time: 1m}
      - alertname: ReplgateBackendDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: gw, instance: one, backend: b}
            exp_annotations:
              summary: one can't reach b
              description: Run `replgate doctor` there.

  - name: a state store that is down
    interval: 1m
    input_series:
      - series: replgate_state_up{job="gw",instance="one"}
        values: 0x5
      - series: replgate_state_up{job="gw",instance="two"}
        values: 1x5
    alert_rule_test:
      - {alertname: ReplgateStateDown, eval_time: 1m}
      - alertname: ReplgateStateDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: gw, instance: one}
            exp_annotations:
              summary: one can't read its state store
              description: Changes of rules, and writes to buckets with mover rules, are refused.

  - name: a look that never ends
    interval: 1m
    input_series:
      - series: replgate_monitor_interval_seconds{job="gw",instance="one"}
        values: 30x30
      - series: replgate_monitor_last_look_timestamp_seconds{job="gw",instance="one",backend="a"}
        values: 0+60x30
      - series: replgate_monitor_last_look_timestamp_seconds{job="gw",instance="one",backend="b"}
        values: 0x30
    alert_rule_test:
      - {alertname: ReplgateMonitorStuck, eval_time: 20m}
      - alertname: ReplgateMonitorStuck
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, instance: one, backend: b}
            exp_annotations:
              summary: one hasn't finished a look at b for too long
              description: The backend answers slowly, so the flows' figures are out of date.

  - name: failed requests count, and refused ones don't
    interval: 1m
    input_series:
      - series: replgate_requests_total{job="gw",instance="one",status="5xx"}
        values: 0+25x20
      - series: replgate_requests_total{job="gw",instance="one",status="2xx"}
        values: 0+75x20
      - series: replgate_requests_total{job="gw",instance="two",status="5xx"}
        values: 0+1x20
      - series: replgate_requests_total{job="gw",instance="two",status="4xx"}
        values: 0+99x20
    alert_rule_test:
      - {alertname: ReplgateRequestsFailing, eval_time: 9m}
      - alertname: ReplgateRequestsFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, instance: one}
            exp_annotations:
              summary: one answers 25% of its requests with 5xx
              description: The log has each cause under its request ID.

  - name: a bad file, until a good one is loaded
    interval: 1m
    input_series:
      - series: replgate_config_last_reload_successful{job="gw",instance="one"}
        values: 0x10 1x5
    alert_rule_test:
      - {alertname: ReplgateReloadFailed, eval_time: 4m}
      - alertname: ReplgateReloadFailed
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, instance: one}
            exp_annotations:
              summary: one refused its new configuration
              description: The old one is in force, and a restart would fail. The log lists the faults.
      - {alertname: ReplgateReloadFailed, eval_time: 12m}

  - name: a certificate with 14 days and 5 minutes left
    interval: 1m
    input_series:
      - series: replgate_certificate_expiry_timestamp_seconds{job="gw",instance="one",listener="listen"}
        values: 1209900x10
    alert_rule_test:
      - {alertname: ReplgateCertificateExpiring, eval_time: 4m}
      - alertname: ReplgateCertificateExpiring
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, job: gw, instance: one, listener: listen}
            exp_annotations:
              summary: The certificate for listen on one has less than 14 days left
              description: Renew the files, and send SIGHUP.
