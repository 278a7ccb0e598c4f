metadata_schema:
  type: object
  required: [serial]
  properties:
    serial: { type: string }
    steering_trim_deg: { type: number }
devices:
  carrier-01: { tags: { chassis: carrier, block: north-apples }, metadata: { serial: "0101", steering_trim_deg: 0.4 } }
  carrier-02: { tags: { chassis: carrier, block: cherry-terraces }, metadata: { serial: "0102", steering_trim_deg: -0.2 } }
  carrier-03: { tags: { chassis: carrier, block: north-apples }, metadata: { serial: "0103", steering_trim_deg: 0.1 } }
  carrier-04: { tags: { chassis: carrier, block: north-apples }, metadata: { serial: "0104" } }
  carrier-05: { tags: { chassis: carrier, block: pick-your-own }, metadata: { serial: "0105", steering_trim_deg: -0.3 } }
  carrier-06: { tags: { chassis: carrier, block: cherry-terraces }, metadata: { serial: "0106", steering_trim_deg: 2.6 } }
  scout-01: { tags: { chassis: scout, block: north-apples }, metadata: { serial: "0201", steering_trim_deg: 0.2 } }
  scout-02: { tags: { chassis: scout, block: pick-your-own }, metadata: { serial: "0202" } }
