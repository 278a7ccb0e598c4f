x-miru-config-type: drive
x-miru-instance-filepath: /srv/miru/configs/drive.yaml
type: object
properties:
  "/**":
    type: object
    properties:
      ros__parameters:
        type: object
        properties:
          max_speed: { type: number, minimum: 0.0, maximum: 5.0 }
          max_range: { type: number }
          wheels: { type: integer, minimum: 2 }
        additionalProperties: false
