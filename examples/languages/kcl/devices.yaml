devices:
  tug-01: { tags: { chassis: light }, metadata: { address: 10.20.0.11 } }
  tug-02: { tags: { chassis: light }, metadata: { address: 10.20.0.12 } }
  tug-03: { tags: { chassis: heavy }, metadata: { address: 10.20.0.13 } }
