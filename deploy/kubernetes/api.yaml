apiVersion: apps/v1
kind: Deployment
metadata:
  name: lotwise-api
  labels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: api}
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: api}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: api}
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
        - name: api
          image: lotwise:0.1.0
          args: [api]
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          envFrom:
            - configMapRef: {name: lotwise}
          env:
            - name: LOTWISE_REDIS_URL
              valueFrom:
                secretKeyRef: {name: lotwise, key: redis-url}
            - name: LOTWISE_API_KEYS
              valueFrom:
                secretKeyRef: {name: lotwise, key: api-keys}
          ports:
            - {name: http, containerPort: 8040}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          # With the store full, results can still be read and jobs deleted.
          readinessProbe:
            httpGet: {path: "/readyz?to=read", port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          # Requests still arrive for a moment after a pod is told to stop.
          lifecycle:
            preStop:
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 4Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: lotwise
  labels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: api}
spec:
  selector: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: api}
  ports:
    - {name: http, port: 8040, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lotwise-api
  labels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: api}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lotwise, app.kubernetes.io/component: api}
