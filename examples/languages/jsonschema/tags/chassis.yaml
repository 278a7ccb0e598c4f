metadata_schema: ../metadata/chassis.yaml
tags:
  light: { top_speed: 2, wheel_radius: 0.1 }
  heavy: { top_speed: 1.2, wheel_radius: 0.16 }
