$schema: https://json-schema.org/draft/2020-12/schema
x-miru-config-type: drive
x-miru-instance-filepath: /srv/miru/configs/drive.yaml
type: object
required: [robot_id, topic, limits, wheels]
properties:
  robot_id: { type: string, pattern: "^[a-z0-9-]+$" }
  topic: { type: string }
  mode: { enum: [solo, towing], default: solo }
  control_rate_hz: { type: integer, minimum: 10, maximum: 200, default: 50 }
  gains: { type: array, items: { type: number }, minItems: 2, default: [1.2, 0.0, 0.15] }
  limits:
    type: object
    required: [max_speed]
    properties:
      max_speed: { type: number, exclusiveMinimum: 0, maximum: 3, description: In m/s. }
      max_accel: { type: number, exclusiveMinimum: 0, maximum: 2, default: 1.0, description: In m/s². }
  wheels:
    type: object
    required: [radius]
    properties:
      radius: { type: number, exclusiveMinimum: 0, description: In metres. }
