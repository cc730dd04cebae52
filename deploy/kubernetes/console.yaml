# Its name has one address for each replica.
apiVersion: v1
kind: Service
metadata: {name: terrafix-replicas}
spec:
  clusterIP: None
  selector: {app: terrafix}
  ports:
    - {name: grpc, port: 7470}
    - {name: metrics, port: 9470}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: terrafix-console}
spec:
  selector:
    matchLabels: {app: terrafix-console}
  template:
    metadata:
      labels: {app: terrafix-console}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        # The first pod to mount the volume decides its group, and that may be this one.
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: console
          image: terrafix
          imagePullPolicy: IfNotPresent
          args: [console, --listen=0.0.0.0:8470, --server=terrafix-replicas:7470]
          env: [{name: TERRAFIX_SECRETS, value: /data/secrets}]
          ports: [{name: https, containerPort: 8470}]
          resources:
            requests: {cpu: 100m, memory: 256Mi}
          readinessProbe:
            httpGet: {scheme: HTTPS, port: https, path: /healthz}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts: [{name: data, mountPath: /data, readOnly: true}]
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: terrafix}
---
apiVersion: v1
kind: Service
metadata: {name: terrafix-console}
spec:
  selector: {app: terrafix-console}
  ports: [{name: https, port: 8470, targetPort: https}]
