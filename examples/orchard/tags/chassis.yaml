metadata_schema:
  type: object
  required: [top_speed, wheel_radius, track_width]
  properties:
    top_speed: { type: number, description: In m/s. }
    wheel_radius: { type: number }
    track_width: { type: number }
tags:
  carrier: { top_speed: 1.2, wheel_radius: 0.28, track_width: 1.1 }
  scout: { top_speed: 2.0, wheel_radius: 0.16, track_width: 0.55 }
