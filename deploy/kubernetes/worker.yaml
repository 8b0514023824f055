apiVersion: apps/v1
kind: Deployment
metadata:
  name: lotwise-worker
  labels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: worker}
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      # A Service named lotwise would otherwise set LOTWISE_PORT to a URL.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: lotwise:0.1.0
          args: [worker]
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          envFrom:
            - configMapRef: {name: lotwise}
          env:
            - name: LOTWISE_REDIS_URL
              valueFrom:
                secretKeyRef: {name: lotwise, key: redis-url}
          # A core for each of LOTWISE_WORKERS. The memory covers LOTWISE_JOB_MEMORY_MB for those
          # and one spare process, so that Lotwise ends a greedy job before the kernel ends the pod.
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 8Gi}
