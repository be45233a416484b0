# Set the image and the brokers, then: kubectl apply --filename deploy/kubernetes.yaml
# This Service gives each pod its name: joinwatch-0.joinwatch and joinwatch-1.joinwatch.
apiVersion: v1
kind: Service
metadata:
  name: joinwatch
  labels:
    app.kubernetes.io/name: joinwatch
spec:
  clusterIP: None
  # A pod that is not ready is the one whose metrics are most wanted.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: joinwatch
  ports:
    - name: http
      port: 7070
      targetPort: http
---
# For reading. It leads to any ready pod, and the standby refuses updates and pins.
apiVersion: v1
kind: Service
metadata:
  name: joinwatch-read
  labels:
    app.kubernetes.io/name: joinwatch
spec:
  # Each pod numbers its own events, so a client that reconnects should meet the same one.
  sessionAffinity: ClientIP
  selector:
    app.kubernetes.io/name: joinwatch
  ports:
    - name: http
      port: 7070
      targetPort: http
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: joinwatch
  labels:
    app.kubernetes.io/name: joinwatch
spec:
  maxUnavailable: 1
  # No pod is ready while Kafka is away, which must not hold up the draining of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: joinwatch
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: joinwatch
  labels:
    app.kubernetes.io/name: joinwatch
spec:
  serviceName: joinwatch
  # A writer and a standby. Kafka decides which is which: see docs/deployment.md.
  replicas: 2
  # Either pod must be able to come back while the other is away.
  podManagementPolicy: Parallel
  # One pod at a time. A standby is ready, so the update does not wait for it to become the writer.
  updateStrategy:
    type: RollingUpdate
  selector:
    matchLabels:
      app.kubernetes.io/name: joinwatch
  template:
    metadata:
      labels:
        app.kubernetes.io/name: joinwatch
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7070"
    spec:
      # Otherwise Kubernetes sets JOINWATCH_ variables of its own for services of that name.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 60
      # On two nodes wherever there are two. Anti-affinity would strand a pod on a cluster of one.
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: DoNotSchedule
          nodeTaintsPolicy: Honor
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: joinwatch
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: joinwatch
          image: joinwatch:0.1.0 # Build deploy/Dockerfile, and push it to your own registry.
          args: [serve]
          env:
            - name: JOINWATCH_BROKERS
              value: kafka:9092
            # It stops cleanly short of this. Node cannot see the limit under every runtime.
            - name: JOINWATCH_MAX_MEMORY
              valueFrom:
                resourceFieldRef: { resource: limits.memory }
          envFrom:
            # For JOINWATCH_TOKEN, without which the API is off, JOINWATCH_SASL_PASSWORD and the like.
            - secretRef:
                name: joinwatch
                optional: true
          ports:
            - name: http
              containerPort: 7070
          # /healthz answers while the state loads, so a large state needs no longer a start.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 15
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: "1", memory: 2Gi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          # A fatal error is the log's last line, which `kubectl describe pod` then shows.
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - name: state
              mountPath: /var/lib/joinwatch
            - name: temporary
              mountPath: /tmp
      volumes:
        # For files that are dropped on the page, while they are read.
        - name: temporary
          emptyDir: { sizeLimit: 1Gi }
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 10Gi
