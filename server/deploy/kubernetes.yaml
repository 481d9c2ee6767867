# Two replicas behind HAProxy, as the Service `pinhole`. Push the image where the cluster can pull it, name it below,
# and then:
#     kubectl create secret generic pinhole --from-literal=token=...
#     kubectl create configmap pinhole-proxy --from-file=server/deploy/haproxy.cfg
#     kubectl apply -f server/deploy/kubernetes.yaml
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: pinhole-data
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 50Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: pinhole-replicas
spec:
  clusterIP: None
  selector: {app: pinhole}
  ports:
    - {name: http, port: 8080}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: pinhole
spec:
  serviceName: pinhole-replicas
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: pinhole}
  template:
    metadata:
      labels: {app: pinhole}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 150
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: pinhole
          image: pinhole:0.2.0
          env:
            - name: PINHOLE_TOKEN
              valueFrom:
                secretKeyRef: {name: pinhole, key: token}
            - {name: PINHOLE_LOG, value: json}
            # Kubernetes may kill the whole container when it runs out of memory, so the imports get half between them.
            - {name: PINHOLE_IMPORTS, value: "2"}
            - {name: PINHOLE_IMPORT_MEMORY, value: 1G}
          ports:
            - {name: http, containerPort: 8080}
          resources:
            limits: {cpu: "2", memory: 4Gi}
          readinessProbe:
            httpGet: {path: /health, port: http}
          livenessProbe:
            httpGet: {path: /health, port: http}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: pinhole-data}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: pinhole-proxy
spec:
  replicas: 2
  selector:
    matchLabels: {app: pinhole-proxy}
  template:
    metadata:
      labels: {app: pinhole-proxy}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: haproxy
          image: haproxy:2.6
          env:
            - name: NAMESPACE
              valueFrom:
                fieldRef: {fieldPath: metadata.namespace}
            - {name: PROXY_LISTEN, value: "0.0.0.0:8080"}
            - {name: REPLICA_1, value: "pinhole-0.pinhole-replicas.$(NAMESPACE).svc.cluster.local:8080"}
            - {name: REPLICA_2, value: "pinhole-1.pinhole-replicas.$(NAMESPACE).svc.cluster.local:8080"}
          ports:
            - {name: http, containerPort: 8080}
          readinessProbe:
            httpGet: {path: /health, port: http}
          volumeMounts:
            - {name: config, mountPath: /usr/local/etc/haproxy}
      volumes:
        - name: config
          configMap: {name: pinhole-proxy}
---
apiVersion: v1
kind: Service
metadata:
  name: pinhole
spec:
  selector: {app: pinhole-proxy}
  ports:
    - {name: http, port: 80, targetPort: http}
