$schema: https://json-schema.org/draft/2020-12/schema
x-miru-config-type: drive
title: Drive controller
type: object
additionalProperties: false
required: [robot_id, limits, wheels, row_following, obstacles]
properties:
  robot_id: { type: string, description: Prefix of every topic and log line. }
  control_rate_hz: { type: integer, minimum: 10, maximum: 200, default: 50 }
  limits:
    type: object
    additionalProperties: false
    required: [max_speed, max_accel, max_slope_deg]
    properties:
      max_speed: { type: number, minimum: 0.1, maximum: 3.0, description: "Top speed inside a row, in m/s." }
      headland_speed: { type: number, minimum: 0.1, maximum: 1.5, description: "Top speed while turning between rows, in m/s." }
      max_accel: { type: number, exclusiveMinimum: 0, maximum: 2.0, description: In m/s². }
      max_slope_deg: { type: number, minimum: 0, maximum: 25.0, description: The robot stops on steeper ground. }
  wheels:
    type: object
    additionalProperties: false
    required: [radius, track_width]
    properties:
      radius: { type: number, minimum: 0.05, maximum: 0.6, description: In metres. }
      track_width: { type: number, minimum: 0.3, maximum: 2.0, description: In metres. }
      steering_trim_deg: { type: number, minimum: -3.0, maximum: 3.0, description: Measured on each robot at the bench. }
  row_following:
    type: object
    additionalProperties: false
    required: [source, row_spacing, gains]
    properties:
      source: { enum: [gnss, lidar, fused], description: What the robot steers by. }
      row_spacing: { type: number, minimum: 1.5, maximum: 8.0, description: "From trunk line to trunk line, in metres." }
      gains: { type: array, items: { type: number }, minItems: 3, maxItems: 3, description: "P, I and D." }
  obstacles:
    type: object
    additionalProperties: false
    required: [stop_distance]
    properties:
      stop_distance: { type: number, minimum: 0.5, maximum: 5.0, description: In metres. }
      sound_horn: { type: boolean, description: Warn before moving off. }
