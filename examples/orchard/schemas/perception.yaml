$schema: https://json-schema.org/draft/2020-12/schema
x-miru-config-type: perception
title: Fruit and people detection
type: object
additionalProperties: false
required: [model, fps, classes, upload]
properties:
  model: { enum: [small, medium, large], default: small, description: Larger ones need a GPU. }
  fps: { type: integer, minimum: 1, maximum: 60, default: 10 }
  confidence: { type: number, minimum: 0.0, maximum: 1.0, default: 0.6 }
  classes: { type: array, items: { type: string }, minItems: 1, default: [person, ladder] }
  upload:
    type: object
    additionalProperties: false
    required: [enabled, prefix]
    properties:
      enabled: { type: boolean, default: true }
      prefix: { type: string, description: Where this robot's images go in the farm's store. }
