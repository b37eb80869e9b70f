# For `promtool test rules`. Each rule is quiet at one time and fires at another. A sample stands for a minute.
rule_files: [../../../docs/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="archivolt",instance="a"}', values: '1 1 0 0 0'}
    alert_rule_test:
      - {alertname: ArchivoltDown, eval_time: 1m}
      - alertname: ArchivoltDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {job: archivolt, instance: a}
            exp_annotations: {summary: "a doesn't answer"}
  - interval: 1m
    input_series:
      - {series: 'archivolt_lag_blocks{datasource="arch"}', values: '0 500x20'}
    alert_rule_test:
      - {alertname: ArchivoltLagging, eval_time: 5m}
      - alertname: ArchivoltLagging
        eval_time: 15m
        exp_alerts:
          - exp_labels: {datasource: arch}
            exp_annotations: {summary: "arch is 500 blocks behind"}
  # It lags all the time, and stops committing after ten minutes.
  - interval: 1m
    input_series:
      - {series: 'archivolt_lag_blocks{datasource="arch"}', values: '5x20'}
      - {series: 'archivolt_committed_height{datasource="arch"}', values: '0+1x10 10x10'}
    alert_rule_test:
      - {alertname: ArchivoltStuck, eval_time: 9m}
      - alertname: ArchivoltStuck
        eval_time: 16m
        exp_alerts:
          - exp_labels: {datasource: arch}
            exp_annotations: {summary: "arch lags and commits nothing. The log names the block"}
  # Stuck on its first block, so it has no committed height.
  - interval: 1m
    input_series:
      - {series: 'archivolt_lag_blocks{datasource="arch"}', values: '5x10'}
    alert_rule_test:
      - {alertname: ArchivoltStuck, eval_time: 1m}
      - alertname: ArchivoltStuck
        eval_time: 3m
        exp_alerts:
          - exp_labels: {datasource: arch}
            exp_annotations: {summary: "arch lags and commits nothing. The log names the block"}
  # Bitcoin's tip may stand still.
  - interval: 1m
    input_series:
      - {series: 'archivolt_tip_height{datasource="arch"}', values: '0+1x10 10x10'}
      - {series: 'archivolt_tip_height{datasource="bitcoin"}', values: '7x20'}
    alert_rule_test:
      - {alertname: ArchivoltChainStill, eval_time: 9m}
      - alertname: ArchivoltChainStill
        eval_time: 17m
        exp_alerts:
          - exp_labels: {datasource: arch}
            exp_annotations: {summary: "The tip of arch stands still. The chain has halted, or its node or relay has stopped"}
  - interval: 1m
    input_series:
      - {series: 'archivolt_stalled{instance="a"}', values: '0 1 0 1 1 1 1'}
    alert_rule_test:
      - {alertname: ArchivoltWaiting, eval_time: 2m}
      - alertname: ArchivoltWaiting
        eval_time: 6m
        exp_alerts:
          - exp_labels: {instance: a}
            exp_annotations: {summary: "a has been waiting for too long. /readyz and the log say for what"}
  - interval: 1m
    input_series:
      - {series: 'archivolt_node_up{node="n"}', values: '1 0x15'}
    alert_rule_test:
      - {alertname: ArchivoltNodeDown, eval_time: 5m}
      - alertname: ArchivoltNodeDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: {node: n}
            exp_annotations: {summary: "n doesn't answer, or is on another network"}
  - interval: 1m
    input_series:
      - {series: 'archivolt_retries_total{datasource="arch"}', values: '0+5x20'}
    alert_rule_test:
      - {alertname: ArchivoltNodeFailing, eval_time: 5m}
      - alertname: ArchivoltNodeFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {datasource: arch}
            exp_annotations: {summary: "Requests to the arch node keep failing"}
  # The counter appears with the first fork.
  - interval: 1m
    input_series:
      - {series: 'archivolt_rewinds_total{datasource="arch"}', values: '_ 1x30'}
    alert_rule_test:
      - {alertname: ArchivoltRewound, eval_time: 25m}
      - alertname: ArchivoltRewound
        eval_time: 2m
        exp_alerts:
          - exp_labels: {datasource: arch}
            exp_annotations: {summary: "The arch chain forked, and rows were replaced"}
  - interval: 1m
    input_series:
      - {series: 'archivolt_rewinds_total{datasource="arch"}', values: '1x25 2x5'}
    alert_rule_test:
      - {alertname: ArchivoltRewound, eval_time: 24m}
      - alertname: ArchivoltRewound
        eval_time: 28m
        exp_alerts:
          - exp_labels: {datasource: arch}
            exp_annotations: {summary: "The arch chain forked, and rows were replaced"}
  - interval: 1m
    input_series:
      - {series: 'archivolt_undecoded_instructions_total{program="p"}', values: '0 1 1 50 50'}
    alert_rule_test:
      - {alertname: ArchivoltCannotDecode, eval_time: 2m}
      - alertname: ArchivoltCannotDecode
        eval_time: 4m
        exp_alerts:
          - exp_labels: {program: p}
            exp_annotations: {summary: "p has data that fits no layout. Has its IDL changed?"}
  - interval: 1m
    input_series:
      - {series: 'archivolt_undecoded_events_total{program="p"}', values: '0 1 1 50 50'}
    alert_rule_test:
      - {alertname: ArchivoltCannotDecode, eval_time: 2m}
      - alertname: ArchivoltCannotDecode
        eval_time: 4m
        exp_alerts:
          - exp_labels: {program: p}
            exp_annotations: {summary: "p has data that fits no layout. Has its IDL changed?"}
  - interval: 1m
    input_series:
      - {series: 'archivolt_undecoded_accounts_total{program="p"}', values: '0 1 1 50 50'}
    alert_rule_test:
      - {alertname: ArchivoltCannotDecode, eval_time: 2m}
      - alertname: ArchivoltCannotDecode
        eval_time: 4m
        exp_alerts:
          - exp_labels: {program: p}
            exp_annotations: {summary: "p has data that fits no layout. Has its IDL changed?"}
  - interval: 1m
    input_series:
      - {series: 'archivolt_webhook_lag_blocks{webhook="swaps"}', values: '0 500x20'}
    alert_rule_test:
      - {alertname: ArchivoltWebhookLagging, eval_time: 3m}
      - alertname: ArchivoltWebhookLagging
        eval_time: 8m
        exp_alerts:
          - exp_labels: {webhook: swaps}
            exp_annotations: {summary: "The webhook swaps is 500 blocks behind. `archivolt status` says why"}
