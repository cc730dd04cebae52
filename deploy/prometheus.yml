global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: terrafix
    scheme: https
    tls_config: {ca_file: /monitor/ca.pem, server_name: terrafix}
    authorization: {credentials_file: /monitor/token}
    static_configs:
      - targets: ["replica-1:9470", "replica-2:9470"]
