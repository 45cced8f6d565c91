# Needs a Secret called faultworks: see docs/operating/deployment.md.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: faultworks-api
spec:
  replicas: 2
  selector:
    matchLabels: {app: faultworks, role: api}
  template:
    metadata:
      labels: {app: faultworks, role: api}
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
        - name: api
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
          args: [api, --host, 0.0.0.0, --port, "8000"]
          env:
            # What one comparison of studies may take in each of the two processes.
            - {name: FAULTWORKS_WORKER_MEMORY_MB, value: "1200"}
          ports:
            - {name: http, containerPort: 8000}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
          # A pod with wrong settings never starts, which halts a rollout.
          startupProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 10
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
          # Not /readyz: all pods share Redis and the bucket, so an outage would leave none to say what is wrong.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
---
apiVersion: v1
kind: Service
metadata:
  name: faultworks
spec:
  selector: {app: faultworks, role: api}
  ports:
    - {name: http, port: 8000, targetPort: http}
