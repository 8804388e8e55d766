apiVersion: apps/v1
kind: Deployment
metadata:
  name: driftbook
  labels:
    app.kubernetes.io/name: driftbook
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: driftbook
  template:
    metadata:
      labels:
        app.kubernetes.io/name: driftbook
    spec:
      # Or the Service would put DRIFTBOOK_PORT=tcp://... in the environment, which is a setting.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: driftbook
      containers:
        - name: driftbook
          image: driftbook:0.1.0
          envFrom:
            - configMapRef:
                name: driftbook
            - secretRef:
                name: driftbook
                optional: true
          ports:
            - name: http
              containerPort: 8000
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            # No CPU limit: a replica learns on one core at most.
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
