# A Ray cluster for sweeps, for the KubeRay operator. See docs/cluster.md.
#
#   kubectl create secret generic robust-token --from-literal=token="$(openssl rand -hex 32)"
#   kubectl apply -f kuberay.yaml
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: robust
spec:
  rayVersion: "2.61.0"
  enableInTreeAutoscaling: true
  autoscalerOptions:
    env: &environment
      - {name: RAY_AUTH_MODE, value: token}
      - name: RAY_AUTH_TOKEN
        valueFrom: {secretKeyRef: {name: robust-token, key: token}}
      - {name: RAY_USAGE_STATS_ENABLED, value: "0"}
  headGroupSpec:
    rayStartParams:
      num-cpus: "0" # the head runs the driver, and solves nothing
      dashboard-host: 0.0.0.0 # the operator must reach it; the service stays inside the Kubernetes cluster
    template:
      spec:
        securityContext: {fsGroup: 100}
        containers:
          - name: head
            image: &image robust-product-design:0.2.0 # built from the Dockerfile beside this file
            env: *environment
            resources:
              requests: {cpu: "2", memory: 8Gi}
              limits: {cpu: "2", memory: 8Gi}
            volumeMounts:
              - {name: results, mountPath: /home/ray/robust-sweeps}
        volumes:
          - name: results
            persistentVolumeClaim: {claimName: robust-sweeps}
  workerGroupSpecs:
    - groupName: solvers
      replicas: 0
      minReplicas: 0
      maxReplicas: 12
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: worker
              image: *image
              env: *environment
              resources:
                requests: {cpu: "8", memory: 16Gi}
                limits: {cpu: "8", memory: 16Gi}
---
# Results and checkpoints outlive the head pod, so that a sweep resumes after it is replaced.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: robust-sweeps
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
