import type { SourceFile } from "../schema/schema.ts";
import { editorHint } from "./editor-schemas.ts";

/** The smallest fleet that shows each part of the folder. */
export const STARTER_FILES: readonly SourceFile[] = [
  {
    name: "schemas/motion.yaml",
    data: `# What a valid motion config is, and the defaults that every robot starts from.
$schema: https://json-schema.org/draft/2020-12/schema
x-miru-config-type: motion
x-miru-instance-filepath: /srv/miru/configs/motion.yaml
type: object
additionalProperties: false
required: [robot_id, max_speed]
properties:
  robot_id: { type: string }
  max_speed: { type: number, minimum: 0.1, maximum: 3.0, default: 1.0, description: In m/s. }
  wheel_radius: { type: number, exclusiveMinimum: 0, default: 0.1, description: In metres. }
`,
  },
  {
    name: "tags/chassis.yaml",
    data: `${editorHint("tags")}# A tag type is named after its file. A device has at most one tag of each type.
metadata_schema:
  type: object
  required: [top_speed]
  properties:
    top_speed: { type: number }
tags:
  light: { top_speed: 1.5 }
  heavy: { top_speed: 0.8 }
`,
  },
  {
    name: "policies/motion.yaml",
    data: `${editorHint("policy")}# To start from a file that you already have, name it here:
# base: ../path/to/motion.yaml
overrides:
  - name: identity
    values:
      robot_id: \${device.name}
      wheel_radius: \${device.metadata.wheel_radius}
  - name: chassis
    values:
      max_speed: \${tags.chassis.top_speed}
`,
  },
  {
    name: "devices.yaml",
    data: `${editorHint("devices")}metadata_schema:
  type: object
  properties:
    wheel_radius: { type: number }
devices:
  robot-01: { tags: { chassis: light } }
  robot-02: { tags: { chassis: heavy }, metadata: { wheel_radius: 0.125 } }
`,
  },
];
