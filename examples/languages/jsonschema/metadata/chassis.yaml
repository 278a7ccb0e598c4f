type: object
required: [top_speed, wheel_radius]
properties:
  top_speed: { type: number, exclusiveMinimum: 0 }
  wheel_radius: { type: number, exclusiveMinimum: 0 }
