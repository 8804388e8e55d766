# For Compose, which mounts this folder at /etc/prometheus.
global:
  scrape_interval: 15s  # Grafana's data source repeats this as timeInterval
  evaluation_interval: 15s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: driftbook
    # A replica reports only its own partitions, and the service's name has one address for each replica.
    dns_sd_configs:
      - names: [driftbook]
        type: A
        port: 8000
        refresh_interval: 15s
