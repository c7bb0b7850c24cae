# Example alerts for Prometheus: name this file under rule_files, and set the thresholds to your needs.
# They expect the nodes of one installation to share a job. docs/monitoring.md explains the metrics.
groups:
  - name: replgate-replication
    rules:
      - alert: ReplgateFlowsFailing
        expr: max by (job, source, destination, carrier) (replgate_flows{health="failing"}) > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "Copying from {{ $labels.source }} to {{ $labels.destination }} is failing"
          description: The console and `replgate status` name the buckets and the cause.

      - alert: ReplgateLagging
        expr: max by (job, source, destination, carrier) (replgate_replication_lag_seconds) > 15 * 60
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "A write on {{ $labels.source }} has waited {{ $value | humanizeDuration }} to reach {{ $labels.destination }}"
          description: A backfill counts too, so silence this while a long one runs.

      # Some stores never tell their progress. Only a lag that was known within the day is missed.
      - alert: ReplgateLagUnknown
        expr: |
          max by (job, source, destination, carrier) (replgate_flows{health="unknown"}) > 0
          and max by (job, source, destination, carrier) (present_over_time(replgate_replication_lag_seconds[1d]))
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "The lag from {{ $labels.source }} to {{ $labels.destination }} is unknown"
          description: The console says why.

      - alert: ReplgateRulesNotCarriedOut
        expr: max by (job, source) (replgate_uncarried_rules) > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "Nobody carries out some enabled rules on {{ $labels.source }}"
          description: The mover is off, an allowed loss left them out, or they select nothing. `replgate status` has the notes.

      - alert: ReplgateBucketsUnreadable
        expr: max by (job, backend) (replgate_unreadable_buckets and on (job, instance, backend) replgate_backend_up == 1) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "The rules of some buckets on {{ $labels.backend }} can't be read"
          description: The console names them. Check the rights of the backend's keys.

  - name: replgate-nodes
    rules:
      - alert: ReplgateDown
        expr: up == 0 and on (job, instance) present_over_time(replgate_build_info[1w])
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} doesn't answer"
          description: The mover copies only while a node runs.

      - alert: ReplgateBackendDown
        expr: replgate_backend_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} can't reach {{ $labels.backend }}"
          description: Run `replgate doctor` there.

      - alert: ReplgateStateDown
        expr: replgate_state_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} can't read its state store"
          description: Changes of rules, and writes to buckets with mover rules, are refused.

      - alert: ReplgateMonitorStuck
        expr: |
          time() - replgate_monitor_last_look_timestamp_seconds
          > on (job, instance) group_left 3 * replgate_monitor_interval_seconds + 10 * 60
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} hasn't finished a look at {{ $labels.backend }} for too long"
          description: The backend answers slowly, so the flows' figures are out of date.

      - alert: ReplgateRequestsFailing
        expr: |
          sum by (job, instance) (rate(replgate_requests_total{status="5xx"}[5m]))
          / sum by (job, instance) (rate(replgate_requests_total[5m])) > 0.05
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} answers {{ $value | humanizePercentage }} of its requests with 5xx"
          description: The log has each cause under its request ID.

      - alert: ReplgateReloadFailed
        expr: replgate_config_last_reload_successful == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} refused its new configuration"
          description: The old one is in force, and a restart would fail. The log lists the faults.

      - alert: ReplgateCertificateExpiring
        expr: replgate_certificate_expiry_timestamp_seconds - time() < 14 * 24 * 3600
        labels:
          severity: warning
        annotations:
          summary: "The certificate for {{ $labels.listener }} on {{ $labels.instance }} has less than 14 days left"
          description: Renew the files, and send SIGHUP.
