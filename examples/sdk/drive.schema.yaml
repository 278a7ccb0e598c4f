x-miru-config-type: drive
x-miru-instance-filepath: /srv/miru/configs/drive.yaml
type: object
properties:
  max_speed: { type: number, minimum: 0.0, maximum: 5.0, default: 1.0 }
  wheels: { type: integer, minimum: 2, maximum: 8, default: 4 }
additionalProperties: false
