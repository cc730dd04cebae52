# The volume must be one that several nodes can write to, with working flock and rename.
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: terrafix}
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 100Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: terrafix}
spec:
  selector:
    matchLabels: {app: terrafix}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app: terrafix}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: terrafix
          image: terrafix
          imagePullPolicy: IfNotPresent
          # A pod sees all of its node's cores, so the workers are given to match the request.
          args:
            - serve
            - --store=/data/store
            - --record=/data/records
            - --listen=0.0.0.0:7470
            - --metrics=0.0.0.0:9470
            - --workers=2
          env: [{name: TERRAFIX_SECRETS, value: /data/secrets}]
          ports:
            - {name: grpc, containerPort: 7470}
            - {name: metrics, containerPort: 9470}
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 4Gi}
          # The kubelet's gRPC probe has no TLS.
          readinessProbe:
            httpGet: {scheme: HTTPS, port: metrics, path: /healthz}
            periodSeconds: 1
            failureThreshold: 2
          livenessProbe:
            httpGet: {scheme: HTTPS, port: metrics, path: /healthz}
            periodSeconds: 10
            timeoutSeconds: 5
          lifecycle:
            # Until the Service has stopped sending new connections here.
            preStop:
              exec: {command: [sleep, "3"]}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts: [{name: data, mountPath: /data}, {name: scratch, mountPath: /tmp}]
      volumes:
        - {name: scratch, emptyDir: {}} # for terrafix replay
        - name: data
          persistentVolumeClaim: {claimName: terrafix}
---
apiVersion: v1
kind: Service
metadata: {name: terrafix}
spec:
  type: LoadBalancer
  selector: {app: terrafix}
  ports: [{name: grpc, port: 7470, targetPort: grpc}]
---
# A stream stays on its replica, so a new one takes only vehicles that connect after it. It is
# therefore added early, and taken away slowly.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: {name: terrafix}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: terrafix}
  minReplicas: 2
  maxReplicas: 20
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 40}
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 600
      policies: [{type: Pods, value: 1, periodSeconds: 120}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: terrafix}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: terrafix}
