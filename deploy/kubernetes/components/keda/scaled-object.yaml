apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: driftbook
spec:
  scaleTargetRef:
    name: driftbook
  minReplicaCount: 1
  maxReplicaCount: 8
  triggers:
    - type: kafka
      metadata:
        # The scaler reads the service's own settings from the container's environment.
        bootstrapServersFromEnv: DRIFTBOOK_BOOTSTRAP_SERVERS
        consumerGroupFromEnv: DRIFTBOOK_GROUP_ID
        offsetResetPolicy: earliest
        # Offsets move only at checkpoints, so keep this above a replica's records in one interval.
        lagThreshold: "100000"
        # A halted partition's lag grows, and more replicas would not help it.
        excludePersistentLag: "true"
