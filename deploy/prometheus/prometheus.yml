global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yaml

scrape_configs:
  - job_name: joinwatch
    static_configs:
      - targets: ["joinwatch-0:7070", "joinwatch-1:7070"]
