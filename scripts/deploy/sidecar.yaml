# A Job whose engine has sharpint as a sidecar (Kubernetes 1.29 or later). They share the pod's
# loopback, so no token is needed. Replace both image names with yours.
apiVersion: batch/v1
kind: Job
metadata:
  name: verify
spec:
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      initContainers:
        - name: sharpint
          image: sharpint:0.1.0
          restartPolicy: Always # makes it a sidecar, which starts first and ends with the engine
          args: [serve, --log-format, json]
          startupProbe:
            exec:
              command: [/usr/local/bin/sharpint, health]
            periodSeconds: 1
            timeoutSeconds: 10
            failureThreshold: 30
          livenessProbe:
            exec:
              command: [/usr/local/bin/sharpint, health]
            periodSeconds: 30
            timeoutSeconds: 10
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
      containers:
        - name: engine
          image: your-engine # with the sharpint binary as its solver
          env:
            - {name: SHARPINT_SERVER, value: "127.0.0.1:7317"}
