# For `rule_files` in Prometheus's configuration. The scrape job must be called faultworks.
# Every API reports the whole installation, which is why each rule takes the `max`.
groups:
  - name: faultworks
    rules:
      - alert: FaultworksDown
        expr: absent(up{job="faultworks"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No API answers, or Redis is down. /readyz says which."}
      - alert: FaultworksNoWorkers
        expr: max(faultworks_workers) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "No worker is responsive, so studies wait."}
      - alert: FaultworksObjectStoreDown
        expr: min(faultworks_object_store_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "An API cannot reach the object store. Its /readyz says why."}
      - alert: FaultworksStalled
        expr: >-
          max(faultworks_longest_wait_seconds) > 600 and max(faultworks_tasks_running) == 0
          and max(faultworks_draining) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Studies wait and nothing runs. See waiting_for in their status."}
      - alert: FaultworksRedisNearlyFull
        expr: max(faultworks_store_used_bytes) / max(faultworks_store_limit_bytes) > 0.8
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Calculations stop at 85 % of Redis's memory. Delete studies, or raise maxmemory."}
      - alert: FaultworksDiskNearlyFull
        expr: min(faultworks_object_store_free_bytes) < 5e9
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The object store has room for less than 5 GB."}
      - alert: FaultworksWorkersDying
        expr: max(increase(faultworks_leases_expired_total[30m])) > 5
        labels: {severity: warning}
        annotations: {summary: "Worker processes keep dying in mid-task, perhaps for lack of memory."}
      - alert: FaultworksStudiesFailing
        expr: max(increase(faultworks_studies_ended_total{state="failed"}[1h])) > 3
        labels: {severity: warning}
        annotations: {summary: "Several studies have failed in the last hour."}
      - alert: FaultworksLeftDraining
        expr: max(faultworks_draining) == 1
        for: 2h
        labels: {severity: warning}
        annotations: {summary: "No study starts until an upgrade, or until `faultworks drain --resume`."}
