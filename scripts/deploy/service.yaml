# Three replicas behind a Service. Replace the image name with yours, and make the token first:
#
#   kubectl create secret generic sharpint-token --from-literal=token="$(openssl rand -hex 32)"
#
# Clients set SHARPINT_SERVER=sharpint:7317, and SHARPINT_TOKEN_FILE to a mount of the same secret.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sharpint
spec:
  replicas: 3
  selector:
    matchLabels: {app: sharpint}
  template:
    metadata:
      labels: {app: sharpint}
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30 # longer than --grace-seconds
      securityContext:
        fsGroup: 65532
      containers:
        - name: sharpint
          image: sharpint:0.1.0
          args: [serve, --listen, "0.0.0.0:7317", --metrics, "0.0.0.0:7318", --log-format, json]
          env:
            - {name: SHARPINT_TOKEN_FILE, value: /etc/sharpint/token}
          ports:
            - {name: smtlib, containerPort: 7317}
            - {name: metrics, containerPort: 7318}
          volumeMounts:
            - {name: token, mountPath: /etc/sharpint, readOnly: true}
          readinessProbe:
            exec:
              command: [/usr/local/bin/sharpint, health]
            periodSeconds: 10
            timeoutSeconds: 10
          # A replica at its limit of connections is not ready, but it is alive.
          livenessProbe:
            tcpSocket: {port: smtlib}
            periodSeconds: 30
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
      volumes:
        - name: token
          secret: {secretName: sharpint-token, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: sharpint
spec:
  selector: {app: sharpint}
  ports:
    - {name: smtlib, port: 7317, targetPort: smtlib}
