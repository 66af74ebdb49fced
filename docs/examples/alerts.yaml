# Prometheus alerting rules for Pedell. They expect the job name "pedell". What all nodes report
# alike is taken with max or min, so that one fault gives one alert.
groups:
  - name: pedell-sign-in
    rules:
      - alert: PedellNodeDown
        expr: up{job="pedell"} == 0 or pedell_ready == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot sign anybody in."}
      - alert: PedellInternalErrors
        expr: sum(increase(pedell_http_requests_total{status="5xx", area!="health"}[10m])) > 5
        labels: {severity: critical}
        annotations: {summary: "Requests fail. The log has each cause under a reference."}
      - alert: PedellSignInSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(pedell_http_request_duration_seconds_bucket{area=~"signin|saml|oidc"}[10m]))) > 2.5
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "One step of signing in out of a hundred takes more than 2.5 seconds."}
      - alert: PedellPasswordsNotChecked
        expr: sum by (reason) (increase(pedell_sign_in_failures_total{reason=~"busy|directory"}[5m])) > 0
        labels: {severity: critical}
        annotations: {summary: "People are turned away unchecked: {{ $labels.reason }}."}
      - alert: PedellHashingQueue
        expr: pedell_password_hashes{state="waiting"} > ignoring (state) pedell_password_hashes_limit / 2
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "The queue for password hashing on {{ $labels.instance }} is half full."}
      - alert: PedellPasswordGuessing
        expr: sum(rate(pedell_sign_in_failures_total{reason="password"}[15m])) > 1 + sum(rate(pedell_sign_ins_total[15m]))
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "There are more wrong passwords than sign-ins."}
      - alert: PedellReloadRefused
        expr: pedell_reload_failed == 1
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} runs on its old settings, and may not start again. Run pedell check."}

  - name: pedell-expiry
    rules:
      - alert: PedellCertificateExpires
        expr: min by (use) (pedell_certificate_expiry_timestamp_seconds{use!="tls", state="current"}) - time() < 60 * 86400
        labels: {severity: warning}
        annotations: {summary: "The {{ $labels.use }} certificate expires within 60 days. Begin a rollover."}
      - alert: PedellTLSCertificateExpires
        expr: pedell_certificate_expiry_timestamp_seconds{use="tls"} - time() < 7 * 86400
        labels: {severity: critical}
        annotations: {summary: "The TLS certificate of {{ $labels.instance }} expires within a week. Renew it, and reload."}
      - alert: PedellMetadataNotRefreshed
        expr: pedell_metadata_up == 0
        for: 3h
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot read the metadata source {{ $labels.source }}."}
      - alert: PedellMetadataExpires
        expr: min by (source) (pedell_metadata_expiry_timestamp_seconds) - time() < 12 * 3600
        labels: {severity: critical}
        annotations: {summary: "The services of {{ $labels.source }} stop working within 12 hours."}

  - name: pedell-registry
    rules:
      - alert: PedellStoreDown
        expr: pedell_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot read the store."}
      - alert: PedellDiskFull
        expr: pedell_store_disk_free_bytes < pedell_store_size_bytes or pedell_store_disk_free_bytes < 256 * 2^20
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The store's disk is nearly full. Sign-ins stop when it is."}
      - alert: PedellOutboxLags
        expr: max by (channel) (pedell_outbox_lag_seconds{channel=~"mail|sms"}) > 1800
        labels: {severity: warning}
        annotations: {summary: "Some {{ $labels.channel }} has waited for half an hour. See pedell outbox list."}
      - alert: PedellOutboxNotCounted
        expr: pedell_store_up == 1 unless on (instance) pedell_outbox_lag_seconds
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot count the outbox in time, so the alerts on lag are blind. Run pedell check."}
      - alert: PedellMailRejected
        expr: max(pedell_outbox_deliveries{channel="mail", state="rejected"}) > 0
        for: 1h
        labels: {severity: info}
        annotations: {summary: "Rejected mail waits for an operator."}
      - alert: PedellTargetLags
        expr: max by (target) (pedell_target_lag_seconds) > 900 or min by (target) (pedell_target_up) == 0 or max by (target) (pedell_target_held) == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Changes do not reach {{ $labels.target }}, so leavers may keep their access there."}
      - alert: PedellFeedTrouble
        expr: max by (feed, kind) (pedell_feed_trouble) == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A run of the feed {{ $labels.feed }} is {{ $labels.kind }}."}
