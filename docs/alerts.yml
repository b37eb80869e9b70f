# Prometheus rules for `archivolt index --metrics`, scraped as the job `archivolt`.
groups:
  - name: archivolt
    rules:
      - alert: ArchivoltDown
        expr: up{job="archivolt"} == 0
        for: 1m
        annotations:
          summary: "{{ $labels.instance }} doesn't answer"
      - alert: ArchivoltLagging
        expr: archivolt_lag_blocks > 100
        for: 10m
        annotations:
          summary: "{{ $labels.datasource }} is {{ $value }} blocks behind"
      - alert: ArchivoltStuck
        expr: archivolt_lag_blocks > 0 unless changes(archivolt_committed_height[2m]) > 0
        for: 2m
        annotations:
          summary: "{{ $labels.datasource }} lags and commits nothing. The log names the block"
      - alert: ArchivoltChainStill
        expr: changes(archivolt_tip_height{datasource!="bitcoin"}[2m]) == 0
        for: 3m
        annotations:
          summary: "The tip of {{ $labels.datasource }} stands still. The chain has halted, or its node or relay has stopped"
      - alert: ArchivoltWaiting
        expr: archivolt_stalled == 1
        for: 2m
        annotations:
          summary: "{{ $labels.instance }} has been waiting for too long. /readyz and the log say for what"
      - alert: ArchivoltNodeDown
        expr: archivolt_node_up == 0
        for: 10m
        annotations:
          summary: "{{ $labels.node }} doesn't answer, or is on another network"
      - alert: ArchivoltNodeFailing
        expr: increase(archivolt_retries_total[2m]) > 0
        for: 10m
        annotations:
          summary: "Requests to the {{ $labels.datasource }} node keep failing"
      - alert: ArchivoltRewound
        expr: increase(archivolt_rewinds_total[10m]) > 0 or (archivolt_rewinds_total unless archivolt_rewinds_total offset 10m)
        annotations:
          summary: "The {{ $labels.datasource }} chain forked, and rows were replaced"
      - alert: ArchivoltCannotDecode
        expr: >-
          increase(archivolt_undecoded_instructions_total[1h]) > 10
          or increase(archivolt_undecoded_events_total[1h]) > 10
          or increase(archivolt_undecoded_accounts_total[1h]) > 10
        annotations:
          summary: "{{ $labels.program }} has data that fits no layout. Has its IDL changed?"
      - alert: ArchivoltWebhookLagging
        expr: archivolt_webhook_lag_blocks > 100
        for: 5m
        annotations:
          summary: "The webhook {{ $labels.webhook }} is {{ $value }} blocks behind. `archivolt status` says why"
