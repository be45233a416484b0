apiVersion: 1
providers:
  - name: joinwatch
    type: file
    options:
      path: /etc/grafana/dashboards
