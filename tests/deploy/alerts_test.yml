# For `promtool test rules`: a sound hour raises nothing, and a bad one raises every alert that it should.
rule_files: [../../deploy/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="faultworks", instance="a"}', values: 1+0x60}
      - {series: 'up{job="faultworks", instance="b"}', values: 0+0x60}
      - {series: faultworks_workers, values: 2+0x60}
      - {series: faultworks_object_store_up, values: 1+0x60}
      - {series: faultworks_object_store_free_bytes, values: 9000000000+0x60}
      - {series: faultworks_longest_wait_seconds, values: 0+60x60}
      - {series: faultworks_tasks_running, values: 2+0x60}
      - {series: faultworks_draining, values: 0+0x60}
      - {series: faultworks_store_used_bytes, values: 75+0x60}
      - {series: faultworks_store_limit_bytes, values: 100+0x60}
      - {series: faultworks_leases_expired_total, values: 9+0x60}
      - {series: 'faultworks_studies_ended_total{state="succeeded"}', values: 0+1x60}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 1h, exp_samples: []}
  - interval: 1m
    input_series:
      - {series: 'up{job="faultworks"}', values: 0+0x60}
      - {series: faultworks_workers, values: 0+0x60}
      - {series: faultworks_object_store_up, values: 0+0x60}
      - {series: faultworks_object_store_free_bytes, values: 0+0x60}
      - {series: faultworks_longest_wait_seconds, values: 0+60x60}
      - {series: faultworks_tasks_running, values: 0+0x60}
      - {series: faultworks_draining, values: 0+0x60 1+0x130}
      - {series: faultworks_store_used_bytes, values: 86+0x60}
      - {series: faultworks_store_limit_bytes, values: 100+0x60}
      - {series: faultworks_leases_expired_total, values: 0+1x60}
      - {series: 'faultworks_studies_ended_total{state="failed"}', values: 0+1x60}
    promql_expr_test:
      - expr: count(ALERTS{alertstate="firing", alertname!="FaultworksLeftDraining"})
        eval_time: 1h
        exp_samples: [{labels: "{}", value: 8}]
      - expr: count(ALERTS{alertstate="firing", alertname="FaultworksLeftDraining"})
        eval_time: 190m
        exp_samples: [{labels: "{}", value: 1}]
