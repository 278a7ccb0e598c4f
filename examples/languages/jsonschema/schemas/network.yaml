$schema: https://json-schema.org/draft/2020-12/schema
x-miru-config-type: network
type: object
required: [address]
properties:
  address: { type: string, pattern: '^\d{1,3}(\.\d{1,3}){3}$' }
  port: { type: integer, minimum: 1, maximum: 65535, default: 7400 }
