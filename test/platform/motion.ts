type Post = (path: string, body?: unknown) => Promise<ReturnType<typeof JSON.parse>>;

export const MOTION_SCHEMA = JSON.stringify({
  type: "object",
  required: ["max_speed"],
  properties: { max_speed: { type: "number", maximum: 5, default: 1 }, lights: { type: "boolean" } },
});

export function schemaRequest(slug: string, more: object = {}) {
  return {
    config_type_ref: { slug },
    language: "jsonschema",
    format: "json",
    documents: [{ name: `${slug}.json`, data: MOTION_SCHEMA }],
    ...more,
  };
}

/** A config type `motion` with one schema and one release, and ways to deploy it. */
export async function motionRelease(post: Post) {
  const type = await post("/config_types", { name: "Motion", slug: "motion" });
  const schema = await post("/config_schemas", schemaRequest("motion"));
  const release = await post("/releases", { version: "v1", config_schema_ids: [schema.id] });
  const instance = (speed: string) =>
    post("/config_instances", {
      config_schema_id: schema.id,
      content: { format: "json", data: `{"max_speed": ${speed}}` },
    });
  const request = async (device_id: string, speed: string, more: object = {}) => ({
    target_status: "deployed",
    description: `Speed ${speed}`,
    release_id: release.id,
    device_id,
    config_instance_ids: [(await instance(speed)).id],
    ...more,
  });
  const deploy = async (device: string, speed: string, more: object = {}) =>
    post("/deployments", await request(device, speed, more));
  return { type, schema, release, instance, request, deploy };
}
