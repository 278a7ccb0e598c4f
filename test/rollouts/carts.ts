export const DRIVE = "/srv/miru/configs/drive.yaml";

/** Valid, but any cart that runs this fast fails its health check. */
export const HARMFUL = "2.9";

export interface Shape {
  /** Names; those that start with `h` are heavy. */
  devices: string[];
  light?: string;
  heavy?: string;
  gain?: string;
  /** Devices whose chassis is not the one that their name says. */
  chassis?: Record<string, string>;
  /** More properties of the schema, and other files. */
  properties?: string;
  files?: Record<string, string>;
}

export function carts({ devices, light = "1.0", heavy = "0.5", gain = "1", chassis, properties = "", files }: Shape) {
  const entry = (name: string) =>
    `  ${name}: { tags: { chassis: ${chassis?.[name] ?? (name.startsWith("h") ? "heavy" : "light")} } }\n`;
  return {
    "schemas/drive.yaml": `type: object
additionalProperties: false
required: [max_speed]
properties:
  max_speed: { type: number, minimum: 0, maximum: 3.0, description: In metres a second }
  gain: { type: integer }
  horn: { type: boolean }
  label: { type: string }
  mode: { enum: [eco, sport] }
  limits: { type: object, properties: { turn: { type: number }, lift: { type: number } } }
${properties}`,
    "base/drive.yaml": `# Tuned on the bench\nmax_speed: 0.1\ngain: ${gain}\nhorn: true\nlabel: plain\n`,
    "policies/drive.yaml": `filepath: ${DRIVE}
base: ../base/drive.yaml
overrides:
  - name: chassis
    values:
      max_speed: \${tags.chassis.top_speed}
`,
    "tags/chassis.yaml": `tags:\n  light: { top_speed: ${light} }\n  heavy: { top_speed: ${heavy} }\n`,
    "devices.yaml": `devices:\n${devices.map(entry).join("")}`,
    ...files,
  };
}

export const valueIn = (text: string | undefined, key: string) =>
  new RegExp(`^ *${key}: (.*)$`, "m").exec(text ?? "")?.[1];

export const names = (count: number, prefix = "c") =>
  Array.from({ length: count }, (_, i) => `${prefix}${String(i + 1).padStart(String(count).length, "0")}`);
