# Needs a Secret called faultworks, and an adapter for external metrics: see docs/operating/deployment.md.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: faultworks-worker
spec:
  selector:
    matchLabels: {app: faultworks, role: worker}
  template:
    metadata:
      labels: {app: faultworks, role: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # They would set variables that start with FAULTWORKS_.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: tmp, emptyDir: {}}
        - {name: cache, emptyDir: {}}
      containers:
        - name: worker
          image: faultworks:0.2.0  # Built from deploy/Dockerfile.
          envFrom:
            - secretRef: {name: faultworks}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: cache, mountPath: /var/cache/faultworks}
          args: [worker, --workers, "2"]
          env:
            # Two processes at their cap, and the keeper, fit within the limit below.
            - {name: FAULTWORKS_WORKER_MEMORY_MB, value: "3500"}
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 8Gi}
          # It also fails while Redis is down, so only five minutes of that restart the pod.
          livenessProbe:
            exec: {command: [faultworks, worker-health]}
            initialDelaySeconds: 60
            periodSeconds: 30
            timeoutSeconds: 20
            failureThreshold: 10
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: faultworks-worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: faultworks-worker}
  minReplicas: 1  # Its keeper starts deferred studies and sends webhooks.
  maxReplicas: 20
  metrics:
    # A pod for each 60 tasks that wait, which is about a minute of its work.
    - type: External
      external:
        metric: {name: faultworks_tasks_waiting}
        target: {type: AverageValue, averageValue: "60"}
    # No fewer pods than are busy.
    - type: External
      external:
        metric: {name: faultworks_tasks_running}
        target: {type: AverageValue, averageValue: "2"}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 300
