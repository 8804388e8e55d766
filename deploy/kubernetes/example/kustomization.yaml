# An overlay to copy. Drop a component if its operator is not installed.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../base
components:
  - ../components/service-monitor
  - ../components/keda
images:
  - name: driftbook
    newName: registry.example.com/driftbook
    newTag: 0.1.0
configMapGenerator:
  - name: driftbook
    behavior: merge
    literals:
      # In full, because KEDA looks it up from its own namespace.
      - DRIFTBOOK_BOOTSTRAP_SERVERS=kafka.kafka.svc.cluster.local:9092
