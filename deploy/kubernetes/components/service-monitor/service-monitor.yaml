apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: driftbook
spec:
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      app.kubernetes.io/name: driftbook
  endpoints:
    - port: http
      path: /metrics
      interval: 15s
