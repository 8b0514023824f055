apiVersion: v1
kind: ConfigMap
metadata:
  name: lotwise
  labels: {app.kubernetes.io/name: lotwise}
data:
  # Where users reach the API. Links in webhooks start with it.
  LOTWISE_PUBLIC_URL: http://lotwise:8040
  # Private hosts and ranges that webhooks may go to, such as erp.plant.example,10.20.0.0/16
  LOTWISE_WEBHOOK_ALLOW: ""
  # The default would count the node's cores, not the pod's.
  LOTWISE_WORKERS: "2"
  LOTWISE_JOB_MEMORY_MB: "2048"
