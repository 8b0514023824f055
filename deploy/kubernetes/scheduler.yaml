apiVersion: apps/v1
kind: Deployment
metadata:
  name: lotwise-scheduler
  labels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: scheduler}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: scheduler}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: scheduler}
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
        - name: scheduler
          image: lotwise:0.1.0
          args: [scheduler]
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          envFrom:
            - configMapRef: {name: lotwise}
          env:
            - name: LOTWISE_REDIS_URL
              valueFrom:
                secretKeyRef: {name: lotwise, key: redis-url}
          resources:
            requests: {cpu: 50m, memory: 192Mi}
            limits: {memory: 512Mi}
